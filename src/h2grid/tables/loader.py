"""The one loader of tables: CSV in any encoding and with any separator, and XLSX.

For a table with known columns:

    table = read_table(path, ["hour", "price"])
    table.cells["hour"]       # trimmed text, indexed by line number
    table.numbers("price")    # floats, NaN where blank
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from h2grid.common.encoding import decode
from h2grid.common.size_limits import (
    MAX_COLUMNS,
    MAX_TABLE_MB,
    MAX_UNNAMED_COLUMNS,
    check_cells,
    is_workbook,
    read_bytes,
)
from h2grid.common.words import spelling_key
from h2grid.errors import InputError
from h2grid.tables.numbers import is_number, parse_numbers
from h2grid.tables.sheets import SAMPLE_LINES, SEPARATORS, Rows, split_text, split_workbook

HEADER_WITHIN_ROWS = 200
UNNAMED = "unnamed"

Naming = Callable[[str], str | None]


@dataclass(frozen=True)
class Table:
    """One sheet, or one text file, as cells of text."""

    name: str  # the file, and the sheet if there are several, for messages
    cells: pd.DataFrame  # trimmed text, indexed by line number, without blank rows and columns
    decimal_point: bool  # whether the format settles that 1.234 is a little over one
    thousands: str = ""  # the mark that sets off thousands, if the provider's form settles that instead
    separator: str = ""  # of the cells in a text file

    def numbers(self, column: str) -> pd.Series:
        """A column as floats, NaN where it has no value. Any other text is refused with its line."""
        return parse_numbers(self.cells[column], self.name, self.decimal_point, thousands=self.thousands)

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def top_rows(self) -> list[list[str]]:
        """The rows among which a header may be."""
        return self.cells.head(HEADER_WITHIN_ROWS).to_numpy().tolist()

    def headed(self, headings: Sequence[str], first_row: int) -> "Table":
        """The rows from position `first_row` on under these headings, without comments or a total."""
        if len(headings) - len(set(headings)) >= MAX_UNNAMED_COLUMNS:
            raise InputError(
                f"{self.name}: more than the limit of {MAX_UNNAMED_COLUMNS:,} columns have no heading of "
                "their own. Put one time on each row, and name each column."
            )
        body = self.cells.iloc[first_row:]
        is_comment = body.iloc[:, 0].str.match(r"#(?![A-Z/0]+[!?]?$)")  # but #REF! is a cell's error
        header = list(headings)
        is_header = np.array([row.tolist() == header for row in body.to_numpy()], bool)  # as in joined files
        body = body[~(is_comment | is_header)]
        if len(body) and any(re.fullmatch(r"(?i)(grand )?(total|sum)s?:?", cell) for cell in body.iloc[-1]):
            body = body.iloc[:-1]
        self._check_overflow(body, headings)
        return replace(self, cells=body.set_axis(_unique(headings), axis=1))

    def _check_overflow(self, body: pd.DataFrame, headings: Sequence[str]) -> None:
        """Refuse a cell past the last heading, unless it is a remark and no comma can have split a number."""
        width = max((position + 1 for position, heading in enumerate(headings) if heading), default=0)
        if not 1 < width < len(headings):
            return
        for line, *cells in body[body.iloc[:, width] != ""].itertuples():
            may_be_split = self.separator == "," and re.search(r"\t-?\d+\t\d+\t", "\t" + "\t".join(cells))
            if may_be_split or is_number(cells[width]):
                cure = "Name every column, and quote numbers with a comma."
                raise self.error(line, f"more values than the header has names. {cure}")


def load_sheets(raw: bytes, name: str, heading: str = "") -> list[Table]:
    """Each sheet that is not empty (text is one sheet), with numbered columns and the header still a row.

    A `heading` with which the header may start tells the separator, however many other marks the cells hold.
    """
    if is_workbook(raw):
        sheets = {title: rows for title, rows in split_workbook(raw, name).items() if rows}
        tables = [
            table_of(rows, f"{name}, sheet {title!r}" if len(sheets) > 1 else name, decimal_point=True)
            for title, rows in sheets.items()
        ]
    else:
        tables = [_text_table(decode(raw, name), name, heading)]
    tables = [_unpack_whole_lines(table) for table in tables if not table.cells.empty]
    if not tables:
        raise InputError(f"{name}: the file is empty. Download or save it again.")
    return tables


def read_table(path: Path, columns: Sequence[str], optional: Naming = lambda heading: None) -> Table:
    """The table that `find_table` finds, which must have a row."""
    table = find_table(path, columns, optional)
    if table.cells.empty:
        raise InputError(f"{path}: no rows below the header. Add the data.")
    return table


def find_table(path: Path, columns: Sequence[str], optional: Naming, words: Collection[str] = ()) -> Table:
    """The named columns of the one table in a file that has them all, under exactly these names.

    Titles above the header, a row of units below it, other columns and other sheets are passed over. A row
    with a number or one of the `words` is no row of units.
    `optional` is asked about every other column, and gives the name under which to keep it, if any.
    """
    sheets = load_sheets(read_bytes(path, "Use fewer rows or columns.", MAX_TABLE_MB), str(path))
    found = [table for sheet in sheets if (table := _named_columns(sheet, columns, optional, words))]
    if len(found) > 1:
        raise InputError(f"{path}: several sheets have the columns {', '.join(columns)}. Keep one.")
    if not found:
        rows = [set(map(spelling_key, row)) for sheet in sheets for row in sheet.top_rows()]
        missing = min(([name for name in columns if spelling_key(name) not in row] for row in rows), key=len)
        raise InputError(f"{path}: no column {', '.join(missing)}. The header needs {', '.join(columns)}.")
    return found[0]


def _named_columns(
    sheet: Table, columns: Sequence[str], optional: Naming, words: Collection[str]
) -> Table | None:
    def is_data(cell: str) -> bool:
        return is_number(cell) or spelling_key(cell) in map(spelling_key, words)

    required = {spelling_key(name): name for name in columns}
    rows = sheet.top_rows()
    for position, row in enumerate(rows):
        if not required.keys() <= set(map(spelling_key, row)):
            continue
        has_units = position + 1 < len(rows) and not any(map(is_data, rows[position + 1]))
        table = sheet.headed(row, position + 1 + has_units)
        # A title beside the table makes a column with no heading and no values.
        names = [
            required.get(spelling_key(cell)) or optional(cell) if cell or any(values) else None
            for cell, values in zip(row, table.cells.to_numpy().T, strict=True)
        ]
        if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
            raise sheet.error(sheet.cells.index[position], f"two columns are named {repeated[0]}. Keep one.")
        kept = [*columns, *(name for name in names if name and name not in columns)]
        return replace(table, cells=table.cells.set_axis(names, axis=1)[kept])
    return None


def _text_table(text: str, name: str, heading: str = "") -> Table:
    rows, separator = split_text(text, name, heading)
    return replace(table_of(rows, name, decimal_point=separator == ","), separator=separator)


def table_of(rows: Rows, name: str, decimal_point: bool) -> Table:
    """The rows as a table with numbered columns."""
    width = max(map(len, rows.values()), default=0)
    check_cells(len(rows) * width, name)
    padded = [row + ("",) * (width - len(row)) for row in rows.values()]
    grid = np.array(padded, dtype=object).reshape(len(rows), width)
    grid = grid[:, [any(column) for column in grid.T]]
    if grid.shape[1] > MAX_COLUMNS:
        raise InputError(f"{name}: more than the limit of {MAX_COLUMNS:,} columns. Put one time on each row.")
    return Table(name, pd.DataFrame(grid, index=list(rows), dtype=object), decimal_point)


def _unpack_whole_lines(table: Table) -> Table:
    """A spreadsheet that expected another separator keeps each whole line in one cell."""
    tail = table.cells.tail(min(SAMPLE_LINES, len(table.cells) // 2) or 1)
    if (tail.to_numpy()[:, 1:] != "").any() or not tail[0].str.contains(f"[{SEPARATORS}]").any():
        return table
    lines = table.cells[0].reindex(range(1, table.cells.index[-1] + 1), fill_value="")
    unpacked = _text_table("\n".join(lines), table.name)
    return table if unpacked.cells.empty else unpacked


def _unique(headings: Sequence[str]) -> list[str]:
    """Repeats are told apart by no-break spaces, which no loaded heading has and its key ignores."""
    seen: Counter[str] = Counter()
    names = []
    for heading in headings:
        name = heading or UNNAMED
        seen[name] += 1
        names.append(name + "\N{NO-BREAK SPACE}" * (seen[name] - 1))
    return names
