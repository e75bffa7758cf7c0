"""The flows of a route under each of its options, with every limit times that option's share.

The variables are those of the branch flow model (Farivar and Low, 2013), at the route's far end: the power S,
the squared voltage and the squared current. Unlike the products of voltages, they keep their digits on a
short line.
"""

from dataclasses import dataclass

import numpy as np

from h2grid.algebra.box import Box
from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.model.operation import Operation
from h2grid.model.physics.routes import ENDS, MESHED, Routes

# A branch that cannot be loaded to this share of its rating needs no row for it.
NEARLY_FULL = 0.8
# Of the largest flow. A copy's variables are in units of its own largest flow, but of no less than this.
LEAST_UNIT = 1e-4


@dataclass(frozen=True, eq=False)
class Copies:
    """The variables of options that have a branch, by hour and option."""

    routes: Routes
    share: Expression
    square: Expression
    power: Expression
    squared_current: Expression

    def product(self, left: Complexes, right: Complexes, option: Ints | slice = slice(None)) -> Expression:
        """One phasor times the conjugate of another. Each is its factors on V and I at the far end."""
        factors = left[:, None] * right.conj()
        power = self.power[:, option]
        return (
            self.square[:, option] * factors[0, 0]
            + power * factors[0, 1]
            + power.conj() * factors[1, 0]
            + self.squared_current[:, option] * factors[1, 1]
        )


def add_copies(
    operation: Operation, routes: Routes, share: Expression, square: Expression, far: Box
) -> Copies:
    """Add each option's power, which lies in its share of `far`, and its squared current."""
    unit = _units_pu(operation, far)
    least, most = (corner / unit for corner in far.corners())
    active = _add_part(operation, "active", share, least.real, most.real)
    reactive = _add_part(operation, "reactive", share, least.imag, most.imag)
    largest = far.largest_square() / (unit * operation.network.buses.v_min_pu[routes.bus[0]]) ** 2
    current = operation.variable(unit.shape, 0, largest, implied="both")
    meshed = routes.depth == MESHED
    operation.nonnegative("greatest current of a copy", (share * largest - current)[:, meshed])
    # That is |S|^2 <= |V|^2 |I|^2.
    operation.norm_at_most("branch flow", [2 * active, 2 * reactive, square - current], square + current)

    copies = Copies(routes, share, square, (active + 1j * reactive) * unit, current * unit**2)
    _limit_spurs(operation, copies, far, unit)
    _limit_branches(operation, copies, far)
    _limit_angles(operation, copies)
    return copies


def _units_pu(operation: Operation, far: Box) -> Floats:
    """About the largest flow of each option in each hour. A branch without a rating has a far wider range."""
    largest_pu = np.sqrt(far.largest_square())
    overall_pu = largest_pu.max(initial=0) or 1.0
    most_drawn_pu = np.abs(operation.active_injection_span()[0].clip(max=0)).sum(axis=1).max()
    ceiling_pu = most_drawn_pu or overall_pu
    return np.asarray(largest_pu.clip(LEAST_UNIT * min(ceiling_pu, overall_pu), ceiling_pu))


def _add_part(operation: Operation, name: str, share: Expression, least: Floats, most: Floats) -> Expression:
    """The active or the reactive power of each copy."""
    power = operation.variable(least.shape, least.clip(max=0), most.clip(min=0), implied="both")
    operation.nonnegative(f"least {name} power of a copy", power - share * least)
    operation.nonnegative(f"greatest {name} power of a copy", share * most - power)
    return power


def _limit_spurs(operation: Operation, copies: Copies, far: Box, unit_pu: Floats) -> None:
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
    scale = 1 / unit_pu[:, spur] ** 2
    operation.nonnegative("radial cap, low voltage", (secant - current * least) * scale)
    operation.nonnegative("radial cap, high voltage", (secant + headroom - current * most) * scale)


def _limit_branches(operation: Operation, copies: Copies, far: Box) -> None:
    """Keep each branch of each option within its rating, at both ends."""
    routes = copies.routes
    rating_pu = operation.network.branches.rating_pu
    option, branch = routes.members(np.isfinite(rating_pu))
    # That of the whole branch, also where only a share of its circuits stands.
    part_of_flow = np.abs(routes.admittances[1, branch] / routes.mutual[0, option])
    can_fill = np.sqrt(far.largest_square()[:, option]) * part_of_flow > NEARLY_FULL * rating_pu[branch]
    for end in range(len(ENDS)):
        _limit_end(operation, copies, end, option, branch, can_fill)


def _limit_end(
    operation: Operation, copies: Copies, end: int, option: Ints, branch: Ints, can_fill: Bools
) -> None:
    """Limit the power and the current at one end of these branches, each under the option beside it."""
    routes = copies.routes
    buses = operation.network.buses
    branches = operation.strongest_network().branches
    bus = routes.bus[end, option]
    rating_pu = branches.rating_pu[branch]
    rated_pu = branches.ends()[1][(bus != branches.from_bus[branch]).astype(int), branch]
    limits_power = rated_pu == 0
    per_rated = 1 / np.where(limits_power, np.inf, rated_pu)
    share = copies.share[option]
    voltages = routes.voltage_phasors()[..., option]
    on_far, on_near = routes.admittances[2 * end : 2 * end + 2, branch]
    current = on_far * voltages[0] + on_near * voltages[1]

    power = copies.product(voltages[end], current, option)
    where = can_fill & limits_power
    loading = (power * (1 / rating_pu))[where]
    most_loading = share.broadcast_to(where.shape)[where]
    operation.norm_at_most(f"thermal limit, {ENDS[end]} end", [loading.real, loading.imag], most_loading)

    # Under a limit on the power, 1 / |V|^2 lies under its secant.
    least = buses.v_min_pu[bus] ** 2
    most = buses.v_max_pu[bus] ** 2
    square = copies.product(voltages[end], voltages[end], option).real
    secant = (share * (least + most) - square) * (1 / (least * most))
    cap = secant * limits_power + share * per_rated**2
    squared_loading = copies.product(current, current, option).real * (1 / rating_pu**2)
    operation.nonnegative(f"current cap, {ENDS[end]} end", (cap - squared_loading)[can_fill])

    carried = limits_power + buses.v_max_pu[bus] * per_rated
    _limit_upgraded(operation, (power * (1 / carried)).scatter(branch, len(branches.id)), end)


def _limit_upgraded(operation: Operation, flow: Expression, end: int) -> None:
    """Hold a branch's flow to the upgrade that is built. The options count each at its largest."""
    least_pu, most_pu = operation.span(operation.added_rating)
    upgraded = most_pu > least_pu
    per_rating = 1 / operation.network.branches.rating_pu[upgraded]
    loading = flow[:, upgraded] * per_rating
    limit = 1 + operation.added_rating[upgraded] * per_rating
    operation.norm_at_most(f"upgraded limit, {ENDS[end]} end", [loading.real, loading.imag], limit)


def _limit_angles(operation: Operation, copies: Copies) -> None:
    """Keep the angle limits of each option's branches, where their range is at most half a turn."""
    routes = copies.routes
    branches = operation.network.branches
    option, branch = routes.members(branches.angle_max_rad - branches.angle_min_rad <= np.pi)
    far_voltage, near_voltage = routes.voltage_phasors()[..., option]
    product = copies.product(far_voltage, near_voltage, option)
    starts_far = routes.bus[0, option] == branches.from_bus[branch]
    along = product.real + product.imag * np.where(starts_far, 1j, -1j)
    for name, limit, sign in (("least", branches.angle_min_rad, 1), ("greatest", branches.angle_max_rad, -1)):
        operation.nonnegative(f"{name} angle", sign * (along * np.exp(-1j * limit[branch])).imag, lazy=True)
