"""The semidefinite relaxation of the network in some hours, and the cuts that its multipliers give.

Beside the balances, its rows are the limits on voltages, flows, angles and tap ratios, and two kinds of cap
on a squared current. The caps leave little room for losses that no real current causes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from h2grid.algebra.box import Box
from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.model.physics.flows import admittance_matrix
from h2grid.network.network import Buses, Network
from h2grid.opf.hourly.grid import Grid

# Of the range of a limit's slack. A limit that the AC solution is further from gets no tangent.
NEAR_LIMIT = 0.05
# Of the mean injection. A cap on a bus's current is this much wider, or a bus with nothing on it would leave
# Newton's method no interior.
CAP_MARGIN = 0.1
# Of the size of a form's terms. Each row is this much wider, to cover the rounding of Cholesky's test.
ROUNDING = 1e-14


class Hours(NamedTuple):
    """An AC solution in some hours, and what any plan could inject in them. Arrays have a row an hour."""

    hour: Ints
    voltage: Complexes
    injection: Complexes
    prices: Complexes
    limit_duals: Floats
    injection_range: Box
    """Its reach is infinite at a bus that has no known range."""


class Rows(NamedTuple):
    """Equations or inequalities that all AC-feasible points satisfy. Arrays are by hour and row.

    Each says that Re(`phase` u[`left`] conj(u[`right`])) equals, or is at most,
    `constant` + Re(conj(`per_injection`) S) + `per_square` |V|^2 + `per_rating` a. Here S and V are the
    injection and the voltage at `bus`, and a is the rating that is added to `branch`. The phasors u are the
    voltages, then the currents of the buses, then those of the rated branch ends, and then `_tie_margins`.
    """

    left: Any
    right: Any
    bus: Any
    phase: Any = 1 + 0j
    per_injection: Any = 0j
    per_square: Any = 0.0
    branch: Any = 0
    per_rating: Any = 0.0
    constant: Any = 0.0
    slack_range: Any = 0.0
    """About how far apart the two sides can be. Exactly 0 marks an equation."""
    multiplier: Any = 0.0
    """As the AC solution has it."""
    is_used: Any = True


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The rows of some hours. The first are the active balances, the reactive ones, and |V|^2 at each bus."""

    network: Network
    hours: Hours
    added_rating: Floats
    most_added_rating: Floats
    phasors: sparse.csr_array
    """It gives the phasors u from the voltages of the `nodes`."""
    nodes: Ints
    """The buses whose voltages are unknowns."""
    rows: Rows

    @staticmethod
    def of(network: Network, grid: Grid, hours: Hours, added_pu: Floats, most_added_pu: Floats) -> Relaxation:
        """Write the rows, given the ratings that the AC solution adds and the most that any plan can add."""
        ends = _RatedEnds.of(grid, len(network.buses.id), most_added_pu)
        kinds = [
            *_definitions(hours),
            _thermal_tangents(network, ends, hours, added_pu),
            _angle_limits(grid, hours),
            _branch_caps(network, ends, hours),
            _bus_caps(network.reinforced(most_added_pu), hours),
            _tie_chords(network, grid, 2 * len(network.buses.id) + len(ends.bus), hours),
        ]
        rows = _joined(kinds, len(hours.hour))
        identity = sparse.eye_array(len(network.buses.id))
        parts = [identity, admittance_matrix(network), ends.currents, _tie_margins(network)]
        phasors = sparse.vstack(parts, format="csr")
        nodes, voltages = _nodes(network.buses)
        rows = rows._replace(multiplier=rows.multiplier * rows.is_used)
        return Relaxation(network, hours, added_pu, most_added_pu, phasors @ voltages, nodes, rows)

    def only(self, position: int) -> Relaxation:
        """One of the hours, with only the rows that it uses."""
        one = slice(position, position + 1)
        used = self.rows.is_used[position]
        rows = Rows(*(field[one, used] for field in self.rows))
        return replace(self, hours=Hours._make(field[one] for field in self.hours), rows=rows)

    def cuts(self, multipliers: Floats) -> NetworkCuts:
        """Sum each hour's rows into a cut.

        The multipliers of the inequalities must not be negative, and the sum of the forms must be
        positive definite. The left side is then at least 0, so the right side is too.
        """
        rows = self.rows
        buses = self.network.buses
        prices = _summed(multipliers * rows.per_injection, rows.bus, len(buses.id))
        rating_prices = _summed(multipliers * rows.per_rating, rows.branch, len(self.added_rating))
        per_square = _summed(multipliers * rows.per_square, rows.bus, len(buses.id))
        most_of_squares = np.maximum(per_square * buses.v_min_pu**2, per_square * buses.v_max_pu**2)
        sizes = abs(self.phasors) @ buses.v_max_pu[self.nodes]
        rounding = ROUNDING * np.abs(multipliers) * sizes[rows.left] * sizes[rows.right]
        least_eur = -most_of_squares.sum(axis=1) - (multipliers * rows.constant + rounding).sum(axis=1)
        return NetworkCuts(self.hours.hour, prices, rating_prices, least_eur)


class _RatedEnds(NamedTuple):
    """The ends of the branches that have a rating, in the order of the AC solver's duals."""

    bus: Ints
    branch: Ints
    rating_pu: Floats
    per_rated: Floats
    """1 over the rated voltage where the rating limits the current, and 0 where it limits the power."""
    currents: sparse.csr_array
    """It gives the current into each from the voltages."""
    most_added_pu: Floats

    @property
    def has_exact_cap(self) -> Bools:
        """Where the limit is a fixed one on the current, and so is itself a cap on a form."""
        return (self.per_rated > 0) & (self.most_added_pu == 0)

    @staticmethod
    def of(grid: Grid, buses: int, most_added_pu: Floats) -> _RatedEnds:
        rated = slice(len(grid.rating))
        bus = grid.terminals.bus[rated].astype(np.int64)
        identity = sparse.eye_array(buses, format="csr")
        own = identity[bus] * grid.own[rated, None]
        mutual = identity[grid.terminals.other[rated]] * grid.mutual[rated, None]
        currents = sparse.csr_array((own + mutual).conj() * grid.unit_pu)
        rating_pu = grid.rating * grid.unit_pu
        return _RatedEnds(bus, grid.branch, rating_pu, grid.per_rated, currents, most_added_pu[grid.branch])


def _definitions(hours: Hours) -> list[Rows]:
    """Each bus injects V conj(I), and the square of its voltage is V conj(V)."""
    bus = np.arange(hours.voltage.shape[1])
    current = len(bus) + bus
    return [
        Rows(bus, current, bus, per_injection=1 + 0j, multiplier=hours.prices.real),
        Rows(bus, current, bus, phase=-1j, per_injection=1j, multiplier=hours.prices.imag),
        Rows(bus, bus, bus, per_square=1.0),
    ]


def _thermal_tangents(network: Network, ends: _RatedEnds, hours: Hours, added_pu: Floats) -> Rows:
    """Limit the flow into each end, in the direction that it has in the AC solution.

    A limit on a current grows with |V|, which lies under its tangent (|V|^2 / v + v) / 2 at the solution's v.
    What an upgrade adds counts as at the highest voltage.
    """
    voltage = hours.voltage[:, ends.bus]
    flow = voltage * (ends.currents @ hours.voltage.T).T.conj()
    limits_power = ends.per_rated == 0
    share = np.where(limits_power, 1, ends.per_rated * np.abs(voltage))
    slack_range = 2 * (ends.rating_pu + added_pu[ends.branch]) * share
    duals = hours.limit_duals[:, : len(ends.bus)]
    return Rows(
        left=ends.bus,
        right=2 * len(network.buses.id) + np.arange(len(ends.bus)),
        bus=ends.bus,
        phase=np.exp(-1j * np.angle(flow)),
        per_square=ends.rating_pu * ends.per_rated / (2 * np.abs(voltage)),
        branch=ends.branch,
        per_rating=np.where(limits_power, 1, ends.per_rated * network.buses.v_max_pu[ends.bus]),
        constant=ends.rating_pu * np.where(limits_power, 1, share / 2),
        slack_range=slack_range,
        multiplier=duals,
        is_used=_is_near(slack_range / 2 - np.abs(flow), slack_range, duals) & ~ends.has_exact_cap,
    )


def _angle_limits(grid: Grid, hours: Hours) -> Rows:
    """Where an angle's range is at most half a turn, the sine of its distance to a limit is not negative."""
    limit = np.flatnonzero(grid.widest <= np.pi)
    ends = np.array([grid.bounds.bus[limit], grid.bounds.other[limit]], dtype=np.int64)
    ahead, behind = np.where(grid.slope[limit].imag > 0, ends, ends[::-1])
    phase = 1j * np.exp(1j * grid.offset[limit])
    product = hours.voltage[:, ahead] * hours.voltage[:, behind].conj()
    multiplier = hours.limit_duals[:, len(grid.rating) + limit] * grid.unit_pu / np.abs(product)
    is_used = _is_near(-(phase * product).real, np.ones(len(limit)), multiplier)
    return Rows(ahead, behind, ahead, phase, slack_range=1.0, multiplier=multiplier, is_used=is_used)


def _branch_caps(network: Network, ends: _RatedEnds, hours: Hours) -> Rows:
    """Cap the squared current of each rated branch, which limits its losses.

    Under a limit on the power, |I|^2 = |S|^2 / |V|^2, and 1 / |V|^2 lies under its secant. Where a rating R
    gains a of at most A, its square gains at most (2 R + A) a. Under a limit on the current, the two ends
    have nearly the same cap, so the emptier one is left out.
    """
    v_min_squared = network.buses.v_min_pu[ends.bus] ** 2
    v_max_squared = network.buses.v_max_pu[ends.bus] ** 2
    limits_power = ends.per_rated == 0
    most_inverse = np.where(limits_power, 1 / v_min_squared, ends.per_rated**2)
    per_square = np.where(limits_power, -(ends.rating_pu**2) / (v_min_squared * v_max_squared), 0)
    constant = ends.rating_pu**2 * np.where(
        limits_power, (v_min_squared + v_max_squared) / (v_min_squared * v_max_squared), most_inverse
    )
    is_known = np.isfinite(ends.most_added_pu)
    most_rating = ends.rating_pu + np.where(is_known, ends.most_added_pu, 0)

    voltage = np.abs(hours.voltage[:, ends.bus])
    room = constant + per_square * voltage**2
    fullness = np.abs(ends.currents @ hours.voltage.T).T ** 2 / room
    fullest = np.zeros((len(network.branches.id), len(voltage)))
    np.maximum.at(fullest, ends.branch, fullness.T)
    is_fuller = fullness == fullest[ends.branch].T
    # The AC solver prices |S| = |V| |I|.
    duals = hours.limit_duals[:, : len(ends.bus)].clip(min=0) * voltage * ends.has_exact_cap
    current = 2 * len(network.buses.id) + np.arange(len(ends.bus))
    return Rows(
        left=current,
        right=current,
        bus=ends.bus,
        per_square=per_square,
        branch=ends.branch,
        per_rating=(ends.rating_pu + most_rating) * most_inverse,
        constant=constant,
        slack_range=most_rating**2 * most_inverse,
        multiplier=duals / (2 * np.sqrt(constant)),
        is_used=is_known & (limits_power | is_fuller | (fullness > 1 - NEAR_LIMIT)),
    )


def _bus_caps(strongest: Network, hours: Hours) -> Rows:
    """Cap the squared current of each bus by the range of what it can inject.

    In |I|^2 |V|^2 = |S|^2, the right side lies under its secant over that range. The left side lies above two
    planes (McCormick, 1976), which gives two caps. The row is the one that is lower at the AC solution.

        |I|^2 <= secant / v_min^2
        |I|^2 <= (secant + (v_max^2 - |V|^2) I_max^2) / v_max^2
    """
    buses = strongest.buses
    v_min_squared = buses.v_min_pu**2
    v_max_squared = buses.v_max_pu**2
    outlet_pu = strongest.outlet_pu() + np.hypot(buses.shunt_g_pu, buses.shunt_b_pu) * v_max_squared
    is_known = np.isfinite(hours.injection_range.reach)
    known_reach = np.where(is_known, hours.injection_range.reach, 0)
    power = Box(hours.injection_range.centre, known_reach).within(outlet_pu)
    largest = power.largest_square() / v_min_squared
    at_zero = np.abs(power.reach) ** 2 - np.abs(power.centre) ** 2
    secant = 2 * (hours.injection * power.centre.conj()).real + at_zero

    upper_cap = (secant + (v_max_squared - np.abs(hours.voltage) ** 2) * largest) / v_max_squared
    is_upper = upper_cap < secant / v_min_squared
    square = np.where(is_upper, v_max_squared, v_min_squared)
    slope = np.where(is_upper, largest, 0)
    margin = (CAP_MARGIN * np.abs(hours.injection).mean(axis=1, keepdims=True)) ** 2
    bus = np.arange(len(buses.id))
    return Rows(
        left=len(bus) + bus,
        right=len(bus) + bus,
        bus=bus,
        per_injection=2 * power.centre / square,
        per_square=-slope / square,
        constant=(at_zero + slope * v_max_squared) / square + margin,
        slack_range=largest + margin,
        is_used=is_known & (largest + margin > 0),
    )


def _tie_margins(network: Network) -> sparse.csr_array:
    """Each tie's outer voltage less its inner one at the least ratio, and then at the greatest."""
    ties = network.ties
    identity = sparse.eye_array(len(network.buses.id), format="csr")
    ratios = sparse.diags_array(np.append(ties.least_ratio, ties.most_ratio))
    return identity[np.tile(ties.outer, 2)] - ratios @ identity[np.tile(ties.inner, 2)]


def _tie_chords(network: Network, grid: Grid, first_margin: int, hours: Hours) -> Rows:
    """Keep each tie's ratio within its range, where its two margins have opposite signs.

    For a ratio from a to b between the real bus f and the inner bus m, that is
    W_ff - (a + b) W_fm + a b W_mm <= 0, and W_fm is real.
    """
    ties = network.ties
    count = len(ties.inner)
    outer = np.abs(hours.voltage[:, ties.outer])
    inner = np.abs(hours.voltage[:, ties.inner])
    width = ties.most_ratio - ties.least_ratio
    # The AC solver prices the logarithm of the ratio, at either end of its range.
    duals = hours.limit_duals[:, hours.limit_duals.shape[1] - 2 * count :]
    multiplier = grid.unit_pu * (duals[:, :count] + duals[:, count:]).clip(min=0) / (outer * inner * width)
    margin = first_margin + np.arange(count)
    return Rows(margin, margin + count, ties.inner, slack_range=width**2 / 4, multiplier=multiplier)


def _joined(kinds: list[Rows], hours: int) -> Rows:
    """Put these rows side by side, with each field as a full array by hour and row."""
    full = []
    for kind in kinds:
        shape = hours, len(kind.bus)
        full.append([np.broadcast_to(field, shape) for field in kind])
    return Rows._make(map(np.hstack, zip(*full, strict=True)))


def _is_near(slack: Floats, slack_range: Floats, multiplier: Floats) -> Bools:
    return (slack < NEAR_LIMIT * slack_range) & (multiplier > 0)


def _nodes(buses: Buses) -> tuple[Ints, sparse.csr_array]:
    """Count the buses whose whole voltage is fixed as one node.

    Returns the bus that stands for each node, and the matrix that gives all voltages from theirs.
    """
    stand_in = np.arange(len(buses.id))
    fixed = np.flatnonzero(buses.is_reference & (buses.v_min_pu == buses.v_max_pu))
    stand_in[fixed] = fixed[:1]
    ratio = np.ones(len(stand_in))
    ratio[fixed] = buses.v_min_pu[fixed] / buses.v_min_pu[fixed[:1]]
    nodes, node_of_bus = np.unique(stand_in, return_inverse=True)
    return nodes, sparse.csr_array((ratio, (np.arange(len(ratio)), node_of_bus)))


def _summed(values: Any, place: Ints, places: int) -> Any:
    """Add up each hour's values by their place."""
    sums = np.zeros((len(values), max(places, 1)), dtype=values.dtype)
    np.add.at(sums, (np.arange(len(values))[:, None], place), values)
    return sums[:, :places]
