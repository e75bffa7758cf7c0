"""Which rows of a table hold the series: those that the user chooses, and no forecast or second auction."""

import re
from dataclasses import replace

import pandas as pd

from h2grid.common.words import listing
from h2grid.tables.loader import Table
from h2grid.timeseries.formats.columns import column_named
from h2grid.timeseries.formats.forms import IMPORT, REACTIVE, Form, labels
from h2grid.timeseries.readings import NoSeriesError, Request, UnsettledError

# A column, the label in it that leaves a row out, and what to tell the user if no row remains.
_LEFT_OUT = (
    ("^contracttype$", ".*intraday.*", "intraday prices. Download the day-ahead prices"),
    ("^forecastactualindicator$", "f", "forecasts. Download the actual values"),
    ("^sequence$", "(sequence)? ?[2-9]([.,]0)?", "a second auction. Download sequence 1"),
)
# The file library lists one place as bidding zone, country and control area, which may differ a little.
_AREA_TYPES = ("BZN", "CTY", "CTA")
_MOST_SERIES = 100
_IMPORT = re.compile(f"(?i)^(?!.*({REACTIVE})).*({IMPORT})")


def chosen_rows(request: Request, table: Table, time: str, form: Form) -> Table:
    """The table with only the rows that `where` asks for, and that hold actual values."""
    if form.period_minutes:  # joined files repeat their legend
        table = replace(table, cells=table.cells[table.cells[time].str.contains(r"\d:\d|^\d")])
    for name, wanted in (request.hints.where or {}).items():
        cells = table.cells[column_named(name, table)]
        is_wanted = cells.str.casefold().isin([label.casefold() for label in wanted])
        if not is_wanted.any():
            raise NoSeriesError(f"{table.name}: {name!r} is never {listing(wanted)}, but {listing(cells)}.")
        table = replace(table, cells=table.cells[is_wanted])
    for heading, label, advice in _LEFT_OUT:
        is_left_out = labels(table, heading).str.fullmatch(label, case=False)
        if is_left_out.all():
            raise NoSeriesError(f"{table.name}: has only {advice}.")
        table = replace(table, cells=table.cells[~is_left_out])
    return table


def one_area_type(table: Table, areas: pd.Series) -> Table:
    """The table with only the best type of area that it has under each name."""
    types = labels(table, "^areatypecode$")
    rank = pd.Series(len(_AREA_TYPES), types.index)
    for position, code in enumerate(_AREA_TYPES):
        rank = rank.clip(upper=position).where(types.str.contains(code, case=False), rank)
    return replace(table, cells=table.cells[rank == rank.groupby(areas).transform("min")])


def refuse_mixed_series(table: Table, column: str, keys: pd.DataFrame) -> None:
    """Refuse a column with several values for most `keys`, if another column tells its series apart."""
    rows = keys.assign(value=table.cells[column])
    rows = rows[rows["value"].str.contains(r"\d")].drop_duplicates().drop(columns="value")
    repeats = rows.duplicated().sum()
    if repeats <= len(rows) / 4:
        return
    counts = table.cells.drop(columns=column).nunique().sort_values(kind="stable")
    choices = []
    for heading in counts.index[counts.between(2, _MOST_SERIES)]:
        # The hour that autumn repeats is left over.
        if rows.assign(label=table.cells[heading]).duplicated().sum() < repeats / 4:
            names = table.cells[heading].unique().tolist()
            choices.append((heading.strip(), names, list(filter(_IMPORT.search, names))))
    if choices:
        heading, names, imports = max(choices, key=lambda choice: bool(choice[2]))
        message = f"{table.name}: holds several series, whose {heading!r} is {listing(names)}."
        raise UnsettledError(message, where={heading: imports or names[:1]})
