"""Caps on the currents in the radial parts of a network, from what the buses beyond a branch can inject.

A relaxation holds a voltage down with losses that no real current causes. These caps leave it little room.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from h2grid.algebra.box import Box
from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.model.operation import Operation
from h2grid.model.physics.flows import Pairs
from h2grid.model.physics.soc import Lifted
from h2grid.network.network import Network


@dataclass(frozen=True, eq=False)
class _Spurs:
    """The pairs of buses that alone join some buses to the rest. Arrays are by end and pair, far end first.

    The current into an end is `own` times its voltage, plus `mutual` times that of the other end.
    """

    pair: Ints
    bus: Ints
    own: Complexes
    mutual: Complexes
    levels: list[Ints]
    """Groups of these pairs. All that lies beyond a pair is in earlier groups."""


def add_radial_caps(operation: Operation, lifted: Lifted) -> None:
    """Cap the squared current at both ends of each branch that alone joins some buses to the rest.

    In |I|^2 |V|^2 = |S|^2, the left side lies above its McCormick planes, and the right under its secant.
    """
    spurs = _spurs(operation.network)
    buses = operation.network.buses
    if not spurs.levels:
        return
    powers = _powers_pu(spurs, operation.strongest_network(), operation.injection_box())
    product = lifted.product[:, spurs.pair]
    square = lifted.square
    for end, power in enumerate(powers):
        bus = spurs.bus[end]
        own = spurs.own[end]
        mutual = spurs.mutual[end]
        here = square[:, bus]
        there = square[:, spurs.bus[1 - end]]
        along = product.real + product.imag * np.where(bus < spurs.bus[1 - end], 1j, -1j)
        secant = power.secant(here * own.conj() + along * mutual.conj())
        current = here * abs(own) ** 2 + there * abs(mutual) ** 2 + 2 * (along * (own * mutual.conj())).real
        least = buses.v_min_pu[bus] ** 2
        most = buses.v_max_pu[bus] ** 2
        largest = power.largest_square() / least
        scale = 1 / (largest + abs(mutual))
        operation.nonnegative("radial cap, low voltage", (secant - current * least) * scale)
        operation.nonnegative(
            "radial cap, high voltage", (secant + (most - here) * largest - current * most) * scale
        )


def _powers_pu(spurs: _Spurs, network: Network, injection: Box) -> list[Box]:
    """Into each end, by hour and pair. They add up from the far ends of the feeders."""
    buses = network.buses
    branches = network.branches
    square = Box.between(buses.v_min_pu**2, buses.v_max_pu**2)
    sent = injection + square * (1j * buses.shunt_b_pu - buses.shunt_g_pu)
    rated = branches.rating_pu * branches.carried_share(buses.v_max_pu).max(axis=0)
    limit: Floats = np.minimum(
        np.bincount(Pairs.of(branches).of_branch, rated)[spurs.pair],
        (abs(spurs.own) + abs(spurs.mutual)).max(axis=0) * buses.v_max_pu.max() ** 2,
    )
    # The voltage and the current at the near end are linear in those at the far end.
    voltage = np.array([-spurs.own[0], np.ones(len(limit))]) / spurs.mutual[0]
    current = spurs.own[1] * voltage + [spurs.mutual[1], 0 * limit]
    factors = voltage[:, None] * current.conj()

    near = Box(*np.zeros((2, len(sent.centre), len(limit)), dtype=complex))
    for level in spurs.levels:
        far_bus, near_bus = spurs.bus[:, level]
        far = sent[:, far_bus].within(limit[level])
        factor = factors[..., level]
        squared_current = Box.between(0, far.largest_square() / buses.v_min_pu[far_bus] ** 2)
        passed = far * factor[0, 1] + far.conj() * factor[1, 0]
        taken = (passed + square[far_bus] * factor[0, 0] + squared_current * factor[1, 1]).within(
            limit[level]
        )
        near.centre[:, level] = taken.centre
        near.reach[:, level] = taken.reach
        np.subtract.at(sent.centre.T, near_bus, taken.centre.T)
        np.add.at(sent.reach.T, near_bus, taken.reach.T)
    return [sent[:, spurs.bus[0]].within(limit), near]


@lru_cache(maxsize=2)
def _spurs(network: Network) -> _Spurs:
    """Cut off the buses that have one neighbour, again and again. A reference bus stays."""
    pairs = Pairs.of(network.branches)
    count = len(network.buses.id)
    ends = np.array([pairs.low, pairs.high])
    depth = np.full(len(pairs.low), -1)
    is_turned = np.zeros(len(pairs.low), dtype=bool)
    while True:
        is_leaf = (
            np.bincount(ends[:, depth < 0].ravel(), minlength=count) == 1
        ) & ~network.buses.is_reference
        if not (cut := (depth < 0) & is_leaf[ends].any(axis=0)).any():
            break
        depth[cut] = depth.max() + 1
        is_turned[cut] = is_leaf[pairs.high[cut]]
    admittances = np.array(network.branches.admittances_pu())
    summed = np.zeros((4, len(depth)), dtype=complex)
    backwards = pairs.reversed != is_turned[pairs.of_branch]
    np.add.at(summed.T, pairs.of_branch, np.where(backwards, admittances[::-1], admittances).T)
    pair = np.flatnonzero(depth >= 0)
    levels = [np.flatnonzero(depth[pair] == level) for level in range(depth.max(initial=-1) + 1)]
    bus = np.where(is_turned, ends[::-1], ends)[:, pair]
    return _Spurs(pair, bus, summed[[0, 3]][:, pair], summed[[1, 2]][:, pair], levels)
