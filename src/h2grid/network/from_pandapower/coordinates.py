"""Where a net's buses are drawn, and whether that is a map."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from h2grid.common.bus_ids import BusId
from h2grid.network.network import KM_PER_DEGREE, Coordinates, Network

# A line is longer than the distance that it spans, but in a sketch the two have nothing in common.
MAP_RATIOS = (0.2, 3)


def coordinates_of(contents: Mapping[str, Any], network: Network) -> Coordinates:
    """From pandapower 3's column `geo`, or pandapower 2's `bus_geodata`. A faulty point is left out."""
    by_bus: dict[BusId, tuple[float, float]] = {}
    for table, point in (("bus_geodata", lambda row: (row["x"], row["y"])), ("bus", _geojson_point)):
        for bus, row in contents[table].iterrows() if len(contents.get(table, ())) else ():
            with suppress(LookupError, TypeError, ValueError):
                if np.isfinite(x_and_y := tuple(map(float, point(row)[:2]))).all():
                    by_bus[int(bus)] = x_and_y[0], x_and_y[1]
    by_bus = {bus: by_bus[bus] for bus in network.buses.id.tolist() if bus in by_bus}
    return Coordinates(by_bus, _fit_the_lengths(by_bus, network))


def _geojson_point(row: Any) -> Any:
    return (json.loads(row["geo"]) if isinstance(row["geo"], str) else row["geo"])["coordinates"]


def _fit_the_lengths(by_bus: Mapping[BusId, tuple[float, float]], network: Network) -> bool:
    branches = network.branches
    x, y = np.array([by_bus.get(bus, (np.nan, np.nan)) for bus in network.buses.id.tolist()]).T
    east, north = x[branches.to_bus] - x[branches.from_bus], y[branches.to_bus] - y[branches.from_bus]
    spans_km = KM_PER_DEGREE * np.hypot(east * np.cos(np.radians(y[branches.from_bus])), north)
    known = (branches.length_km > 0) & np.isfinite(spans_km)
    ratio = spans_km[known].sum() / (branches.length_km[known].sum() or np.inf)
    return bool(MAP_RATIOS[0] <= ratio <= MAP_RATIOS[1] and np.nanmax(np.abs([x / 180, y / 90])) <= 1)
