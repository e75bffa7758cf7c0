"""Where each bus goes in the drawing of a network: at its coordinates, or else by its connections."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from h2grid.common.arrays import Floats, Ints
from h2grid.common.bus_ids import BusId
from h2grid.network.network import KM_PER_DEGREE, Network

WIDTH = 640
HEIGHTS = (200, 520)
MARGIN = 36
CLEARANCE = 26
NUDGES = 60
GAPS = (2, 9)
"""The least distance between two buses, in the densest and in the sparsest drawing."""
FEW_BUSES = 60
"""Up to this many, every bus has room for a label."""
MANY_BUSES = 300
MOST_BUSES_BY_DISTANCE = 500


@dataclass(frozen=True)
class Drawing:
    """A network laid out in pixels, by bus id."""

    width: int
    height: int
    points: dict[BusId, tuple[int, int]]
    ends: dict[str, tuple[BusId, BusId]]
    """By branch id, without the circuits that plans add."""
    generating: set[BusId]
    inner: set[BusId]
    """The inner nodes of devices, which get no mark."""
    layout: Literal["map", "sketch", "connections"]
    """A sketch has the coordinates of the network's file, but they are not longitude and latitude."""
    guessed: int
    """How many buses of a map or a sketch have no coordinates."""
    is_spread: bool
    """Whether any bus was moved, since it would hide another."""
    scale_bar: tuple[float, int] | None
    """A round distance on a map, in km and in pixels."""

    @property
    def has_few_buses(self) -> bool:
        return len(self.points) <= FEW_BUSES

    @property
    def radius(self) -> int:
        """Of a mark that shows a bus's value by its colour."""
        return 10 if self.has_few_buses else 5 if len(self.points) <= MANY_BUSES else 3


def draw_network(network: Network, *planned: Network) -> Drawing:
    """Lay out a network, with room for the buses and circuits that plans add to it. North is up on a map."""
    networks = (network, *planned)
    graph = nx.Graph()
    graph.add_nodes_from(bus for each in networks for bus in each.buses.id.tolist())
    ends = branch_ends(network)
    added = {pair for each in planned for pair in branch_ends(each).values()}.difference(ends.values())
    routes = [*ends.values(), *sorted(added)]
    graph.add_edges_from(routes)
    known = {
        bus: point for each in networks for bus, point in each.coordinates.by_bus.items() if bus in graph
    }
    inner = {bus for each in networks for bus in each.buses.id[each.buses.is_inner].tolist()}
    is_map = network.coordinates.is_map
    layout: Literal["map", "sketch", "connections"]
    if (given := _completed(known, graph)) is not None:
        east = math.cos(math.radians(given[:, 1].mean())) if is_map else 1
        places, height, per_unit = _fitted(given * [east, -1])
        layout = "map" if is_map else "sketch"
        scale_bar = _scale_bar(per_unit / KM_PER_DEGREE) if is_map else None
    else:
        places, height = _by_connections(graph, routes)
        layout, scale_bar = "connections", None
    spread = _spread(places, graph, height)
    return Drawing(
        width=WIDTH,
        height=height,
        points={bus: (round(x), round(y)) for bus, (x, y) in zip(graph, spread, strict=True)},
        ends=ends,
        generating=set().union(*map(_generating, networks)),
        inner=inner,
        layout=layout,
        guessed=sum(bus not in inner and bus not in known for bus in graph) if given is not None else 0,
        is_spread=not np.allclose(spread, places, atol=1),
        scale_bar=scale_bar,
    )


def branch_ends(network: Network) -> dict[str, tuple[BusId, BusId]]:
    """The ids of each branch's buses, by its own id."""
    starts, ends = network.buses.id[network.branches.ends()[0]].tolist()
    return dict(zip(network.branches.id, zip(starts, ends, strict=True), strict=True))


def _generating(network: Network) -> list[BusId]:
    units = network.generators
    return network.buses.id[units.bus[units.p_max_pu > 0]].tolist()


def _completed(known: dict[BusId, tuple[float, float]], graph: nx.Graph) -> Floats | None:
    """The coordinates, with each missing one amid its neighbours. None if they would not show the network."""
    if 2 * len(known) <= len(graph):
        return None
    placed = {bus: np.array(point) for bus, point in known.items()}
    for layer in nx.bfs_layers(graph, list(known)):
        placed |= {
            bus: np.mean([placed[other] for other in graph[bus] if other in placed], axis=0)
            for bus in layer
            if bus not in known
        }
    if len(placed) < len(graph):
        return None
    places = np.array([placed[bus] for bus in graph])
    # One stray point, such as 0, 0 for an unknown place, squeezes all others into a few pixels.
    pixels = np.unique(_fitted(places)[0].round(), axis=0)
    return places if len(pixels) ** 2 > len(graph) else None


def _fitted(places: Floats) -> tuple[Floats, int, float]:
    """The places in pixels and in proportion, the height that they need, and the pixels per unit."""
    extent = np.ptp(places, axis=0)
    per_unit = 1 / ((extent / (np.array([WIDTH, HEIGHTS[1]]) - 2 * MARGIN)).max() or 1)
    height = max(round(extent[1] * per_unit) + 2 * MARGIN, HEIGHTS[0])
    centred = places - places.min(axis=0) - extent / 2
    return centred * per_unit + [WIDTH / 2, height / 2], height, per_unit


def _spread(places: Floats, graph: nx.Graph, height: int) -> Floats:
    """Move apart the buses that hide each other, such as the two ends of a transformer."""
    full_gap = np.clip(math.sqrt(WIDTH * height / len(places)) / 4, *GAPS)
    links = nx.to_scipy_sparse_array(graph)
    # Of buses at one point, each leaves towards its own neighbours, so that their branches do not cross.
    towards = links @ places - links.sum(axis=1)[:, None] * places
    places = places + 1e-4 * (towards + np.random.default_rng(0).normal(size=places.shape))
    # The gap widens slowly, so that the buses of a feeder stay in their order.
    for gap in np.linspace(0, full_gap, 5 * NUDGES):
        first, second = KDTree(places).query_pairs(gap, output_type="ndarray").T
        apart = places[first] - places[second]
        distance = np.linalg.norm(apart, axis=1, keepdims=True)
        push = 0.3 * (gap - distance) * apart / (distance + 1e-9)
        np.add.at(places, first, push)
        np.subtract.at(places, second, push)
    return np.clip(places, full_gap, [WIDTH - full_gap, height - full_gap])


def _scale_bar(pixels_per_km: float) -> tuple[float, int]:
    most_km = WIDTH / 5 / pixels_per_km
    decade = 10.0 ** math.floor(math.log10(most_km))
    km = max(step * decade for step in (0.5, 1, 2, 5) if step * decade <= most_km)
    return km, round(km * pixels_per_km)


def _by_connections(graph: nx.Graph, routes: list[tuple[BusId, BusId]]) -> tuple[Floats, int]:
    """Places at which buses and lines stand apart, and the height that they need."""
    position = {bus: k for k, bus in enumerate(graph)}
    from_bus, to_bus = (np.array([position[pair[end]] for pair in routes], np.int64) for end in (0, 1))
    height = int(np.clip(200 + 9 * len(graph), *HEIGHTS))
    size = np.array([WIDTH, height])
    places = MARGIN + _unit_layout(graph) * (size - 2 * MARGIN)
    for _ in range(NUDGES if len(graph) <= FEW_BUSES else 0):
        places = np.clip(_nudged(places, from_bus, to_bus), MARGIN, size - MARGIN)
    return places, height


def _unit_layout(graph: nx.Graph) -> Floats:
    """Places in the unit square, with the network's longest extent running from left to right."""
    joined = graph.copy()
    # Islands would be infinitely far apart.
    joined.add_edges_from(pairwise(min(island) for island in nx.connected_components(graph)))
    if len(graph) <= MOST_BUSES_BY_DISTANCE:
        layout = nx.kamada_kawai_layout(joined)
    else:
        layout = nx.spring_layout(joined, seed=0)
    places = np.array([layout[bus] for bus in graph])
    places -= places.mean(axis=0)
    places = places @ np.linalg.eigh(places.T @ places).eigenvectors[:, ::-1]
    extent = np.ptp(places, axis=0)
    # A chain of buses stays a straight line, and is not stretched across the page.
    return 0.5 + (places - places.min(axis=0) - extent / 2) / np.maximum(extent, extent.max() / 3 + 1e-9)


def _nudged(places: Floats, from_bus: Ints, to_bus: Ints) -> Floats:
    """Buses and lines push each other apart, since a line that passes under a bus seems to end there."""
    start, along = places[from_bus], places[to_bus] - places[from_bus]
    offset = places[:, None] - start
    share = np.clip((offset * along).sum(axis=2) / ((along**2).sum(axis=1) + 1e-9), 0, 1)[..., None]
    away = offset - share * along
    distance = np.linalg.norm(away, axis=2, keepdims=True)
    push = 0.1 * np.clip(CLEARANCE - distance, 0, None) * away / (distance + 1e-6)
    moved = places + push.sum(axis=1)
    np.subtract.at(moved, from_bus, (push * (1 - share)).sum(axis=0))
    np.subtract.at(moved, to_bus, (push * share).sum(axis=0))
    return moved
