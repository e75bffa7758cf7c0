"""pandapower's JSON and Excel files as plain tables and values.

pandapower's own loaders import the modules and build the objects that a file names, in Excel cells too.
So they are not used: here a file can only ever yield data.
"""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd

from h2grid.common.size_limits import workbook_rows
from h2grid.errors import InputError
from h2grid.network.from_pandapower.tables import TABLES

MAX_SHEET_COLUMNS = 256
READ_TABLES = (*TABLES, "bus_geodata")
# A sheet's headings count in any case. Only SimBench's have capitals.
CAPITALISED = {name.lower(): name for name in ("autoTap", "autoTapSide", "autoTapSetp")}


def json_contents(text: str) -> dict[str, Any]:
    """The tables and values in a file of `pandapower.to_json`, by name."""
    try:
        document = json.loads(text)
    except ValueError as error:
        raise InputError(f"broken or truncated JSON ({error}). Save the network again.") from error
    if not isinstance(document, dict) or document.get("_class") != "pandapowerNet":
        raise InputError("this JSON file is not a pandapower network. Save one with pandapower.to_json.")
    contents = {
        key: _json_table(value) if key in READ_TABLES else unwrapped(value)
        for key, value in _parsed(document["_object"]).items()
    }
    return contents | {
        "profiles": {name: _json_table(each) for name, each in (contents.get("profiles") or {}).items()}
    }


def excel_contents(raw: bytes) -> dict[str, Any]:
    """The tables and values in a file of `pandapower.to_excel`, by name."""
    book = workbook_rows(raw, "the workbook", MAX_SHEET_COLUMNS)
    sheets = {title.strip().lower(): rows for title, rows in book.items()}
    if not {"bus", "parameters"} <= sheets.keys():
        raise InputError("the sheet 'bus' or 'parameters' is missing. Save it with pandapower.to_excel.")
    contents: dict[str, Any] = {
        key: _sheet_table(sheet) for key, sheet in sheets.items() if key in READ_TABLES
    }
    if "user_pf_options" in sheets:
        contents["user_pf_options"] = _sheet_table(sheets["user_pf_options"]).iloc[0].to_dict()
    return _sheet_table(sheets["parameters"]).iloc[0].to_dict() | contents


def _parsed(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) else value


def unwrapped(value: Any) -> Any:
    """A value of a JSON file, without the name of its class, with which pandapower wraps many."""
    return value.get("_object", value) if isinstance(value, dict) else value


def _json_table(wrapped: dict[str, Any]) -> pd.DataFrame:
    table = _parsed(wrapped["_object"])
    rows = [[unwrapped(cell) for cell in row] for row in table["data"]]
    return pd.DataFrame(rows, index=table["index"], columns=table["columns"], dtype=object)


def _sheet_table(sheet: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    """The first column is the index, and has no heading."""
    rows: list[list[Any]] = []
    for cells in sheet:
        row = [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
        # A title above the header fills only the first column.
        if any(cell is not None for cell in (row if rows else row[1:])):
            rows.append(row)
    header, *body = rows or [[None]]
    named = {column: str(name).lower() for column, name in enumerate(header) if column and name is not None}
    return pd.DataFrame(
        [[row[column] for column in named] for row in body],
        index=[row[0] for row in body],
        columns=[CAPITALISED.get(name, name) for name in named.values()],
        dtype=object,
    )
