"""pandapower's JSON and Excel files as plain tables and values.

pandapower's own loaders import the modules and build the objects that a file names, in Excel cells too.
So they are not used: here a file can only ever yield data.
"""

import io
import json
from collections.abc import Iterable
from typing import Any

import openpyxl
import pandas as pd

from h2grid.common.size_limits import check_cells, check_xml, unzip
from h2grid.errors import InputError
from h2grid.network.from_pandapower.tables import TABLES

MAX_SHEET_COLUMNS = 256


def json_contents(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except ValueError as error:
        raise InputError(f"broken or truncated JSON ({error}). Save the network again.") from error
    if not isinstance(document, dict) or document.get("_class") != "pandapowerNet":
        raise InputError("this JSON file is not a pandapower network. Save one with pandapower.to_json.")
    return {
        key: _json_table(value) if key in TABLES else _unwrapped(value)
        for key, value in _parsed(document["_object"]).items()
    }


def excel_contents(raw: bytes) -> dict[str, Any]:
    for member, content in unzip(raw, "the workbook").items():
        if member.endswith((".xml", ".rels")):
            check_xml(content, member)
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    sheets = {sheet.title.strip().lower(): sheet for sheet in book.worksheets}
    if not {"bus", "parameters"} <= sheets.keys():
        raise InputError(
            "the sheet 'bus' or 'parameters' is missing. Save a network with pandapower.to_excel."
        )
    contents: dict[str, Any] = {key: _sheet_table(sheet) for key, sheet in sheets.items() if key in TABLES}
    if "user_pf_options" in sheets:
        contents["user_pf_options"] = _sheet_values(sheets["user_pf_options"])
    return _sheet_values(sheets["parameters"]) | contents


def _parsed(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def _unwrapped(value: Any) -> Any:
    """pandapower wraps a NumPy number, among others, with the name of its class."""
    return value.get("_object", value) if isinstance(value, dict) else value


def _json_table(wrapped: dict[str, Any]) -> pd.DataFrame:
    table = _parsed(wrapped["_object"])
    rows = [[_unwrapped(cell) for cell in row] for row in table["data"]]
    return pd.DataFrame(rows, index=table["index"], columns=table["columns"], dtype=object)


def _sheet_values(sheet: Any) -> dict[str, Any]:
    return _sheet_table(sheet).iloc[0].to_dict()


def _sheet_table(sheet: Any) -> pd.DataFrame:
    """The first column is the index, and has no heading."""
    sheet.reset_dimensions()
    rows: list[list[Any]] = []
    for count, cells in enumerate(sheet.iter_rows(max_col=MAX_SHEET_COLUMNS, values_only=True), 1):
        check_cells(count * MAX_SHEET_COLUMNS, f"sheet {sheet.title}")
        row = _trimmed(cells)
        # A title above the header fills only the first column.
        if any(cell is not None for cell in (row if rows else row[1:])):
            rows.append(row)
    header, *body = rows or [[None]]
    named = {column: str(name).lower() for column, name in enumerate(header) if column and name is not None}
    return pd.DataFrame(
        [[row[column] for column in named] for row in body],
        index=[row[0] for row in body],
        columns=list(named.values()),
        dtype=object,
    )


def _trimmed(cells: Iterable[Any]) -> list[Any]:
    return [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
