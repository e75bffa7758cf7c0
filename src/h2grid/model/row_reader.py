"""Rows from a list, a CSV or XLSX table, or a DataFrame. The same rows give the same result in each form."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from h2grid.common.words import spelling_key
from h2grid.errors import InputError
from h2grid.model.rows import Row

Kind = TypeVar("Kind", bound=Row)
# Each row's values, under the words by which an error names it.
Records = dict[str, Any]

CELL = "cell"  # the first column of plans.csv
ID_COLUMNS = ("bus", "from_bus", "to_bus", "branch")
TEXT_COLUMNS = (CELL, "technology", *ID_COLUMNS)
# A spreadsheet may write the number of a bus with separators for thousands.
GROUPED_DIGITS = r"[1-9]\d{0,2}(?:[.,'\s]\d{3})+"
# A heading with one of these words is meant to give a size or a price.
TERM = re.compile(
    r"(?i)€|(?<![a-z])([kmg](wh?|var?)|[km]?eur|min|max|capex|costs?|price|size|rating|capacity|hours|units)"
    r"(?![a-z])"
)


def rows_of(kind: type[Kind]) -> Callable[[Any], tuple[Kind, ...]]:
    """Make the validator of a key that holds rows of this kind."""

    def validate(source: Any) -> tuple[Kind, ...]:
        try:
            return read_rows(source, kind)
        except InputError as error:
            # Pydantic adds the key's place in the config only to a ValueError.
            raise ValueError(str(error)) from None

    return validate


def read_rows(source: Any, kind: type[Kind]) -> tuple[Kind, ...]:
    """Read rows of one kind, of which no two are for the same site, and sort them."""
    rows = parse_rows(source, kind)
    names = sorted(rows, key=lambda name: rows[name].order)
    for first, second in pairwise(names):
        row = rows[second]
        if row.order == rows[first].order:
            raise InputError(f"{second}: {row.technology} {row.place} is also in {first}. Make them one row")
    return tuple(rows[name] for name in names)


def parse_rows(source: Any, kind: type[Kind]) -> dict[str, Kind]:
    """Read and check each row, and give it under the words by which an error names it."""
    records = _records(source, kind)
    cells = {record.pop(CELL) for record in records.values() if isinstance(record, dict) and CELL in record}
    if len(cells) > 1:
        raise InputError(f"it has the plans of {len(cells)} cells. Keep the rows of one cell")
    rows = {}
    for name, record in records.items():
        try:
            rows[name] = kind.parse(record)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return rows


def _records(source: Any, kind: type[Row]) -> Records:
    if source is None:
        return {}
    if isinstance(source, str | PathLike):
        return _from_file(Path(source), kind)
    if hasattr(source, "columns"):
        return _from_frame(source, kind)
    if isinstance(source, list | tuple):
        return _numbered(source)
    raise InputError(f"should be a list of rows or the path of a table, but is {str(source)[:60]!r}")


def _numbered(rows: Iterable[Any]) -> Records:
    return {f"row {number}": _filled(row) for number, row in enumerate(rows, start=1)}


def _filled(row: Any) -> Any:
    """A row without its empty values. NaN is the one value that differs from itself."""
    if not isinstance(row, Mapping):
        return row
    return {key: value for key, value in row.items() if value is not None and value == value and value != ""}


def _from_frame(frame: Any, kind: type[Row]) -> Records:
    columns = {heading: _column(str(heading), kind) for heading in frame.columns}
    known = frame[[heading for heading, column in columns.items() if column]].rename(columns=columns)
    if known.columns.has_duplicates:
        raise InputError(f"two columns stand for {known.columns[known.columns.duplicated()][0]}. Keep one")
    return _numbered(known.astype(object).where(known.notna(), None).to_dict("records"))


def _from_file(path: Path, kind: type[Row]) -> Records:
    # Imported only now, since they load pandas.
    from h2grid.common.safe_csv import unguarded
    from h2grid.tables.loader import find_table

    table = find_table(path, [kind.key_column], lambda heading: _column(heading, kind), kind.names)
    cells = table.cells
    values = cells.assign(**{name: table.numbers(name) for name in cells if name not in TEXT_COLUMNS})
    for name in values.columns.intersection(ID_COLUMNS):
        grouped = cells[name][cells[name].str.fullmatch(GROUPED_DIGITS) & (name != "branch")]
        numbers = replace(table, cells=grouped.to_frame()).numbers(name)
        whole = numbers[numbers % 1 == 0].map("{:.0f}".format)
        values[name] = cells[name].map(unguarded, "ignore").mask(cells.index.isin(whole.index), whole)
    return {f"{table.name}, line {line}": _filled(row) for line, row in values.to_dict("index").items()}


def _column(heading: str, kind: type[Row]) -> str | None:
    """The column that a heading stands for. Others are passed over, unless they seem meant for one."""
    columns = [CELL, *kind.model_fields]
    columns += [f"{column}h" for column in columns if column.endswith("_mw") and column != "rating_mw"]
    by_key = {_key(column): column for column in columns}
    if _key(heading) in by_key:
        return by_key[_key(heading)]
    is_misspelt = difflib.get_close_matches(_key(heading), by_key.keys() - {CELL, "count"}, cutoff=0.8)
    if TERM.search(heading) or is_misspelt:
        raise InputError(
            f"the column {heading!r} is none of {', '.join(kind.model_fields)}. Rename it or remove it"
        )
    return None


def _key(heading: str) -> str:
    """The same for `capex_eur_per_mw` and `Capex (€/MW)`."""
    return spelling_key(heading.replace("€", "eur")).replace("per", "")
