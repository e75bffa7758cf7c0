"""Where a net's buses are drawn."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from h2grid.common.bus_ids import BusId
from h2grid.network.coordinates import coordinates_at
from h2grid.network.network import Coordinates, Network


def coordinates_of(contents: Mapping[str, Any], network: Network) -> Coordinates:
    """From pandapower 3's column `geo`, or pandapower 2's `bus_geodata`. A faulty point is left out."""
    by_bus: dict[BusId, tuple[float, float]] = {}
    for table, point in (("bus_geodata", lambda row: (row["x"], row["y"])), ("bus", _geojson_point)):
        for bus, row in contents[table].iterrows() if len(contents.get(table, ())) else ():
            with suppress(LookupError, TypeError, ValueError):
                if np.isfinite(x_and_y := tuple(map(float, point(row)[:2]))).all():
                    by_bus[int(bus)] = x_and_y[0], x_and_y[1]
    return coordinates_at(by_bus, network)


def _geojson_point(row: Any) -> Any:
    return (json.loads(row["geo"]) if isinstance(row["geo"], str) else row["geo"])["coordinates"]
