"""Caps on the currents in the radial parts of a network, from what the buses beyond a branch can inject.

A relaxation holds a voltage down with losses that no real current causes. These caps leave it little room.
"""

from functools import lru_cache

import numpy as np

from h2grid.model.operation import Operation
from h2grid.model.physics.routes import MESHED, Routes
from h2grid.model.physics.soc import Lifted
from h2grid.network.network import Network


def add_radial_caps(operation: Operation, lifted: Lifted) -> None:
    """Cap the squared current at both ends of each branch that alone joins some buses to the rest.

    In |I|^2 |V|^2 = |S|^2, the left side lies above its McCormick planes, and the right under its secant.
    """
    spurs = _spurs(operation.network)
    buses = operation.network.buses
    if not spurs.pair.size:
        return
    powers = spurs.powers_pu(operation.strongest_network(), operation.injection_box())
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


@lru_cache(maxsize=2)
def _spurs(network: Network) -> Routes:
    routes = Routes.of(network)
    return routes[routes.depth != MESHED]
