"""The Newton system of a programme: factorised place by place, hour by hour, and then across the hours."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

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

# Every column has this curvature. It keeps each pivot above the rounding error of its neighbours.
LEAST_CURVATURE = 1e-6
# The damping of an hour that is not convex starts here, and grows by this factor until it is.
FIRST_DAMPING = 1e-4
DAMPING_GROWTH = 3.0
MOST_DAMPING = 1e12
# A column whose pivot needs this shift is concave. A smaller shift may be rounding error.
CONCAVE = 1e-3
# If only the hours together are concave, all of them are damped, by an amount between these two.
FIRST_COMMON_DAMPING = 0.5
MOST_COMMON_DAMPING = 1e3


class Newton:
    """Solves the Newton system for a step in the point, and for the change in the duals.

        H step - J' change = dual residual
        J step + C change = primal residual

    H is the Hessian of the Lagrangian, damped in each hour that is not convex, and J the rows' Jacobian.
    C is diagonal: each row's compliance. A row's weight is 1 over its compliance.
    """

    def __init__(self, programme: Programme, threads: int = 1) -> None:
        layout = Layout(programme)
        self.layout = layout
        self._programme = programme
        self._threads = threads
        self._upgrades = Expression.affine(programme.upgrades, programme.grid.rating)
        self._columns = slice(layout.first_column, layout.first_column + programme.columns)
        self._kept = slice(self._columns.stop, layout.size)

        self._blocks = np.empty((programme.hours, len(programme.grid.pattern.row), SIDE, SIDE))
        self._inverse_pivots = np.empty((programme.hours, programme.buses, SIDE))
        self._storage = np.empty(layout.fronts.stored_at[-1])
        # In a convex problem, a column's pivot is positive and a dual's is negative.
        self._signs = np.full(layout.size, -1.0)
        self._signs[self._columns] = 1
        self._shifts = np.zeros(layout.size)
        self.damping = np.zeros(programme.hours)
        """What each hour needed in the last factorisation."""

    def factor(self, at: Values, duals: Floats, compliance: Floats, least_damping: Floats) -> None:
        """Factorise the matrix at this point, with at least this damping in each hour."""
        programme = self._programme
        layout = self.layout
        self._at = at
        self._duals = duals
        self._compliance = compliance
        self._curvature = programme.column_curvature(duals) + LEAST_CURVATURE
        # A row whose dual is an unknown does not go into the matrix squared.
        self._weights = 1 / compliance
        self._weights[layout.kept] = 0
        programme.balances(self._weights)[:] = 0

        slopes = programme.matrix.data
        if programme.has_squares:
            slopes = np.append(slopes, 2 * programme.curved.data * at.point[programme.curved.indices])
        parts = (
            self._weights[: programme.device_rows],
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
        """Fill the matrix and factorise it, and return whether it is convex.

        Even if each hour is convex by itself, the whole need not be.
        """
        programme = self._programme
        layout = self.layout
        fronts = layout.fronts
        places = layout.places
        storage = self._storage
        storage[:] = 0
        add_products(storage, layout.fill.at, 1.0, layout.fill.coefficient, sources, layout.fill.source)

        # First the inner columns of each place.
        factor_fronts(fronts, 0, places, storage, self._signs, self._shifts)
        self._ports = np.append(storage[layout.stored_ports], self._upgrade_ports())[layout.ports.source]
        at_places = storage[layout.compliance].reshape(programme.hours, -1, 3)

        # Then the network of each hour.
        def eliminate_networks(hours: slice) -> None:
            _factor_hours(
                programme.grid,
                self._at.parts[hours],
                self._at.rises[hours],
                programme.balances(self._duals)[hours],
                programme.limits(self._duals)[hours],
                programme.limits(self._weights)[hours],
                at_places[hours],
                least_damping[hours],
                self.damping[hours],
                self._blocks[hours],
                self._inverse_pivots[hours],
            )
            _add_schur_complements(
                programme.grid.pattern,
                self._blocks,
                self._inverse_pivots,
                fronts,
                layout.ports,
                self._ports,
                hours.start,
                hours.stop,
                storage,
            )

        self._share_hours(eliminate_networks)

        # Last the outer unknowns, in a sweep through the hours.
        factor_fronts(fronts, places, places + programme.hours, storage, self._signs, self._shifts)
        # In a large front, the shifts of a concave matrix can overflow and leave NaN. That is not convex.
        return bool(self._shifts[self._columns].max(initial=0) <= CONCAVE)

    def _share_hours(self, work: Callable[[slice], None]) -> None:
        """Do the work for all hours, with a slice of them in each thread.

        No hour's arithmetic depends on another's, so the number of threads cannot change a result.
        """
        hours = self._programme.hours
        threads = self._threads
        if threads == 1:
            work(slice(0, hours))
        else:
            ends = [k * hours // threads for k in range(threads + 1)]
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, map(slice, ends, ends[1:])))

    def solve(self, dual_residual: Floats, primal_residual: Floats) -> tuple[Floats, Floats]:
        """Solve with the last factorisation. Returns the step, and the change in the duals."""
        programme = self._programme
        layout = self.layout
        # The rows that went into the matrix squared go into the right-hand side too.
        condensed = programme.gradient(self._at, self._weights * primal_residual)
        condensed += dual_residual

        # `side` holds the right-hand side, and then the solution. These two are views of it.
        side = np.empty(layout.size)
        networks = side[: layout.first_column].view(complex).reshape(programme.hours, -1, 2)
        voltages = networks[..., 0]
        prices = networks[..., 1]
        voltages[:] = programme.voltages(condensed)
        prices[:] = programme.balances(primal_residual)
        side[self._columns] = condensed[: programme.columns]
        side[self._kept] = primal_residual[layout.kept]
        factors = programme.grid.pattern, self._blocks, self._inverse_pivots
        _substitute(*factors, layout.fronts, layout.ports, self._ports, self._storage, side)

        step = np.empty(len(dual_residual))
        step[: programme.columns] = side[self._columns]
        programme.voltages(step)[:] = voltages
        change = primal_residual - programme.changes(self._at, programme.movable(step))
        change *= self._weights
        # The unknowns are the negatives of the duals' changes, which makes the matrix symmetric.
        programme.balances(change)[:] = -prices
        change[layout.kept] = -side[self._kept]
        return step, change

    def refined(
        self, dual_residual: Floats, primal_residual: Floats, step: Floats, change: Floats
    ) -> tuple[Floats, Floats]:
        """A solution after one round of iterative refinement."""
        dual_side, primal_side = self.times(step, change)
        more_step, more_change = self.solve(dual_residual - dual_side, primal_residual - primal_side)
        return step + more_step, change + more_change

    def times(self, step: Floats, change: Floats) -> tuple[Floats, Floats]:
        """The two left-hand sides of the system, with the shifts of the factorisation."""
        programme = self._programme
        at = self._at
        kept = self.layout.kept
        dx = step[: programme.columns]
        dual_side = -programme.gradient(at, change)
        dual_side[: programme.columns] += (self._curvature + self._shifts[self._columns]) * dx
        if programme.has_upgrades:
            added = programme.upgrades @ dx
            bus = programme.grid.terminals.bus[: len(at.rating)]
            mixed = self._mixed_curvature()
            magnitude_step = programme.voltages(step).real[:, bus]
            by_terminal = self._upgrade_curvature * added + (mixed * magnitude_step).sum(axis=0)
            dual_side[: programme.columns] += by_terminal @ programme.upgrades
            np.add.at(programme.voltages(dual_side).T, bus, (mixed * added).T)
        add_curvature(
            programme.grid,
            at.parts,
            at.rises,
            programme.balances(self._duals),
            programme.limits(self._duals),
            self.damping,
            programme.voltages(step),
            programme.voltages(dual_side),
        )
        primal_side = programme.changes(at, step) + self._compliance * change
        primal_side[kept] -= self._shifts[self._kept] * change[kept]
        return programme.movable(dual_side), primal_side

    def _upgrade_weights(self) -> Floats:
        """For each rated terminal, the weight of the square of what is added to its rating.

        It also keeps the thermal limits' slopes and curvature by that rating, for the rest of the iteration.
        """
        programme = self._programme
        at = self._at
        if not programme.has_upgrades:
            return np.zeros(len(at.rating))
        slopes = programme.upgrade_slopes(at)
        self._upgrade_slopes = slopes
        self._upgrade_curvature = -(programme.thermal(self._duals) * slopes).sum(axis=0) / at.rating
        return (programme.thermal(self._weights) * slopes**2).sum(axis=0) + self._upgrade_curvature

    def _upgrade_ports(self) -> Floats:
        """The entries that a thermal limit makes between an upgrade and the voltages at its branch."""
        programme = self._programme
        if not programme.has_upgrades:
            return np.empty(0)
        terminal = self._upgrades.entry
        own, mutual = self._at.parts[:, terminal].transpose(2, 0, 1)
        weight = (programme.thermal(self._weights) * self._upgrade_slopes)[:, terminal]
        here, there = flow_gradients(-weight * (own + mutual) / programme.grid.rating[terminal], own, mutual)
        by_magnitude = weight * self._at.rises[:, terminal] + self._mixed_curvature()[:, terminal]
        entries = np.stack([here + by_magnitude, there], axis=-1) * self._upgrades.coefficient[:, None]
        return entries.ravel().view(float)

    def _mixed_curvature(self) -> Floats:
        """The Lagrangian's second derivative by a terminal's rating and by ln |V| at its bus."""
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
    """Assemble and factorise each hour's blocks, with the damping that makes them convex.

    A convex hour has one negative eigenvalue for each balance. `at_places` holds the three entries that the
    devices of each bus add between its prices.
    """
    buses = prices.shape[1]
    for hour in range(len(parts)):
        trial = least_damping[hour]
        has_margin = True
        while True:
            assemble(
                grid, parts[hour], rises[hour], prices[hour], duals[hour], weights[hour], trial, blocks[hour]
            )
            for bus in range(buses):
                for a in range(2):
                    for b in range(2):
                        blocks[hour, bus, PRICE + a, PRICE + b] = at_places[hour, bus, a + b]
            convex = factor_blocks(grid.pattern, blocks[hour], inverse_pivots[hour]) == 2 * buses
            if (convex and has_margin) or not trial < MOST_DAMPING:
                break
            # Damping that is only just enough leaves the matrix nearly singular, so it is doubled.
            has_margin = convex
            trial = 2 * trial if convex else max(DAMPING_GROWTH * trial, damping[hour] / 6, FIRST_DAMPING)
        damping[hour] = trial


@kernel
def _add_schur_complements(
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
        front = hours * buses + hour
        size = fronts.first[front + 1] - fronts.first[front]
        first = ports.first[hour]
        last = ports.first[hour + 1]
        offset = hour * buses * SIDE
        response = np.empty(size)
        solved = -1
        for k in range(first, last):
            if values[k] == 0:
                continue
            # The ports of one unknown of the network follow each other, and share one solve.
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
    places = hours * buses
    networks = side[: inverse_pivots.size].reshape(inverse_pivots.shape)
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
