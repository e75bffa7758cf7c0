"""A problem as one smooth programme: scaled, without what is fixed, and with its derivatives."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2grid.algebra.expression import Expression, concatenate, stack
from h2grid.algebra.problem import Cone
from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.model.physics.ac import no_load_angles_rad
from h2grid.opf.hourly import equations
from h2grid.opf.hourly.compiled import add_products, indices
from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.problem import GridPoint, GridProblem

# Of its range. A last resort starts nearly unused.
LAST_RESORT_START = 0.02
# A row with a narrower range is scaled up to this, or the least compliance would outweigh its own.
# The second figure keeps its rounding error from growing beyond the tolerance.
NARROW, ROUNDING_ROOM = 0.01, 1e-6


class Values(NamedTuple):
    """The programme at one point."""

    point: Floats
    cost: float
    rows: Floats
    parts: Complexes
    """The two parts of the flow, by hour and terminal."""
    rises: Floats
    """How each thermal limit loosens with ln |V|, by hour. That is 0 unless it limits a current."""
    rating: Floats
    """Of each rated terminal, with what is added to it."""


class Programme:
    """Minimise a cost over points, which hold the free columns and then the voltages.

    The rows are, in this order: the devices' bounds and constraints, the balances by hour and bus, and the
    limits by hour. A row that is no equation must not be negative. The units are the grid's `unit_pu` and
    the problem's `typical_price`.
    """

    def __init__(self, problem: GridProblem) -> None:
        self.grid = grid = grid_of(problem)
        self._problem, devices, unit = problem, problem.devices, grid.unit_pu
        self.hours, self.buses = problem.injection.shape
        is_free = devices.lower < devices.upper
        is_free[devices.products.column] = False
        self._free = free = np.flatnonzero(is_free)
        self._fixed = devices.with_products(np.where(is_free, 0, devices.lower))
        self.columns = len(free)
        self.capacities = np.flatnonzero(np.isin(free, devices.columns.get("capacity", [])))
        self._held = self.columns + np.flatnonzero(np.tile(grid.held, (self.hours, 1)))
        self.eur_per_unit, self._constant = problem.typical_price * unit, devices.objective(self._fixed)

        # Each column of the devices is fixed, or one of ours, or the square of one.
        self._plain = np.where(is_free, is_free.cumsum() - 1, -1)
        self._square = np.full(len(is_free), -1)
        self._square[devices.products.column] = self._plain[devices.products.arguments[:, 0]]
        squares = self._square >= 0
        self.linear_cost = devices.cost[free] / problem.typical_price
        square_cost = np.bincount(self._square[squares], devices.cost[squares], len(free))
        self.square_cost = square_cost * unit / problem.typical_price

        low, high = free[~devices.lower_implied[free]], free[~devices.upper_implied[free]]
        self._bounds = len(low) + len(high)
        stated = [
            Expression.columns(low) - devices.lower[low],
            devices.upper[high] - Expression.columns(high),
            *(Expression.affine(c.matrix, c.offset[:, 0]) for c in devices.constraints),
        ]
        rows, balances = concatenate(stated), stack([problem.injection.real, problem.injection.imag])
        self._row_size = np.zeros(rows.shape)
        moves = is_free | squares
        np.maximum.at(self._row_size, rows.entry, abs(rows.coefficient) * moves[rows.column])
        room = (devices.upper - devices.lower) / NARROW + ROUNDING_ROOM * np.abs(devices.lower)
        ranges = np.bincount(rows.entry, abs(rows.coefficient) * room[rows.column], len(self._row_size))
        self._row_size = np.minimum(self._row_size, ranges / unit)
        self._used = used = np.flatnonzero(self._row_size)
        kinds = [False, False, *(c.cone is Cone.ZERO for c in devices.constraints)]
        self.is_equation = np.repeat(kinds, [part.offset.size for part in stated])[used]
        """For each device row."""

        linear = concatenate([rows[used] * (1 / self._row_size[used]), balances.ravel()])
        self.matrix, self.curved, self._offset = self._in_our_columns(linear)
        """The device rows and the balances, in the columns and in their squares."""
        terms = Expression.affine(self.matrix, self._offset)
        self._row, self._column = indices(terms.entry), indices(terms.column)
        self.upgrades, _, added = self._in_our_columns(problem.added_rating[grid.branch])
        """What the columns add to the rating of each rated terminal."""
        self._rating = grid.rating + added
        self.has_squares, self.has_upgrades = self.curved.nnz > 0, self.upgrades.nnz > 0
        self.device_rows, self._linear_rows = len(used), len(self._offset)
        self.rows = self._linear_rows + self.hours * (len(grid.rating) + len(grid.offset))

    def objective(self, cost: float) -> float:
        """The problem's objective at a point of this cost."""
        return self._constant + cost * self.eur_per_unit

    def voltages(self, point: Floats) -> Complexes:
        """A view of the voltages in a point, a step or a gradient, by hour and bus."""
        return point[self.columns :].view(complex).reshape(self.hours, -1)

    def balances(self, rows: Floats) -> Complexes:
        """A view of the balances among the rows, or among their duals."""
        return rows[self.device_rows : self._linear_rows].view(complex).reshape(self.hours, -1)

    def limits(self, rows: Floats) -> Floats:
        return rows[self._linear_rows :].reshape(self.hours, -1)

    def thermal(self, rows: Floats) -> Floats:
        return self.limits(rows)[:, : len(self.grid.rating)]

    def movable(self, vector: Floats) -> Floats:
        """With zeros, in place, for the voltages that are held."""
        vector[self._held] = 0
        return vector

    def values(self, point: Floats) -> Values:
        x, rows = point[: self.columns], np.empty(self.rows)
        rows[: self._linear_rows] = self._offset
        add_products(rows, self._row, 1.0, self.matrix.data, x, self._column)
        if self.has_squares:
            rows[: self._linear_rows] += self.curved @ x**2
        rating = self._rating + self.upgrades @ x if self.has_upgrades else self._rating
        parts = np.empty((self.hours, len(self.grid.own), 2), dtype=complex)
        rises = np.zeros((self.hours, len(rating)))
        equations.add_values(self.grid, self.voltages(point), rating, parts, rises, *self._network_rows(rows))
        return Values(point, float(x @ (self.linear_cost + self.square_cost * x)), rows, parts, rises, rating)

    def changes(self, at: Values, step: Floats) -> Floats:
        """The Jacobian of the rows times a step."""
        dx, rows = step[: self.columns], np.zeros(self.rows)
        add_products(rows, self._row, 1.0, self.matrix.data, dx, self._column)
        equations.add_changes(self.grid, at.parts, at.rises, self.voltages(step), *self._network_rows(rows))
        if self.has_squares:
            rows[: self._linear_rows] += self.curved @ (2 * at.point[: self.columns] * dx)
        if self.has_upgrades:
            self.thermal(rows)[:] += self.upgrades @ dx * self.upgrade_slopes(at)
        return rows

    def gradient(self, at: Values, duals: Floats) -> Floats:
        """Of the rows, each times its dual."""
        gradient, linear = np.zeros(len(at.point)), duals[: self._linear_rows]
        add_products(gradient, self._column, 1.0, self.matrix.data, duals, self._row)
        equations.add_gradient(
            self.grid, at.parts, at.rises, *self._network_rows(duals), self.voltages(gradient)
        )
        if self.has_squares:
            gradient[: self.columns] += 2 * at.point[: self.columns] * (linear @ self.curved)
        if self.has_upgrades:
            worth = (self.thermal(duals) * self.upgrade_slopes(at)).sum(axis=0)
            gradient[: self.columns] += worth @ self.upgrades
        return self.movable(gradient)

    def upgrade_slopes(self, at: Values) -> Floats:
        """The derivative of each thermal limit by its rating, by hour."""
        return np.where(self.grid.per_rated > 0, at.rises / at.rating, at.rating / self.grid.rating)

    def descent(self, at: Values, duals: Floats) -> Floats:
        """The negative gradient of the Lagrangian."""
        descent = self.gradient(at, duals)
        descent[: self.columns] -= self.linear_cost + 2 * self.square_cost * at.point[: self.columns]
        return descent

    def column_curvature(self, duals: Floats) -> Floats:
        """The diagonal of the Lagrangian's Hessian in the columns, but for the upgrades."""
        return 2 * (self.square_cost - (duals[: self._linear_rows] @ self.curved if self.has_squares else 0))

    def flat_start(self) -> Floats:
        """Each column near zero, and equal voltages that follow the transformers' phase shifts."""
        network, devices = self._problem.network, self._problem.devices
        lower, upper = (bound[self._free] / self.grid.unit_pu for bound in (devices.lower, devices.upper))
        share = np.where(devices.last_resort[self._free], LAST_RESORT_START, 0.5)
        margin = np.minimum(share * (upper - lower), 1)
        least, most, held = network.buses.v_min_pu, network.buses.v_max_pu, self.grid.held[:, 0]
        inset = (most - least) / 4
        magnitude = np.clip(least[held].mean() if held.any() else 1.0, least + inset, most - inset)
        voltage = np.log(magnitude) + 1j * no_load_angles_rad(network)
        return np.append(np.clip(0, lower + margin, upper - margin), np.tile(voltage, self.hours).view(float))

    def scaled(self, given: GridPoint) -> tuple[Values, Floats]:
        """A point of the problem and its duals, in our terms."""
        columns = given.x[self._free] / self.grid.unit_pu
        at = self.values(np.append(columns, given.log_voltage.ravel().view(float)))
        stated = np.concatenate([np.zeros(self._bounds), *(dual.ravel() for dual in given.duals)])
        of_network = given.prices.ravel().view(float), given.limit_duals.ravel()
        duals = np.concatenate([(stated * self._row_size)[self._used], *of_network])
        duals /= self._problem.typical_price
        # The bounds take up what the other duals leave of the gradient.
        left = self.matrix[: self._bounds] @ -self.descent(at, duals)[: self.columns]
        duals[: self._bounds] = left.clip(min=0) * self._row_size[: self._bounds] ** 2
        return at, duals

    def unscaled(self, point: Floats, duals: Floats) -> GridPoint:
        """The inverse of `scaled`."""
        devices, x, stated = self._problem.devices, self._fixed.copy(), np.zeros(len(self._row_size))
        x[self._free] = point[: self.columns] * self.grid.unit_pu
        duals = duals * self._problem.typical_price
        stated[self._used] = duals[: self.device_rows] / self._row_size[self._used]
        ends = np.cumsum([self._bounds, *(len(c.offset) for c in devices.constraints)])
        x = devices.with_products(x.clip(devices.lower, devices.upper))
        by_constraint = np.split(stated[:, None], ends)[1:-1]
        return GridPoint(x, by_constraint, self.voltages(point), *self._network_rows(duals))

    def _network_rows(self, rows: Floats) -> tuple[Complexes, Floats]:
        return self.balances(rows), self.limits(rows)

    def _in_our_columns(self, rows: Expression) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        """The coefficients of our columns and of their squares, and what is constant."""

        def matrix(ours: Ints, scale: float) -> sparse.csr_array:
            kept = ours[rows.column] >= 0
            terms = rows.entry[kept], ours[rows.column[kept]], scale * rows.coefficient[kept]
            return Expression(*terms, rows.offset).matrix(self.columns)

        unit = self.grid.unit_pu
        return matrix(self._plain, 1), matrix(self._square, unit), rows.value(self._fixed) / unit
