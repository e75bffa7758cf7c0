"""A cone relaxation of AC physics that holds for every choice of circuits.

Each option of a route has a copy of the route's variables, whose limits shrink with the option's share. The
copies add up to the route's flows and voltages. That is the convex hull of the options (Balas, 1985).

The variables are those of the branch flow model (Farivar and Low, 2013), at the route's far end: the power S,
the squared voltage and the squared current. Unlike the products of voltages, they keep their digits on a
short line.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from h2grid.algebra.box import Box
from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.model.candidates import Candidates
from h2grid.model.operation import Operation
from h2grid.model.physics.flows import add_buses
from h2grid.model.physics.routes import MESHED, Routes

# A branch that cannot be loaded to this share of its rating needs no row for it.
NEARLY_FULL = 0.8
# Of the largest flow. A copy's variables are in units of its own largest flow, but of no less than this.
LEAST_UNIT = 1e-4


@dataclass(frozen=True, eq=False)
class _Copies:
    """The variables of options that have a branch, by hour and option."""

    routes: Routes
    share: Expression
    square: Expression
    power: Expression
    squared_current: Expression

    def product(self, left: Complexes, right: Complexes, option: Ints | slice = slice(None)) -> Expression:
        """One phasor times the conjugate of another. Each is given by its factors on V and I at the far end."""
        factors = left[:, None] * right.conj()
        power = self.power[:, option]
        return (
            self.square[:, option] * factors[0, 0]
            + power * factors[0, 1]
            + power.conj() * factors[1, 0]
            + self.squared_current[:, option] * factors[1, 1]
        )


def add_hull(operation: Operation, sites: Candidates, has_ranges: bool = True) -> None:
    """Add the relaxation to an operation of these sites, on their instance's `fullest_network`.

    With `has_ranges` it uses what the buses can inject, and so holds only up to the sites' largest sizes.
    """
    network = operation.network
    buses = network.buses
    optional = np.flatnonzero(sites.is_optional_circuit)
    _, kind = np.unique(sites.branch[optional], return_inverse=True)
    routes = Routes.of(network, offered=len(set(kind)))
    share = _add_shares(operation, routes, operation.capacity[optional], kind)
    square = operation.variable((operation.hours, len(buses.id)), buses.v_min_pu**2, buses.v_max_pu**2)
    far_square = _add_far_squares(operation, routes, share, square)

    injection = operation.injection_box()
    if not has_ranges:
        injection = Box(
            0 * injection.centre,
            np.full(injection.reach.shape, 1e3 * (1 + 1j)) * network.largest_injection_pu(),
        )
    far, _ = routes.powers_pu(operation.strongest_network(), injection)
    closed = ~routes.is_open
    far = far[:, closed]
    copies = _add_copies(operation, routes[closed], share[closed], far_square[:, closed], far)
    _limit_spurs(operation, copies, far)
    _limit_branches(operation, copies, far)
    _limit_angles(operation, copies)

    voltage, current = copies.routes.near_phasors()
    _join_near_ends(operation, routes, share, square, copies.product(voltage, voltage).real)
    far_bus, near_bus = copies.routes.bus
    sent = operation.at_buses(copies.power, far_bus) + operation.at_buses(
        copies.product(voltage, current), near_bus
    )
    add_buses(operation, square, sent)


def _add_shares(operation: Operation, routes: Routes, built: Expression, kind: Ints) -> Expression:
    """Each option's share. Those that have the n-th circuit of a kind add up to the share of it that is `built`."""
    branches = operation.network.branches
    is_later = np.append(False, np.diff(routes.pair) == 0)
    later = operation.variable((int(is_later.sum()),), 0, 1, implied="upper")
    share = _with_remainders(routes, later, np.ones(len(routes.pairs.low)))
    operation.nonnegative(
        "share without circuits", share[~is_later & np.isin(routes.pair, routes.pair[is_later])]
    )

    branch = len(branches.id) - len(set(kind)) + kind
    rank = np.arange(len(kind)) - np.searchsorted(kind, kind)
    counts = routes.share[:, branch].toarray() * branches.circuits[branch]
    option, site = np.nonzero(counts.round() > rank)
    operation.zero("circuits built", share[option].scatter(site, len(kind)) - built)
    return share


def _with_remainders(routes: Routes, later: Expression, totals: Expression | Floats) -> Expression:
    """A value for each option, from those of the later ones. A route's first has what is left of its total."""
    is_later = np.append(False, np.diff(routes.pair) == 0)
    remainders = totals - later.scatter(routes.pair[is_later], len(routes.pairs.low))
    options = len(routes.pair)
    return later.scatter(np.flatnonzero(is_later), options) + remainders.scatter(
        np.flatnonzero(~is_later), options
    )


def _add_far_squares(
    operation: Operation, routes: Routes, share: Expression, square: Expression
) -> Expression:
    """Each option's copy of the squared voltage at the far end."""
    is_later = np.append(False, np.diff(routes.pair) == 0)
    far_bus = routes.bus[0]
    most = operation.network.buses.v_max_pu[far_bus[is_later]] ** 2
    later = operation.variable((operation.hours, len(most)), 0, most, implied="both")
    copies = _with_remainders(routes, later, square[:, far_bus[~is_later]])
    has_choice = np.isin(routes.pair, routes.pair[is_later])
    _limit_squares(operation, copies[:, has_choice], share[has_choice], far_bus[has_choice])
    return copies


def _limit_squares(operation: Operation, square: Expression, share: Expression, bus: Ints) -> None:
    buses = operation.network.buses
    operation.nonnegative("least voltage of a copy", square - share * buses.v_min_pu[bus] ** 2)
    operation.nonnegative("greatest voltage of a copy", share * buses.v_max_pu[bus] ** 2 - square)


def _join_near_ends(
    operation: Operation, routes: Routes, share: Expression, square: Expression, near_square: Expression
) -> None:
    """Make the copies of the near end's squared voltage add up to it. An open option has what is left."""
    closed = ~routes.is_open
    first = np.unique(routes.pair, return_index=True)[1]
    near_bus = routes.bus[1]
    left = square[:, near_bus[first]] - near_square.scatter(routes.pair[closed], len(first))
    operation.zero("voltage drop", left[:, closed[first]])
    _limit_squares(operation, left[:, ~closed[first]], share[~closed], near_bus[~closed])
    has_choice = (np.bincount(routes.pair) > 1)[routes.pair[closed]]
    _limit_squares(
        operation, near_square[:, has_choice], share[closed][has_choice], near_bus[closed][has_choice]
    )


def _add_copies(
    operation: Operation, routes: Routes, share: Expression, square: Expression, far: Box
) -> _Copies:
    """Add each option's power and squared current, with the cone |S|^2 <= |V|^2 |I|^2."""
    unit = _units_pu(operation, far)
    least, most = (corner / unit for corner in far.corners())
    largest = far.largest_square() / (unit * operation.network.buses.v_min_pu[routes.bus[0]]) ** 2
    shape = unit.shape
    active = operation.variable(shape, least.real.clip(max=0), most.real.clip(min=0), implied="both")
    reactive = operation.variable(shape, least.imag.clip(max=0), most.imag.clip(min=0), implied="both")
    current = operation.variable(shape, 0, largest, implied="both")
    for name, value, low, high in (
        ("active", active, least.real, most.real),
        ("reactive", reactive, least.imag, most.imag),
    ):
        operation.nonnegative(f"least {name} power of a copy", value - share * low)
        operation.nonnegative(f"greatest {name} power of a copy", share * high - value)
    meshed = routes.depth == MESHED
    operation.nonnegative("greatest current of a copy", (share * largest - current)[:, meshed])
    operation.norm_at_most("branch flow", [2 * active, 2 * reactive, square - current], square + current)
    return _Copies(routes, share, square, (active + 1j * reactive) * unit, current * unit**2)


def _units_pu(operation: Operation, far: Box) -> Floats:
    """About the largest flow of each option in each hour. A branch without a rating has a far wider range."""
    largest_pu = np.sqrt(far.largest_square())
    most_drawn_pu = np.abs(operation.active_injection_span()[0].clip(max=0)).sum(axis=1).max()
    ceiling_pu = most_drawn_pu or largest_pu.max(initial=0) or 1.0
    return np.asarray(
        largest_pu.clip(LEAST_UNIT * min(ceiling_pu, largest_pu.max(initial=0) or 1.0), ceiling_pu)
    )


def _limit_spurs(operation: Operation, copies: _Copies, far: Box) -> None:
    """Cap the currents of the spurs as `radial` does, with each constant times the option's share."""
    spur = copies.routes.depth != MESHED
    bus = copies.routes.bus[0, spur]
    least = operation.network.buses.v_min_pu[bus] ** 2
    most = operation.network.buses.v_max_pu[bus] ** 2
    share = copies.share[spur]
    current = copies.squared_current[:, spur]
    secant = far[:, spur].secant(copies.power[:, spur], share)
    largest = far[:, spur].largest_square() / least
    headroom = (share * most - copies.square[:, spur]) * largest
    scale = 1 / _units_pu(operation, far)[:, spur] ** 2
    operation.nonnegative("radial cap, low voltage", (secant - current * least) * scale)
    operation.nonnegative("radial cap, high voltage", (secant + headroom - current * most) * scale)


def _limit_branches(operation: Operation, copies: _Copies, far: Box) -> None:
    """Keep each branch of each option within its rating, at both ends."""
    routes = copies.routes
    network = operation.network
    branches = network.branches
    members = sparse.coo_array(routes.share)
    is_rated = np.isfinite(branches.rating_pu[members.col])
    option = members.row[is_rated].astype(np.int64)
    branch = members.col[is_rated].astype(np.int64)
    rating_pu = operation.strongest_network().branches.rating_pu[branch]
    # That of the whole branch, also where only a share of its circuits stands.
    part_of_flow = np.abs(routes.admittances[1, branch] / routes.mutual[0, option])
    can_fill = (
        np.sqrt(far.largest_square()[:, option]) * part_of_flow > NEARLY_FULL * branches.rating_pu[branch]
    )

    far_voltage = np.array([np.ones(len(option)), np.zeros(len(option))])
    voltages = far_voltage, routes.near_phasors()[0][:, option]
    share = copies.share[option]
    for end, name in enumerate(("far", "near")):
        bus = routes.bus[end, option]
        rated_pu = np.where(
            bus == branches.from_bus[branch], branches.rated_from_pu[branch], branches.rated_to_pu[branch]
        )
        current = (
            routes.admittances[2 * end, branch] * voltages[0]
            + routes.admittances[2 * end + 1, branch] * voltages[1]
        )
        loading = copies.product(voltages[end], current, option) * (1 / rating_pu)
        limits_power = rated_pu == 0
        where = can_fill & limits_power
        parts = [loading.real[where], loading.imag[where]]
        operation.norm_at_most(f"thermal limit, {name} end", parts, share.broadcast_to(where.shape)[where])

        # Under a limit on the power, 1 / |V|^2 lies under its secant.
        least = network.buses.v_min_pu[bus] ** 2
        most = network.buses.v_max_pu[bus] ** 2
        square = copies.product(voltages[end], voltages[end], option).real
        secant = (share * (least + most) - square) * (1 / (least * most))
        cap = secant * limits_power + share * (~limits_power / np.where(limits_power, 1, rated_pu) ** 2)
        squared_loading = copies.product(current, current, option).real * (1 / rating_pu**2)
        operation.nonnegative(f"current cap, {name} end", (cap - squared_loading)[can_fill])

        carried = np.where(limits_power, 1, network.buses.v_max_pu[bus] / np.where(limits_power, 1, rated_pu))
        _limit_upgraded(operation, (loading * (rating_pu / carried)).scatter(branch, len(branches.id)), name)


def _limit_upgraded(operation: Operation, flow: Expression, end: str) -> None:
    """The options count each upgrade at its largest. This holds the branch's flow to the size that is built."""
    least_pu, most_pu = operation.span(operation.added_rating)
    upgraded = most_pu > least_pu
    per_rating = 1 / operation.network.branches.rating_pu[upgraded]
    loading = flow[:, upgraded] * per_rating
    limit = 1 + operation.added_rating[upgraded] * per_rating
    operation.norm_at_most(f"upgraded limit, {end} end", [loading.real, loading.imag], limit)


def _limit_angles(operation: Operation, copies: _Copies) -> None:
    """Keep the angle limits of each option's branches, where their range is at most half a turn."""
    routes = copies.routes
    branches = operation.network.branches
    members = sparse.coo_array(routes.share)
    is_narrow = (branches.angle_max_rad - branches.angle_min_rad <= np.pi)[members.col]
    option = members.row[is_narrow].astype(np.int64)
    branch = members.col[is_narrow]
    far_voltage = np.array([np.ones(len(option)), np.zeros(len(option))])
    product = copies.product(far_voltage, routes.near_phasors()[0][:, option], option)
    along = product.real + product.imag * np.where(
        routes.bus[0, option] == branches.from_bus[branch], 1j, -1j
    )
    for name, limit, sign in (("least", branches.angle_min_rad, 1), ("greatest", branches.angle_max_rad, -1)):
        operation.nonnegative(f"{name} angle", sign * (along * np.exp(-1j * limit[branch])).imag, lazy=True)
