"""Readings from the replies of Energy-Charts: /price, and /public_power for load."""

import json
from typing import Any

import pandas as pd

from h2grid.errors import InputError
from h2grid.timeseries.readings import Kind, NoSeriesError, readings
from h2grid.timeseries.tables.loader import heading_key
from h2grid.timeseries.tables.numbers import parse_numbers
from h2grid.timeseries.tables.stamps import parse_unix_times

_LOAD_NAMES = ("load", "loadinclselfconsumption")


def read_json(kind: Kind, text: str, name: str) -> pd.DataFrame:
    """The readings of load or price in a reply of Energy-Charts."""
    try:
        reply = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: broken or truncated JSON ({error}). Download it again.") from None
    times = reply.get("unix_seconds") if isinstance(reply, dict) else None
    values = _values(kind, reply, name) if isinstance(times, list) else None
    if not isinstance(times, list) or not isinstance(values, list) or not times:
        raise NoSeriesError(
            f"{name}: this JSON has no unix_seconds with {kind} values. Give a reply of Energy-Charts with "
            "data: /price for prices, or /public_power for load."
        )
    if len(times) != len(values):
        raise InputError(f"{name}: has {len(times)} times but {len(values)} values. Download it again.")
    start = parse_unix_times(_numbers(times, "unix_seconds", name), name)
    return readings(name, start, _numbers(values, kind, name))


def _values(kind: Kind, reply: dict[str, Any], name: str) -> Any:
    if kind == "price":
        unit = str(reply.get("unit", "EUR/MWh"))
        if heading_key(unit) != "eurmwh":
            raise InputError(f"{name}: the unit is {unit[:40]!r}, not EUR/MWh. Convert the values.")
        return reply.get("price")
    types = reply.get("production_types")
    if kind == "load" and isinstance(types, list):
        data = {
            heading_key(str(item.get("name"))): item.get("data") for item in types if isinstance(item, dict)
        }
        return next((data[key] for key in _LOAD_NAMES if key in data), None)
    return None


def _numbers(items: list[Any], key: str, name: str) -> pd.Series:
    texts = pd.Series([str(item).strip() for item in items], index=range(1, len(items) + 1), name=key)
    return parse_numbers(texts, name, place="item")
