"""The chordal semidefinite relaxation of AC physics (Jabr, 2012), with a cap on each branch's current."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations

import numpy as np

from h2grid.algebra.expression import Expression, concatenate
from h2grid.common.arrays import Bools, Ints
from h2grid.model.operation import Operation
from h2grid.model.physics.currents import add_current_caps
from h2grid.model.physics.partial_sites import limit_partial_sites
from h2grid.model.physics.radial import add_radial_caps
from h2grid.model.physics.soc import Lifted, add_pair_cones, lift
from h2grid.network.network import Network

Edge = tuple[int, int]


class VoltageMatrix:
    """V_i conj(V_j) in some hours, for i and j that share a clique of a chordal graph with these edges."""

    def __init__(self, operation: Operation, lifted: Lifted, hours: Bools, edges: Iterable[Edge]) -> None:
        self._operation, most = operation, operation.network.buses.v_max_pu
        self.cliques = _cliques(frozenset(edges))
        branches = list(zip(lifted.pairs.low.tolist(), lifted.pairs.high.tolist(), strict=True))
        within = {pair for clique in self.cliques for pair in combinations(clique, 2)}
        self.covered = np.array([pair in within for pair in branches], dtype=bool)
        """Which of the network's pairs lie in a block, and so need no cone of their own."""

        filled = sorted(within - set(branches))
        reach = np.array([most[i] * most[j] for i, j in filled])
        real, imag = (operation.variable((hours.sum(), len(filled)), -reach, reach, "both") for _ in range(2))
        keys = [*((i, i) for i in range(len(most))), *branches, *filled]
        self._place = {(j, i): len(keys) + k for k, (i, j) in enumerate(keys)} | {
            key: k for k, key in enumerate(keys)
        }
        parts = (lifted.square[hours], lifted.product[hours], real + 1j * imag)
        upper = concatenate(parts)
        self._entries = concatenate([upper, upper.conj()])

    def __getitem__(self, buses: tuple[Ints, Ints]) -> Expression:
        return self._entries[:, np.vectorize(lambda i, j: self._place[i, j], otypes=[int])(*buses)]

    def add_blocks(self) -> None:
        for size in sorted({len(clique) for clique in self.cliques}):
            buses = np.array([clique for clique in self.cliques if len(clique) == size])
            block = self[buses[:, :, None], buses[:, None, :]]
            # Neighbouring voltages are nearly equal, so the solver fares better with their differences.
            rest = np.arange(size) > 0
            block = block - block[..., :1] * rest
            block = block - block[..., :1, :] * rest[:, None]
            self._operation.semidefinite("voltage block", block)


def add_sdp(operation: Operation, hours: Bools | None = None) -> Lifted:
    """Any choice of `hours` is valid: the others keep the SOC relaxation. The default is all."""
    lifted, hours = lift(operation), np.ones(operation.hours, dtype=bool) if hours is None else hours
    add_blocks(operation, lifted, hours, [])
    add_pair_cones(operation, lifted, np.broadcast_to(~hours[:, None], lifted.product.shape))
    add_current_caps(operation, lifted, hours)
    add_radial_caps(operation, lifted, hours)
    limit_partial_sites(operation, operation.strongest_network().outlet_pu())
    return lifted


def add_blocks(
    operation: Operation, lifted: Lifted, hours: Bools, more_edges: Iterable[Edge]
) -> VoltageMatrix:
    """Make the voltage matrix semidefinite in these hours, with entries for the branches and `more_edges`."""
    branches = zip(lifted.pairs.low.tolist(), lifted.pairs.high.tolist(), strict=True)
    matrix = VoltageMatrix(operation, lifted, hours, [*branches, *more_edges])
    matrix.add_blocks()
    add_pair_cones(operation, lifted, hours[:, None] & ~matrix.covered)
    return matrix


def largest_block(network: Network) -> int:
    """How many buses the network's largest semidefinite block has. A radial network has none."""
    low, high = np.sort(network.branches.ends()[0], axis=0).tolist()
    return max(map(len, _cliques(frozenset(zip(low, high, strict=True)))), default=0)


@lru_cache(maxsize=4)
def _cliques(edges: frozenset[Edge]) -> list[tuple[int, ...]]:
    """The maximal cliques, of three buses or more, of a chordal graph that holds these edges."""
    # Imported here, since a cell under `soc` never needs it.
    import networkx as nx

    _, tree = nx.approximation.treewidth_min_fill_in(nx.Graph(sorted(edges)))
    maximal = [bag for bag in tree if len(bag) > 2 and not any(bag < other for other in tree)]
    return sorted(tuple(sorted(bag)) for bag in maximal)
