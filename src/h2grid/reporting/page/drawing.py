"""Where each bus goes in the drawing of a network, which has no coordinates of its own."""

from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np

from h2grid.common.arrays import Floats, Ints
from h2grid.network.network import Network

WIDTH = 720
MARGIN = 46
CLEARANCE = 26
NUDGES = 60
MOST_NAMED_BUSES = 60
MOST_BUSES_BY_DISTANCE = 500


@dataclass(frozen=True)
class Drawing:
    """A network laid out in pixels, by bus id. Negative ids are inner nodes of devices, and get no mark."""

    width: int
    height: int
    points: dict[int, tuple[int, int]]
    lines: list[tuple[int, int]]
    ends: dict[str, tuple[int, int]]
    """By branch id."""
    generating: set[int]
    named: bool


def draw_network(network: Network) -> Drawing:
    """Lay out a network so that its buses and lines stand apart."""
    ids, branches, units = network.buses.id, network.branches, network.generators
    graph = nx.Graph()
    graph.add_nodes_from(ids.tolist())
    ends = list(zip(ids[branches.from_bus].tolist(), ids[branches.to_bus].tolist(), strict=True))
    graph.add_edges_from(ends)
    height = int(np.clip(200 + 9 * len(ids), 240, 620))
    size, named = np.array([WIDTH, height]), len(ids) <= MOST_NAMED_BUSES
    places = MARGIN + _unit_layout(graph) * (size - 2 * MARGIN)
    for _ in range(NUDGES if named else 0):
        places = np.clip(_nudged(places, branches.from_bus, branches.to_bus), MARGIN, size - MARGIN)
    points = {bus: (round(x), round(y)) for bus, (x, y) in zip(graph, places, strict=True)}
    generating = set(ids[units.bus[units.p_max_pu > 0]].tolist())
    by_branch = dict(zip(branches.id, ends, strict=True))
    return Drawing(WIDTH, height, points, list(graph.edges), by_branch, generating, named)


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
