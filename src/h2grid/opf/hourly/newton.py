"""The Newton system of a programme: factorised place by place, hour by hour, and then across the hours."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Complexes, Floats
from h2grid.opf.hourly.blocks import SIDE, Pattern, factor_blocks, solve_blocks
from h2grid.opf.hourly.compiled import add_products, kernel
from h2grid.opf.hourly.equations import PRICE, add_curvature, assemble, flow_gradients
from h2grid.opf.hourly.fronts import Fronts, backward, factor_fronts, forward
from h2grid.opf.hourly.grid import Grid
from h2grid.opf.hourly.layout import Layout, Ports
from h2grid.opf.hourly.programme import Programme, Values

# With a row's least compliance, this keeps each pivot above the rounding error of its neighbours.
LEAST_CURVATURE = 1e-6
FIRST_DAMPING, DAMPING_GROWTH, MOST_DAMPING = 1e-4, 3.0, 1e12
# A column whose pivot needs this shift is concave. A smaller shift may be rounding error.
CONCAVE = 1e-3
# If only the hours together are concave, all of them are damped, by an amount between these two.
FIRST_COMMON_DAMPING, MOST_COMMON_DAMPING = 0.5, 1e3


class Newton:
    """Solves H step - J' change = `pull` and J step + C change = `miss`, for a step and its duals' change.

    H is the Hessian of the Lagrangian, damped in each hour that is not convex, and J the rows' Jacobian.
    C is diagonal: each row's compliance.
    """

    def __init__(self, programme: Programme, threads: int = 1) -> None:
        self._programme, self.layout, self._threads = programme, Layout(programme), threads
        layout, hours = self.layout, programme.hours
        self._blocks = np.empty((hours, len(programme.grid.pattern.row), SIDE, SIDE))
        self._inverse_pivots = np.empty((hours, programme.buses, SIDE))
        self._storage = np.empty(layout.fronts.stored_at[-1])
        self._columns = slice(layout.first_column, layout.first_column + programme.columns)
        self._signs, self._shifts = np.full(layout.size, -1.0), np.zeros(layout.size)
        self._signs[self._columns] = 1
        self._upgrades = Expression.affine(programme.upgrades, programme.grid.rating)
        self.damping = np.zeros(hours)
        """What each hour needed in the last factorisation."""

    def factor(self, at: Values, duals: Floats, compliance: Floats, least_damping: Floats) -> None:
        """Factorise the matrix at this point, with at least this damping in each hour."""
        programme, layout = self._programme, self.layout
        self._at, self._duals, self._compliance = at, duals, compliance
        self._weights = weights = 1 / compliance
        weights[layout.kept] = programme.balances(weights)[:] = 0
        self._curvature = programme.column_curvature(duals) + LEAST_CURVATURE
        slopes = programme.matrix.data
        if programme.has_squares:
            slopes = np.append(slopes, 2 * programme.curved.data * at.point[programme.curved.indices])
        parts = (
            weights[: programme.device_rows],
            self._upgrade_weights(),
            slopes[layout.joins],
            -programme.balances(compliance).ravel().view(float),
            self._curvature,
            -compliance[layout.kept],
        )
        sources = np.concatenate(parts)
        while not self._eliminate(sources, least_damping):
            # Damping inflates the duals, which then need more damping. So it grows no faster than it must.
            common = max(DAMPING_GROWTH * self.damping.min(), FIRST_COMMON_DAMPING)
            if common > MOST_COMMON_DAMPING:
                break
            least_damping = np.maximum(self.damping, common)

    def _eliminate(self, sources: Floats, least_damping: Floats) -> bool:
        """Returns whether the matrix is convex. Even if each hour is by itself, it need not be."""
        programme, layout, storage = self._programme, self.layout, self._storage
        fronts, places, grid = layout.fronts, layout.places, programme.grid
        storage[:] = 0
        add_products(storage, layout.fill[0], 1.0, layout.fill[1], sources, layout.fill[2])
        factor_fronts(fronts, 0, places, storage, self._signs, self._shifts)
        self._ports = np.append(storage[layout.stored_ports], self._upgrade_ports())[layout.ports.source]
        at_places = storage[layout.compliance].reshape(programme.hours, -1, 3)
        duals, weights, factors = self._duals, self._weights, (self._blocks, self._inverse_pivots)
        state = (
            self._at.parts,
            self._at.rises,
            programme.balances(duals),
            programme.limits(duals),
            programme.limits(weights),
        )

        def eliminate_networks(hours: slice) -> None:
            by_hour = (*state, at_places, least_damping, self.damping, *factors)
            own: list[Any] = [array[hours] for array in by_hour]
            _factor_hours(grid, *own)
            ports = layout.ports, self._ports
            _pass_on(grid.pattern, *factors, fronts, *ports, hours.start, hours.stop, storage)

        self._share(eliminate_networks)
        factor_fronts(fronts, places, places + programme.hours, storage, self._signs, self._shifts)
        return not self._shifts[self._columns].max(initial=0) > CONCAVE

    def _share(self, work: Callable[[slice], None]) -> None:
        """No hour's arithmetic depends on another's, so the number of threads cannot change a result."""
        hours, threads = self._programme.hours, self._threads
        if threads == 1:
            work(slice(0, hours))
        else:
            ends = [k * hours // threads for k in range(threads + 1)]
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, map(slice, ends, ends[1:])))

    def solve(self, pull: Floats, miss: Floats) -> tuple[Floats, Floats]:
        """The step, and the change in the duals."""
        programme, layout, kept = self._programme, self.layout, self.layout.kept
        condensed, side = programme.gradient(self._at, self._weights * miss), np.empty(layout.size)
        condensed += pull
        networks = side[: layout.first_column].view(complex).reshape(programme.hours, -1, 2)
        voltages, prices = networks[..., 0], networks[..., 1]
        voltages[:], prices[:] = programme.voltages(condensed), programme.balances(miss)
        side[self._columns], side[self._columns.stop :] = condensed[: programme.columns], miss[kept]
        factors = programme.grid.pattern, self._blocks, self._inverse_pivots
        _substitute(*factors, layout.fronts, layout.ports, self._ports, self._storage, side)

        step = np.empty(len(pull))
        step[: programme.columns], programme.voltages(step)[:] = side[self._columns], voltages
        change = miss - programme.changes(self._at, programme.movable(step))
        change *= self._weights
        programme.balances(change)[:], change[kept] = -prices, -side[self._columns.stop :]
        return step, change

    def refined(self, pull: Floats, miss: Floats, step: Floats, change: Floats) -> tuple[Floats, Floats]:
        """One round of iterative refinement."""
        left = self.times(step, change)
        more_step, more_change = self.solve(pull - left[0], miss - left[1])
        return step + more_step, change + more_change

    def times(self, step: Floats, change: Floats) -> tuple[Floats, Floats]:
        """The left-hand sides, with the shifts of the factorisation."""
        programme, at, duals, kept = self._programme, self._at, self._duals, self.layout.kept
        pull, dx = -programme.gradient(at, change), step[: programme.columns]
        pull[: programme.columns] += (self._curvature + self._shifts[self._columns]) * dx
        if programme.has_upgrades:
            added, bus = programme.upgrades @ dx, programme.grid.terminals.bus[: len(at.rating)]
            mixed, lifts = self._mixed_curvature(), programme.voltages(step).real[:, bus]
            by_terminal = self._upgrade_curvature * added + (mixed * lifts).sum(axis=0)
            pull[: programme.columns] += by_terminal @ programme.upgrades
            np.add.at(programme.voltages(pull).T, bus, (mixed * added).T)
        hourly = at.parts, at.rises, programme.balances(duals), programme.limits(duals), self.damping
        add_curvature(programme.grid, *hourly, programme.voltages(step), programme.voltages(pull))
        miss = programme.changes(at, step) + self._compliance * change
        miss[kept] -= self._shifts[self._columns.stop :] * change[kept]
        return programme.movable(pull), miss

    def _upgrade_weights(self) -> Floats:
        """For each rated terminal, the weight of the square of what is added to its rating."""
        programme, at = self._programme, self._at
        if not programme.has_upgrades:
            return np.zeros(len(at.rating))
        self._upgrade_slopes = slopes = programme.upgrade_slopes(at)
        self._upgrade_curvature = -(programme.thermal(self._duals) * slopes).sum(axis=0) / at.rating
        return (programme.thermal(self._weights) * slopes**2).sum(axis=0) + self._upgrade_curvature

    def _upgrade_ports(self) -> Floats:
        """The entries that a thermal limit makes between an upgrade and the voltages at its branch."""
        if not self._programme.has_upgrades:
            return np.empty(0)
        terminal, grid = self._upgrades.entry, self._programme.grid
        own, mutual = self._at.parts[:, terminal].transpose(2, 0, 1)
        weight = (self._programme.thermal(self._weights) * self._upgrade_slopes)[:, terminal]
        here, there = flow_gradients(-weight * (own + mutual) / grid.rating[terminal], own, mutual)
        by_magnitude = weight * self._at.rises[:, terminal] + self._mixed_curvature()[:, terminal]
        return (
            (np.stack([here + by_magnitude, there], axis=-1) * self._upgrades.coefficient[:, None])
            .ravel()
            .view(float)
        )

    def _mixed_curvature(self) -> Floats:
        """Of the Lagrangian, by a terminal's rating and by ln |V| at its bus."""
        return -2 * self._programme.thermal(self._duals) * self._at.rises / self._at.rating


@kernel
def _factor_hours(
    grid: Grid,
    parts: Complexes,
    rises: Floats,
    prices: Complexes,
    duals: Floats,
    weights: Floats,
    at_places: Floats,
    least_damping: Floats,
    damping: Floats,
    blocks: Floats,
    inverse_pivots: Floats,
) -> None:
    """Damp each hour until it is convex, which shows as one negative eigenvalue for each balance."""
    buses = prices.shape[1]
    for hour in range(len(parts)):
        trial, enough = least_damping[hour], True
        while True:
            assemble(
                grid, parts[hour], rises[hour], prices[hour], duals[hour], weights[hour], trial, blocks[hour]
            )
            for bus in range(buses):
                for a in range(2):
                    for b in range(2):
                        blocks[hour, bus, PRICE + a, PRICE + b] = at_places[hour, bus, a + b]
            convex = factor_blocks(grid.pattern, blocks[hour], inverse_pivots[hour]) == 2 * buses
            if (convex and enough) or not trial < MOST_DAMPING:
                break
            # Damping that is only just enough leaves the matrix nearly singular, so it is doubled.
            enough = convex
            trial = 2 * trial if convex else max(DAMPING_GROWTH * trial, damping[hour] / 6, FIRST_DAMPING)
        damping[hour] = trial


@kernel
def _pass_on(
    pattern: Pattern,
    blocks: Floats,
    inverse_pivots: Floats,
    fronts: Fronts,
    ports: Ports,
    values: Floats,
    begin: int,
    end: int,
    storage: Floats,
) -> None:
    """Eliminate these hours' networks: add to each hour's front how its cost curves in the outer unknowns."""
    hours, buses, _ = inverse_pivots.shape
    side = np.empty((buses, SIDE))
    flat = side.reshape(-1)
    for hour in range(begin, end):
        front, first, last = hours * buses + hour, ports.first[hour], ports.first[hour + 1]
        size, offset = fronts.first[front + 1] - fronts.first[front], hour * buses * SIDE
        response, solved = np.empty(size), -1
        for k in range(first, last):
            if values[k] == 0:
                continue
            if ports.network[k] != solved:
                solved = ports.network[k]
                flat.fill(0)
                response.fill(0)
                flat[solved - offset] = 1
                solve_blocks(pattern, blocks[hour], inverse_pivots[hour], side)
                for other in range(first, last):
                    response[ports.in_front[other]] += values[other] * flat[ports.network[other] - offset]
            row = storage[fronts.stored_at[front] + ports.in_front[k] * size :][:size]
            for j in range(size):
                row[j] -= values[k] * response[j]


@kernel
def _substitute(
    pattern: Pattern,
    blocks: Floats,
    inverse_pivots: Floats,
    fronts: Fronts,
    ports: Ports,
    values: Floats,
    storage: Floats,
    side: Floats,
) -> None:
    """Solve in place: out from the places through the networks to the sweep, and back."""
    hours, buses, _ = inverse_pivots.shape
    places, networks = hours * buses, side[: inverse_pivots.size].reshape(inverse_pivots.shape)
    # A literal 0 would compile these kernels a second time.
    start = np.zeros(1, np.int64)[0]
    forward(fronts, start, places, storage, side)
    if len(values):
        alone = networks.copy()
        for hour in range(hours):
            solve_blocks(pattern, blocks[hour], inverse_pivots[hour], alone[hour])
        add_products(side, ports.outer, -1.0, values, alone.ravel(), ports.network)
    forward(fronts, places, places + hours, storage, side)
    backward(fronts, places, places + hours, storage, side)
    add_products(side, ports.network, -1.0, values, side, ports.outer)
    for hour in range(hours):
        solve_blocks(pattern, blocks[hour], inverse_pivots[hour], networks[hour])
    backward(fronts, start, places, storage, side)
