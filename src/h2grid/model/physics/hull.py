"""A cone relaxation of AC physics that holds for every choice of circuits.

Each option of a route has a copy of the route's variables, whose limits shrink with the option's share. The
copies add up to the route's flows and voltages. That is the convex hull of the options (Balas, 1985).

On a radial part, each copy keeps to its share of the range of the route's flow. That stops all power from
passing through a small share of a new circuit. In a mesh only the ratings limit a flow, and the cones ignore
the angles around a loop, so the bound can be far weaker.
"""

from dataclasses import replace

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats, Ints
from h2grid.model.candidates import Candidates
from h2grid.model.operation import Operation
from h2grid.model.physics.copies import add_copies
from h2grid.model.physics.flows import add_buses
from h2grid.model.physics.routes import Routes
from h2grid.network.islands import has_supply
from h2grid.network.parts import rows_of


def add_hull(operation: Operation, sites: Candidates, has_ranges: bool = True) -> None:
    """Add the relaxation to an operation of these sites, on their instance's `fullest_network`.

    With `has_ranges` it uses what the buses can inject, and so holds only up to the sites' largest sizes.
    """
    buses = operation.network.buses
    optional = np.flatnonzero(sites.is_optional_circuit)
    _, kind = np.unique(sites.branch[optional], return_inverse=True)
    routes = Routes.of(operation.network, offered=len(set(kind)))
    _allow_dead_islands(operation, offered=len(set(kind)))
    share = _add_shares(operation, routes)
    _count_circuits(operation, routes, share, operation.capacity[optional], kind)
    square = operation.variable((operation.hours, len(buses.id)), buses.v_min_pu**2, buses.v_max_pu**2)
    far_square = _add_far_squares(operation, routes, share, square)

    strongest = operation.strongest_network()
    if has_ranges:
        far, _ = routes.powers_pu(strongest, operation.injection_box())
    else:
        far = routes.rated_powers_pu(strongest, operation.hours)
    closed = ~routes.is_open
    copies = add_copies(operation, routes[closed], share[closed], far_square[:, closed], far[:, closed])

    voltage, current = copies.routes.near_phasors()
    _join_near_ends(operation, routes, share, square, copies.product(voltage, voltage).real)
    far_bus, near_bus = copies.routes.bus
    sent_far = operation.at_buses(copies.power, far_bus)
    sent_near = operation.at_buses(copies.product(voltage, current), near_bus)
    add_buses(operation, square, sent_far + sent_near)


def _allow_dead_islands(operation: Operation, offered: int) -> None:
    """Let the buses that only the last branches supply cancel their shunts, as they do while de-energised."""
    network = operation.network
    buses = network.buses
    count = len(network.branches.id)
    standing = rows_of(network.branches, np.arange(count) < count - offered)
    dead = np.flatnonzero(~has_supply(replace(network, branches=standing)))
    if not dead.size:
        return
    ends, _ = network.branches.ends()
    at_ends = network.branches.end_shunts_pu()
    for unit, own_pu, ends_pu in ((1, buses.shunt_g_pu, at_ends.real), (1j, buses.shunt_b_pu, at_ends.imag)):
        all_pu = np.abs(own_pu) + np.bincount(ends.ravel(), np.abs(ends_pu).ravel(), len(own_pu))
        most_pu = (all_pu * buses.v_max_pu**2)[dead]
        operation.inject(dead, operation.variable((operation.hours, len(dead)), -most_pu, most_pu) * unit)


def _add_shares(operation: Operation, routes: Routes) -> Expression:
    """Each option's share. Those of a route add up to 1."""
    later = operation.variable(routes.pair[~routes.is_first].shape, 0, 1, implied="upper")
    share = _with_remainders(routes, later, np.ones(len(routes.pairs.low)))
    operation.nonnegative("share without circuits", share[routes.is_first & routes.has_rival])
    return share


def _count_circuits(
    operation: Operation, routes: Routes, share: Expression, built: Expression, kind: Ints
) -> None:
    """Make the options that have the n-th circuit of a kind add up to the share of it that is `built`."""
    branches = operation.network.branches
    branch = len(branches.id) - len(set(kind)) + kind
    rank = np.arange(len(kind)) - np.searchsorted(kind, kind)
    counts = routes.share[:, branch].toarray() * branches.circuits[branch]
    option, site = np.nonzero(counts.round() > rank)
    operation.zero("circuits built", share[option].scatter(site, len(kind)) - built)


def _add_far_squares(
    operation: Operation, routes: Routes, share: Expression, square: Expression
) -> Expression:
    """Each option's copy of the squared voltage at the far end."""
    far_bus = routes.bus[0]
    most = operation.network.buses.v_max_pu[far_bus[~routes.is_first]] ** 2
    later = operation.variable((operation.hours, len(most)), 0, most, implied="both")
    copies = _with_remainders(routes, later, square[:, far_bus[routes.is_first]])
    rivals = routes.has_rival
    _limit_squares(operation, copies[:, rivals], share[rivals], far_bus[rivals])
    return copies


def _join_near_ends(
    operation: Operation, routes: Routes, share: Expression, square: Expression, near_square: Expression
) -> None:
    """Make the copies of the near end's squared voltage add up to it. An open option has what is left."""
    closed = ~routes.is_open
    near_bus = routes.bus[1]
    copied = near_square.scatter(routes.pair[closed], len(routes.pairs.low))
    left = square[:, near_bus[routes.is_first]] - copied
    stands = closed[routes.is_first]
    operation.zero("voltage drop", left[:, stands])
    _limit_squares(operation, left[:, ~stands], share[~closed], near_bus[~closed])
    rivals = closed & routes.has_rival
    _limit_squares(operation, near_square[:, rivals[closed]], share[rivals], near_bus[rivals])


def _with_remainders(routes: Routes, later: Expression, totals: Expression | Floats) -> Expression:
    """A value for each option, from those of the later ones. A route's first has the rest of its total."""
    first = np.flatnonzero(routes.is_first)
    others = np.flatnonzero(~routes.is_first)
    remainders = totals - later.scatter(routes.pair[others], len(first))
    return later.scatter(others, len(routes.pair)) + remainders.scatter(first, len(routes.pair))


def _limit_squares(operation: Operation, square: Expression, share: Expression, bus: Ints) -> None:
    buses = operation.network.buses
    operation.nonnegative("least voltage of a copy", square - share * buses.v_min_pu[bus] ** 2)
    operation.nonnegative("greatest voltage of a copy", share * buses.v_max_pu[bus] ** 2 - square)
