"""The chordal semidefinite relaxation of AC physics (Jabr, 2012), with a cap on each branch's current."""

from functools import lru_cache
from itertools import combinations

import numpy as np

from h2grid.algebra.expression import Expression, concatenate
from h2grid.common.arrays import Ints
from h2grid.model.operation import Operation
from h2grid.model.physics.currents import add_current_caps
from h2grid.model.physics.radial import add_radial_caps
from h2grid.model.physics.soc import Lifted, add_pair_cones, lift

Edge = tuple[int, int]


def add_sdp(operation: Operation) -> Lifted:
    """The relaxation: a semidefinite block for each clique of buses, and a cone for each other pair."""
    lifted = lift(operation)
    pairs = list(zip(lifted.pairs.low.tolist(), lifted.pairs.high.tolist(), strict=True))
    cliques = _cliques(frozenset(pairs))
    in_cliques = {pair for clique in cliques for pair in combinations(clique, 2)}
    products = _VoltageProducts(operation, lifted, pairs, sorted(in_cliques - set(pairs)))
    for size in sorted({len(clique) for clique in cliques}):
        _add_blocks(operation, products, np.array([clique for clique in cliques if len(clique) == size]))
    needs_cone = np.array([pair not in in_cliques for pair in pairs], dtype=bool)
    add_pair_cones(operation, lifted, np.broadcast_to(needs_cone, lifted.product.shape))
    add_current_caps(operation, lifted)
    add_radial_caps(operation, lifted)
    return lifted


class _VoltageProducts:
    """V_i conj(V_j) in each hour, for the `pairs` that a branch joins and for those that are `filled` in."""

    def __init__(self, operation: Operation, lifted: Lifted, pairs: list[Edge], filled: list[Edge]) -> None:
        most = operation.network.buses.v_max_pu
        reach = np.array([most[i] * most[j] for i, j in filled])
        real = operation.variable((operation.hours, len(filled)), -reach, reach, "both")
        imaginary = operation.variable((operation.hours, len(filled)), -reach, reach, "both")
        upper = concatenate([lifted.square, lifted.product, real + 1j * imaginary])
        self._entries = concatenate([upper, upper.conj()])
        keys = [*((i, i) for i in range(len(most))), *pairs, *filled]
        self._place = {(j, i): len(keys) + k for k, (i, j) in enumerate(keys)}
        self._place |= {key: k for k, key in enumerate(keys)}

    def __getitem__(self, buses: tuple[Ints, Ints]) -> Expression:
        return self._entries[:, np.vectorize(lambda i, j: self._place[i, j], otypes=[int])(*buses)]


def _add_blocks(operation: Operation, products: _VoltageProducts, cliques: Ints) -> None:
    """Make the products within each of these equally large cliques positive semidefinite."""
    block = products[cliques[:, :, None], cliques[:, None, :]]
    # Neighbouring voltages are nearly equal, so the solver fares better with their differences.
    is_later = np.arange(cliques.shape[1]) > 0
    block = block - block[..., :1] * is_later
    block = block - block[..., :1, :] * is_later[:, None]
    operation.semidefinite("voltage block", block)


@lru_cache(maxsize=4)
def _cliques(edges: frozenset[Edge]) -> list[tuple[int, ...]]:
    """The maximal cliques, of three buses or more, of a chordal graph that holds these edges."""
    # Imported here, since few cells need it.
    import networkx as nx

    _, tree = nx.approximation.treewidth_min_fill_in(nx.Graph(sorted(edges)))
    maximal = [bag for bag in tree if len(bag) > 2 and not any(bag < other for other in tree)]
    return sorted(tuple(sorted(bag)) for bag in maximal)
