"""The branches of one plan's network, as they lie on the drawing that all plans share."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from h2grid.common.bus_ids import BusId
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import built_network, listed_counts, studied_network
from h2grid.model.rows import Project
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.network.network import Network
from h2grid.reporting.page.drawing import Drawing, branch_ends
from h2grid.store.records import Record

Point = tuple[int, int]


@dataclass(frozen=True, eq=False)
class PlannedGrid:
    """The network that a plan gives."""

    network: Network
    added: list[str]
    """The ids of the branches that its own and the committed circuits add."""
    planned: Counter[str]
    """By the id of their branch, how many of those circuits the plan builds."""


@dataclass(frozen=True, eq=False)
class Wiring:
    """A `PlannedGrid` on a drawing. Its branches go by their ids."""

    grid: PlannedGrid
    ends: dict[str, tuple[BusId, BusId]]
    paths: dict[str, str]
    """As SVG writes them."""
    rated: set[str]
    reached: list[BusId]
    """The buses that only added circuits join to the grid."""


def planned_grid(network: Network, parameters: Parameters, ratings: Iterable[Record]) -> PlannedGrid:
    """Build the circuits among a plan's rows, and those that are committed."""
    studied = studied_network(network, parameters)
    rows = [Project.parse(row) for row in ratings if row["technology"] == CIRCUIT.name]
    built = built_network(studied, parameters, listed_counts(studied, rows, "ratings"))
    planned = _circuits(built) - _circuits(built_network(studied, parameters, {}))
    return PlannedGrid(built, list(built.branches.id[len(studied.branches.id) :]), planned)


def wire(grid: PlannedGrid, drawing: Drawing) -> Wiring:
    """Lay a plan's branches on the drawing. Parallel ones bow out to either side, so that none is hidden."""
    branches = grid.network.branches
    ends = branch_ends(grid.network)
    taken: Counter[tuple[Point, Point]] = Counter()
    paths = {}
    for branch, pair in ends.items():
        start, end = (drawing.points[bus] for bus in pair)
        route = min(start, end), max(start, end)
        earlier = taken[route]
        side = 1 if earlier % 2 else -1
        pixels = side * drawing.radius * math.ceil(earlier / 2)
        paths[branch] = _bow(*route, pixels) if earlier else _line(start, end)
        taken[route] += 1
    joined = {bus for branch in grid.added for bus in ends[branch]}
    wired = {bus for pair in drawing.ends.values() for bus in pair}
    rated = set(compress(branches.id, np.isfinite(branches.rating_pu)))
    return Wiring(grid, ends, paths, rated, sorted(joined - wired))


def dot(point: Point) -> str:
    """The path of a bus, which has no length."""
    return f"M{point[0]} {point[1]}h0"


def _circuits(network: Network) -> Counter[str]:
    return Counter(dict(zip(network.branches.id, network.branches.circuits.tolist(), strict=True)))


def _line(start: Point, end: Point) -> str:
    return f"M{start[0]} {start[1]} {end[0]} {end[1]}"


def _bow(start: Point, end: Point, pixels: int) -> str:
    """An arc whose middle is so far from the straight line. It shows even where both ends are one point."""
    angle = math.atan2(end[1] - start[1], end[0] - start[0])
    x = (start[0] + end[0]) / 2 + 2 * pixels * math.sin(angle)
    y = (start[1] + end[1]) / 2 - 2 * pixels * math.cos(angle)
    return f"M{start[0]} {start[1]}Q{x:.0f} {y:.0f} {end[0]} {end[1]}"
