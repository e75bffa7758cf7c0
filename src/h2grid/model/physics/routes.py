"""The routes between buses as two-ports, and the range of the power that each can have to carry.

A route is all branches between two buses. Where some of them are only on offer, it has an option for each
choice among those.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from h2grid.algebra.box import Box
from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.errors import InputError
from h2grid.model.physics.flows import Pairs
from h2grid.network.network import Network

ENDS = ("far", "near")
MESHED = -1
MOST_OPTIONS = 256


@dataclass(frozen=True, eq=False)
class Routes:
    """The options of all routes. Arrays are by option, or by end and option with the far end first.

    A spur is a route that alone joins some buses to the rest. Its far end is the one towards those buses.
    The current into an end is `own` times its voltage, plus `mutual` times that of the other end.
    """

    pairs: Pairs
    pair: Ints
    """Each option's route. The first option of a route is that in which nothing is built."""
    bus: Ints
    depth: Ints
    """All spurs beyond a spur have a lower depth. It is `MESHED` for any other route."""
    share: sparse.csr_array
    """By option and branch, the share of the branch's circuits that stand."""
    admittances: Complexes
    """By branch: the far end's own and mutual admittance, and then the near end's mutual and own."""

    @staticmethod
    def of(network: Network, offered: int = 0) -> Routes:
        """The routes of a network whose last branches, so many of them, are only on offer."""
        branches = network.branches
        pairs = Pairs.of(branches)
        depth, is_turned = _spurs(network, pairs)
        pair, share = _options(network, pairs, offered)
        ends = np.array([pairs.low, pairs.high])
        admittances = np.array(branches.admittances_pu())
        backwards = pairs.reversed != is_turned[pairs.of_branch]
        bus = np.where(is_turned, ends[::-1], ends)[:, pair]
        return Routes(
            pairs, pair, bus, depth[pair], share, np.where(backwards, admittances[::-1], admittances)
        )

    def __getitem__(self, chosen: Bools) -> Routes:
        share = self.share[np.flatnonzero(chosen)]
        return Routes(
            self.pairs, self.pair[chosen], self.bus[:, chosen], self.depth[chosen], share, self.admittances
        )

    @property
    def is_open(self) -> Bools:
        """Whether an option has no branch at all."""
        return np.equal(np.diff(self.share.indptr), 0)

    @property
    def is_first(self) -> Bools:
        """Whether an option is the first of its route."""
        return np.not_equal(np.diff(self.pair, prepend=-1), 0)

    @property
    def has_rival(self) -> Bools:
        """Whether an option's route has another one."""
        return np.bincount(self.pair)[self.pair] > 1

    def members(self, chosen: Bools) -> tuple[Ints, Ints]:
        """The options and the branches of all pairs in which an option has one of the chosen branches."""
        option, branch = np.array(self.share.nonzero(), dtype=np.int64)
        return option[chosen[branch]], branch[chosen[branch]]

    @property
    def own(self) -> Complexes:
        return np.asarray(self.admittances[[0, 3]] @ self.share.T)

    @property
    def mutual(self) -> Complexes:
        return np.asarray(self.admittances[[1, 2]] @ self.share.T)

    def near_phasors(self) -> tuple[Complexes, Complexes]:
        """The near end's voltage and current, each as its factors on the far end's voltage and current."""
        own = self.own
        mutual = np.where(self.is_open, 1, self.mutual)
        voltage = np.array([-own[0], np.ones(len(self.pair))]) / mutual[0]
        current = own[1] * voltage + [mutual[1], np.zeros(len(self.pair))]
        return voltage, current * ~self.is_open

    def voltage_phasors(self) -> Complexes:
        """The voltage of each end, as its factors on the far end's voltage and current."""
        near, _ = self.near_phasors()
        return np.array([np.broadcast_to([[1], [0]], near.shape), near])

    def rated_powers_pu(self, network: Network, hours: int) -> Box:
        """The power at either end that the ratings allow, by hour and option."""
        reach = np.tile(self._limits_pu(network) * (1 + 1j), (hours, 1))
        return Box(np.zeros_like(reach), reach)

    def powers_pu(self, network: Network, injection: Box) -> tuple[Box, Box]:
        """The power into the far end and into the near end, by hour and option.

        On spurs it adds up from the far ends of the feeders. In a mesh only the ratings limit it.
        """
        buses = network.buses
        square = Box.between(buses.v_min_pu**2, buses.v_max_pu**2)
        sent = injection + square * (1j * buses.shunt_b_pu - buses.shunt_g_pu)
        limit = self._limits_pu(network)
        voltage, current = self.near_phasors()
        factors = voltage[:, None] * current.conj()

        far = self.rated_powers_pu(network, len(sent.centre))
        near = self.rated_powers_pu(network, len(sent.centre))
        for depth in range(self.depth.max(initial=MESHED) + 1):
            level = np.flatnonzero(self.depth == depth)
            far_bus, near_bus = self.bus[:, level]
            given = sent[:, far_bus].within(limit[level])
            factor = factors[..., level]
            squared_current = Box.between(0, given.largest_square() / buses.v_min_pu[far_bus] ** 2)
            passed = given * factor[0, 1] + given.conj() * factor[1, 0]
            taken = passed + square[far_bus] * factor[0, 0] + squared_current * factor[1, 1]
            taken = taken.within(limit[level])
            for box, values in ((far, given), (near, taken)):
                box.centre[:, level] = values.centre
                box.reach[:, level] = values.reach
            first = np.unique(self.pair[level], return_index=True)[1]
            by_route = taken.enclosing(first)
            np.subtract.at(sent.centre.T, near_bus[first], by_route.centre.T)
            np.add.at(sent.reach.T, near_bus[first], by_route.reach.T)
        return far, near

    def _limits_pu(self, network: Network) -> Floats:
        """The most apparent power at either end of each option."""
        branches = network.branches
        v_max_pu = network.buses.v_max_pu
        rated_pu = self.share @ (branches.rating_pu * branches.carried_share(v_max_pu).max(axis=0))
        return np.minimum(rated_pu, (abs(self.own) + abs(self.mutual)).max(axis=0) * v_max_pu.max() ** 2)


def _spurs(network: Network, pairs: Pairs) -> tuple[Ints, Bools]:
    """Cut off the buses that have one neighbour, again and again. A reference bus or a tie's inner one stays.

    Returns the round in which each pair went, and whether its high bus was the one that was cut off.
    """
    stays = network.buses.is_reference.copy()
    stays[network.ties.inner] = True
    ends = np.array([pairs.low, pairs.high])
    depth = np.full(len(pairs.low), MESHED)
    is_turned = np.zeros(len(pairs.low), dtype=bool)
    while True:
        is_left = depth == MESHED
        is_leaf = (np.bincount(ends[:, is_left].ravel(), minlength=len(stays)) == 1) & ~stays
        cut = is_left & is_leaf[ends].any(axis=0)
        if not cut.any():
            return depth, is_turned
        depth[cut] = depth.max() + 1
        is_turned[cut] = is_leaf[pairs.high[cut]]


def _options(network: Network, pairs: Pairs, offered: int) -> tuple[Ints, sparse.csr_array]:
    """Each option's route, and its share of each branch."""
    branches = network.branches
    first_offered = len(branches.id) - offered
    pair: list[int] = []
    share = sparse.dok_array((len(pairs.low) * MOST_OPTIONS, len(branches.id)))
    for route in range(len(pairs.low)):
        own = np.flatnonzero(pairs.of_branch == route)
        shares = [np.linspace(0, 1, branches.circuits[k] + 1) if k >= first_offered else [1.0] for k in own]
        if np.prod(list(map(len, shares)), dtype=float) > MOST_OPTIONS:
            raise InputError(
                f"reinforcement: the circuits beside {branches.id[own[0]]} can be combined in more than "
                f"{MOST_OPTIONS} ways. Offer fewer kinds of them"
            )
        for option in product(*shares):
            share[len(pair), own] = option
            pair.append(route)
    return np.array(pair, dtype=np.int64), sparse.csr_array(share)[: len(pair)]
