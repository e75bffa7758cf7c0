"""The replies of services in JSON: those that are tables, and /price and /public_power of Energy-Charts."""

import json
from typing import Any

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.words import spelling_key
from h2grid.errors import InputError
from h2grid.timeseries.readings import Kind, NoSeriesError, readings
from h2grid.timeseries.tables.loader import Table, table_of
from h2grid.timeseries.tables.numbers import parse_numbers
from h2grid.timeseries.tables.stamps import parse_unix_times

_LOAD_NAMES = ("load", "loadinclselfconsumption")
_PRICE_UNITS = ("eurmwh", "eurmegawatthour", "nounit")  # as Energy-Charts has spelt its one unit


def parse_json(text: str, name: str) -> Any:
    """With numbers left as text."""
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: broken or truncated JSON ({error}). Download it again.") from None


def json_table(reply: Any, name: str) -> Table | None:
    """A reply of Open-Meteo, Energinet or PVGIS, laid out as that provider's CSV is."""
    title: list[list[Any]] = []
    match reply:
        case {"hourly": dict(columns), "hourly_units": dict(units), "utc_offset_seconds": offset}:
            title = [["utc_offset_seconds"], [offset]]
            columns = {
                key if key == "time" else f"{key} ({units.get(key)})": each for key, each in columns.items()
            }
        case {"records": [dict(first), *_] as rows} | {"outputs": {"hourly": [dict(first), *_] as rows}}:
            title = [[json.dumps(reply.get("inputs"))]]
            columns = {
                key: [row.get(key) if isinstance(row, dict) else None for row in rows] for key in first
            }
        case _:
            return None
    if (
        not all(isinstance(each, list) for each in columns.values())
        or len(set(map(len, columns.values()))) != 1
    ):
        raise InputError(f"{name}: its lists of times and values are not equally long. Download it again.")
    lines = [*title, columns, *zip(*columns.values(), strict=True)]
    return table_of(
        {k: tuple(str(cell).strip() for cell in row) for k, row in enumerate(lines, 1)}, name, True
    )


def read_energy_charts(kind: Kind, reply: Any, name: str) -> pd.DataFrame:
    """The readings of load or price in a reply of Energy-Charts."""
    times = reply.get("unix_seconds") if isinstance(reply, dict) else None
    values = _values(kind, reply, name) if isinstance(times, list) else None
    if not isinstance(times, list) or not isinstance(values, list) or not times:
        raise NoSeriesError(
            f"{name}: this JSON has no unix_seconds with {kind} values. Give a reply with data from "
            "Energy-Charts (/price or /public_power), Open-Meteo (one place), Energinet or PVGIS."
        )
    if len(times) != len(values):
        raise InputError(f"{name}: has {len(times)} times but {len(values)} values. Download it again.")
    if reply.get("deprecated") is True:
        warn(f"{name}: Energy-Charts marks this request as deprecated, and may end it after six months.")
    start = parse_unix_times(_numbers(times, "unix_seconds", name), name)
    return readings(name, start, _numbers(values, kind, name))


def _values(kind: Kind, reply: dict[str, Any], name: str) -> Any:
    if kind == "price":
        unit = str(reply.get("unit", "EUR/MWh"))
        if spelling_key(unit) not in _PRICE_UNITS:
            raise InputError(f"{name}: the unit is {unit[:40]!r}, not EUR/MWh. Convert the values.")
        return reply.get("price")
    types = reply.get("production_types")
    if kind == "load" and isinstance(types, list):
        data = {
            spelling_key(str(item.get("name"))): item.get("data") for item in types if isinstance(item, dict)
        }
        return next((data[key] for key in _LOAD_NAMES if key in data), None)
    return None


def _numbers(items: list[Any], key: str, name: str) -> pd.Series:
    texts = pd.Series([str(item).strip() for item in items], index=range(1, len(items) + 1), name=key)
    return parse_numbers(texts, name, place="item")
