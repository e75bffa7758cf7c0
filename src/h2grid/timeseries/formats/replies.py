"""The replies of services in JSON, laid out as tables."""

import json
from typing import Any

from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.tables.loader import Table, table_of
from h2grid.timeseries.formats.forms import ENERGY_CHARTS
from h2grid.timeseries.readings import NoSeriesError


def json_table(text: str, name: str) -> Table:
    """A reply of Energy-Charts, Open-Meteo, Energinet or PVGIS, laid out as a CSV file is."""
    try:
        reply = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: broken or truncated JSON ({error}). Download it again.") from None
    title, columns = _title_and_columns(reply, name)
    lengths = {len(each) if isinstance(each, list) else None for each in columns.values()}
    if len(lengths) != 1 or None in lengths:
        raise InputError(f"{name}: its lists of times and values are not equally long. Download it again.")
    if reply.get("deprecated") is True:
        warn(f"{name}: its service marks this request as deprecated, and may end it after six months.")
    lines = [*title, columns, *zip(*columns.values(), strict=True)]
    rows = {line: tuple(str(cell).strip() for cell in row) for line, row in enumerate(lines, 1)}
    return table_of(rows, name, decimal_point=True)


def _title_and_columns(reply: Any, name: str) -> tuple[list[list[Any]], dict[str, Any]]:
    match reply:
        case {"unix_seconds": [_, *_] as times, "price": prices}:
            return [[ENERGY_CHARTS]], {"unix_seconds": times, f"price ({reply.get('unit', '')})": prices}
        case {"unix_seconds": [_, *_] as times, "production_types": list(types)}:
            named = {str(each.get("name")): each.get("data") for each in types if isinstance(each, dict)}
            loads = {key: data for key, data in named.items() if "load" in key.lower()}
            return [[ENERGY_CHARTS]], {"unix_seconds": times, **loads}
        case {"hourly": dict(columns), "hourly_units": dict(units), "utc_offset_seconds": offset}:
            headings = [key if key == "time" else f"{key} ({units.get(key)})" for key in columns]
            return [["utc_offset_seconds"], [offset]], dict(zip(headings, columns.values(), strict=True))
        case {"records": [dict(first), *_] as rows} | {"outputs": {"hourly": [dict(first), *_] as rows}}:
            columns = {
                key: [row.get(key) if isinstance(row, dict) else None for row in rows] for key in first
            }
            return [[json.dumps(reply.get("inputs"))]], columns
    raise NoSeriesError(
        f"{name}: this JSON has no series that is read. Give a reply with data from Energy-Charts "
        "(/price or /public_power), Open-Meteo (one place), Energinet or PVGIS."
    )
