"""Where the tap changers lie: which are behind others, and which branches each one feeds."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.network.network import Network
from h2grid.network.taps import TapGroup

NO_ZONE = -1
# A graph's edge of length 0 would be none.
NEAR = 1e-9


def tap_levels(network: Network, groups: Sequence[TapGroup]) -> list[list[TapGroup]]:
    """Sort the groups by how many others lie between them and a reference bus, the nearest first."""
    level = _changers_passed(network, groups).min(axis=0)
    return [[groups[k] for k in np.flatnonzero(level == each).tolist()] for each in np.unique(level)]


def tap_zones(network: Network, groups: Sequence[TapGroup]) -> Ints:
    """For each branch, the position of the group that feeds it. In a mesh that is the nearest one."""
    branches = network.branches
    owner = _owners(network, groups)
    start, end = _ends(network, groups)
    before_start, before_end = _changers_passed(network, groups)
    fed = np.where(before_start > before_end, start, end)
    graph = _graph(network, np.hypot(branches.r_pu, branches.x_pu), owner == NO_ZONE)
    _, _, nearest = dijkstra(graph, directed=False, indices=fed, min_only=True, return_predecessors=True)
    group_at = {bus: k for k, bus in enumerate(fed.tolist())}
    zone = np.array([group_at.get(bus, NO_ZONE) for bus in nearest.tolist()])
    return np.where(owner == NO_ZONE, zone[branches.from_bus], owner)


def _changers_passed(network: Network, groups: Sequence[TapGroup]) -> Floats:
    """By end and group, the fewest of these groups that a path from a reference bus must cross."""
    owner = _owners(network, groups)
    graph = _graph(network, np.where(owner == NO_ZONE, NEAR, 1.0), np.ones(len(owner), dtype=bool))
    references = np.flatnonzero(network.buses.is_reference)
    passed = dijkstra(graph, directed=False, indices=references, min_only=True)
    return np.asarray(passed[_ends(network, groups)].round())


def _owners(network: Network, groups: Sequence[TapGroup]) -> Ints:
    """For each branch, the position of the group that it belongs to."""
    position = {name: k for k, group in enumerate(groups) for name in group.branches}
    return np.array([position.get(name, NO_ZONE) for name in network.branches.id])


def _ends(network: Network, groups: Sequence[TapGroup]) -> Ints:
    branches = network.branches
    return branches.ends()[0][:, [branches.id.index(group.branches[0]) for group in groups]]


def _graph(network: Network, lengths: Floats, chosen: Bools) -> sparse.csr_array:
    """The chosen branches as edges. Of parallel ones, the first counts."""
    ends = np.sort(network.branches.ends()[0][:, chosen], axis=0)
    pairs, first = np.unique(ends, axis=1, return_index=True)
    return sparse.csr_array((lengths[chosen][first], tuple(pairs)), shape=(len(network.buses.id),) * 2)
