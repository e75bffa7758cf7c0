"""Where a network's buses are drawn, and whether that is a map."""

from collections.abc import Mapping

import numpy as np

from h2grid.common.bus_ids import BusId
from h2grid.network.network import KM_PER_DEGREE, Coordinates, Network

# A line is longer than the distance that it spans, but in a sketch the two have nothing in common.
MAP_RATIOS = (0.2, 3)


def coordinates_at(points: Mapping[BusId, tuple[float, float]], network: Network) -> Coordinates:
    """The coordinates of those of the network's buses that have one of these points."""
    by_bus = {bus: points[bus] for bus in network.buses.id.tolist() if bus in points}
    return Coordinates(by_bus, _fit_the_lengths(by_bus, network))


def _fit_the_lengths(by_bus: Mapping[BusId, tuple[float, float]], network: Network) -> bool:
    branches = network.branches
    x, y = np.array([by_bus.get(bus, (np.nan, np.nan)) for bus in network.buses.id.tolist()]).T
    east = x[branches.to_bus] - x[branches.from_bus]
    north = y[branches.to_bus] - y[branches.from_bus]
    spans_km = KM_PER_DEGREE * np.hypot(east * np.cos(np.radians(y[branches.from_bus])), north)
    known = (branches.length_km > 0) & np.isfinite(spans_km)
    ratio = spans_km[known].sum() / (branches.length_km[known].sum() or np.inf)
    return bool(MAP_RATIOS[0] <= ratio <= MAP_RATIOS[1] and np.nanmax(np.abs([x / 180, y / 90])) <= 1)
