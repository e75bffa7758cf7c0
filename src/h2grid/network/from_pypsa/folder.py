"""A folder of CSV files, as PyPSA's `export_to_csv_folder` writes it, and as spreadsheets save it again."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import PurePosixPath

import pandas as pd

from h2grid.common.words import spelling_key
from h2grid.errors import InputError
from h2grid.tables.loader import Table, load_sheets


class Folder:
    """The files of a folder. Each is parsed only if it is asked for, since most results are never read."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        paths = {PurePosixPath(name.lower()): raw for name, raw in files.items()}
        self._files = {path.stem: raw for path, raw in paths.items() if path.suffix == ".csv"}
        if sum(path.name == "buses.csv" for path in paths) > 1:
            raise InputError("it holds several PyPSA networks. Give the folder of one.")
        self.names = set(self._files)

    def table(self, name: str, headings: Collection[str]) -> Table:
        """A table of components. Its header is the first row that has one of these headings."""
        sheet = self._sheet(name)
        by_key = {spelling_key(heading): heading for heading in ("name", *headings)}
        rows = [[by_key.get(spelling_key(cell), cell) for cell in row] for row in sheet.top_rows()]
        known = set(by_key.values())
        position = next((k for k, row in enumerate(rows) if known & set(row)), 0)
        header = rows[position]
        # Older releases head the names with the kind of component, such as `Bus`, or with nothing.
        if "name" not in header and name != "snapshots":
            header[0] = "name"
        return _headed(sheet, header, position)

    def series(self, name: str, components: Collection[str]) -> pd.DataFrame:
        """The series of these components, by the label of each row."""
        sheet = self._sheet(name)
        rows = sheet.top_rows()
        known = set(components)
        # A title stands alone in its row.
        position = next((k for k, row in enumerate(rows) if any(row[1:])), 0)
        header = rows[position]
        table = _headed(sheet, header, position)
        # The labels come first, unless a spreadsheet has moved them.
        label = next((cell for cell in header if cell not in known), header[0])
        if header.count("") > (label == ""):
            raise sheet.error(sheet.cells.index[position], "a column has no heading. Give it its name.")
        columns = {cell: numbers(table, cell) for cell in header if cell and cell != label}
        return pd.DataFrame(columns, table.cells.index).set_axis(table.cells[label].tolist())

    def _sheet(self, name: str) -> Table:
        return load_sheets(self._files[name], f"{name}.csv", heading="name")[0]


def numbers(table: Table, column: str) -> pd.Series:
    """A column as floats. PyPSA writes `inf` for no limit."""
    cells = table.cells[column]
    infinite = cells.map({"inf": float("inf"), "-inf": -float("inf"), "Inf": float("inf")})
    finite = replace(table, cells=cells.mask(infinite.notna(), "").to_frame())
    return finite.numbers(column).fillna(infinite.astype(float))


def _headed(sheet: Table, header: list[str], position: int) -> Table:
    """The rows below the header. Unlike `Table.headed`, it keeps a component named `total` or `#2`."""
    named = pd.Index([cell for cell in header if cell])
    line = sheet.cells.index[position]
    if named.has_duplicates:
        raise sheet.error(line, f"two columns are named {named[named.duplicated()][0]}. Keep one.")
    # Only the rows' labels lack a heading. An unquoted decimal comma pushes a value past the last one.
    if not header[-1] and {"", "name"} & set(header[:-1]):
        spilled = sheet.cells.iloc[position + 1 :, -1] != ""
        if spilled.any():
            cure = "Name every column, and quote numbers with a comma."
            raise sheet.error(spilled.idxmax(), f"more values than the header has names. {cure}")
    cells = sheet.cells.iloc[position + 1 :].set_axis(header, axis=1)
    return replace(sheet, cells=cells.loc[:, ~cells.columns.duplicated()])
