"""A problem as one smooth programme: scaled, without what is fixed, and with its derivatives."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2grid.algebra.expression import Expression, concatenate, stack
from h2grid.algebra.problem import Cone
from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.model.operation import PROMISE
from h2grid.model.physics.ac import no_load_angles_rad, no_load_magnitudes_pu
from h2grid.opf.hourly import equations
from h2grid.opf.hourly.compiled import add_products, indices
from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.problem import GridPoint, GridProblem

# A last resort starts nearly unused, at this share of its range.
LAST_RESORT_START = 0.02
# A row with a narrower range is scaled up to this, or the least compliance would outweigh its own.
NARROW = 0.01
# This share of a column's bound is added to its range, so that scaling keeps rounding below the tolerance.
ROUNDING_ROOM = 1e-6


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
    """The rating of each rated terminal, with what is added to it."""


class Programme:
    """Minimise a cost over points, which hold the free columns and then the voltages.

    The rows are, in this order: the devices' bounds and constraints, the balances by hour and bus, and the
    limits by hour. A row that is no equation must not be negative. The units are the grid's `unit_pu` and
    the problem's `typical_price`.
    """

    def __init__(self, problem: GridProblem) -> None:
        self._problem = problem
        self.grid = grid_of(problem)
        self.hours, self.buses = problem.injection.shape
        self._choose_columns()
        self._scale_costs()
        device_rows = self._scaled_device_rows()
        self.device_rows = len(self._used)

        balances = stack([problem.injection.real, problem.injection.imag])
        linear = concatenate([device_rows, balances.ravel()])
        self.matrix, self.curved, self._offset = self._in_our_columns(linear)
        """The device rows and the balances, in the columns and in their squares."""
        self.has_squares = self.curved.nnz > 0
        terms = Expression.affine(self.matrix, self._offset)
        self._row = indices(terms.entry)
        self._column = indices(terms.column)
        self._linear_rows = len(self._offset)
        self.rows = self._linear_rows + self.hours * (len(self.grid.rating) + len(self.grid.offset))

        self.upgrades, _, fixed_upgrades = self._in_our_columns(problem.added_rating[self.grid.branch])
        """What the columns add to the rating of each rated terminal."""
        self.has_upgrades = self.upgrades.nnz > 0
        self._rating = self.grid.rating + fixed_upgrades

    def _choose_columns(self) -> None:
        """Sort the devices' columns: each is fixed, or one of ours, or the square of one of ours."""
        devices = self._problem.devices
        is_free = devices.lower < devices.upper
        is_free[devices.products.column] = False
        self._free = np.flatnonzero(is_free)
        self._fixed = devices.with_products(np.where(is_free, 0, devices.lower))
        self.columns = len(self._free)
        self.capacities = np.flatnonzero(np.isin(self._free, devices.columns.get("capacity", [])))
        self._held = self.columns + np.flatnonzero(np.tile(self.grid.held, (self.hours, 1)))
        # For each of the devices' columns: which of ours it is, and which it is the square of, or else -1.
        self._plain = np.where(is_free, is_free.cumsum() - 1, -1)
        self._square = np.full(len(is_free), -1)
        self._square[devices.products.column] = self._plain[devices.products.arguments[:, 0]]

    def _scale_costs(self) -> None:
        """Set the costs of our columns and of their squares, in units of the typical price."""
        devices = self._problem.devices
        price = self._problem.typical_price
        self.eur_per_unit = price * self.grid.unit_pu
        self._constant = devices.objective(self._fixed)
        self.linear_cost = devices.cost[self._free] / price
        is_square = self._square >= 0
        square_cost = np.bincount(self._square[is_square], devices.cost[is_square], self.columns)
        self.square_cost = square_cost * self.grid.unit_pu / price

    def _scaled_device_rows(self) -> Expression:
        """The devices' bounds and constraints that our columns can change, each divided by its size."""
        devices = self._problem.devices
        low = self._free[~devices.lower_implied[self._free]]
        high = self._free[~devices.upper_implied[self._free]]
        self._bounds = len(low) + len(high)
        stated = [
            Expression.columns(low) - devices.lower[low],
            devices.upper[high] - Expression.columns(high),
            *(Expression.affine(c.matrix, c.offset[:, 0]) for c in devices.constraints),
        ]
        rows = concatenate(stated)

        # A row's size is its largest coefficient, or less if its range is narrow.
        moves = (self._plain >= 0) | (self._square >= 0)
        largest = np.zeros(rows.shape)
        np.maximum.at(largest, rows.entry, abs(rows.coefficient) * moves[rows.column])
        room = (devices.upper - devices.lower) / NARROW + ROUNDING_ROOM * np.abs(devices.lower)
        ranges = np.bincount(rows.entry, abs(rows.coefficient) * room[rows.column], len(largest))
        self._row_size = np.minimum(largest, ranges / self.grid.unit_pu)
        self._used = np.flatnonzero(self._row_size)

        sizes = [part.offset.size for part in stated]
        is_equation = [False, False, *(c.cone is Cone.ZERO for c in devices.constraints)]
        self.is_equation = np.repeat(is_equation, sizes)[self._used]
        """For each device row."""
        is_total = [False, False, *(c.name == PROMISE for c in devices.constraints)]
        self.totals = np.flatnonzero(np.repeat(is_total, sizes)[self._used])
        """The device rows that sum over all hours."""
        return rows[self._used] * (1 / self._row_size[self._used])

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
        """A view of the network's limits among the rows, by hour. The thermal ones come first."""
        return rows[self._linear_rows :].reshape(self.hours, -1)

    def thermal(self, rows: Floats) -> Floats:
        """A view of the thermal limits among the rows, by hour and rated terminal."""
        return self.limits(rows)[:, : len(self.grid.rating)]

    def movable(self, vector: Floats) -> Floats:
        """Set the entries of the voltages that are held to zero, in place, and return the vector."""
        vector[self._held] = 0
        return vector

    def values(self, point: Floats) -> Values:
        """Evaluate the cost and the rows at a point."""
        x = point[: self.columns]
        rows = np.empty(self.rows)
        rows[: self._linear_rows] = self._offset
        add_products(rows, self._row, 1.0, self.matrix.data, x, self._column)
        if self.has_squares:
            rows[: self._linear_rows] += self.curved @ x**2
        rating = self._rating + self.upgrades @ x if self.has_upgrades else self._rating
        parts = np.empty((self.hours, len(self.grid.own), 2), dtype=complex)
        rises = np.zeros((self.hours, len(rating)))
        equations.add_values(self.grid, self.voltages(point), rating, parts, rises, *self._network_rows(rows))
        cost = float(x @ (self.linear_cost + self.square_cost * x))
        return Values(point, cost, rows, parts, rises, rating)

    def changes(self, at: Values, step: Floats) -> Floats:
        """The Jacobian of the rows times a step."""
        dx = step[: self.columns]
        rows = np.zeros(self.rows)
        add_products(rows, self._row, 1.0, self.matrix.data, dx, self._column)
        equations.add_changes(self.grid, at.parts, at.rises, self.voltages(step), *self._network_rows(rows))
        if self.has_squares:
            rows[: self._linear_rows] += self.curved @ (2 * at.point[: self.columns] * dx)
        if self.has_upgrades:
            self.thermal(rows)[:] += self.upgrades @ dx * self.upgrade_slopes(at)
        return rows

    def gradient(self, at: Values, duals: Floats) -> Floats:
        """The gradient of the sum of the rows, each times its dual."""
        gradient = np.zeros(len(at.point))
        add_products(gradient, self._column, 1.0, self.matrix.data, duals, self._row)
        equations.add_gradient(
            self.grid, at.parts, at.rises, *self._network_rows(duals), self.voltages(gradient)
        )
        if self.has_squares:
            gradient[: self.columns] += (
                2 * at.point[: self.columns] * (duals[: self._linear_rows] @ self.curved)
            )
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
        if not self.has_squares:
            return 2 * self.square_cost
        return 2 * (self.square_cost - duals[: self._linear_rows] @ self.curved)

    def flat_start(self) -> Floats:
        """A first point: each column near zero, and voltages that drive little current."""
        network = self._problem.network
        devices = self._problem.devices
        lower = devices.lower[self._free] / self.grid.unit_pu
        upper = devices.upper[self._free] / self.grid.unit_pu
        share = np.where(devices.last_resort[self._free], LAST_RESORT_START, 0.5)
        margin = np.minimum(share * (upper - lower), 1)
        columns = np.clip(0, lower + margin, upper - margin)

        least = network.buses.v_min_pu
        most = network.buses.v_max_pu
        magnitude = no_load_magnitudes_pu(network)
        inset = (most - least) / 4
        is_inside = (least < magnitude) & (magnitude < most)
        magnitude = np.where(is_inside, magnitude, magnitude.clip(least + inset, most - inset))
        voltage = np.log(magnitude) + 1j * no_load_angles_rad(network)
        return np.append(columns, np.tile(voltage, self.hours).view(float))

    def scaled(self, given: GridPoint) -> tuple[Values, Floats]:
        """Convert a point of the problem and its duals to the programme's columns, rows and units."""
        columns = given.x[self._free] / self.grid.unit_pu
        at = self.values(np.append(columns, given.log_voltage.ravel().view(float)))
        stated = np.concatenate([np.zeros(self._bounds), *(dual.ravel() for dual in given.duals)])
        of_devices = (stated * self._row_size)[self._used]
        duals = np.concatenate([of_devices, given.prices.ravel().view(float), given.limit_duals.ravel()])
        duals /= self._problem.typical_price
        # The bounds take up what the other duals leave of the gradient.
        left = self.matrix[: self._bounds] @ -self.descent(at, duals)[: self.columns]
        duals[: self._bounds] = left.clip(min=0) * self._row_size[: self._bounds] ** 2
        return at, duals

    def unscaled(self, point: Floats, duals: Floats) -> GridPoint:
        """Convert a point and its duals back to the problem's columns, constraints and units."""
        devices = self._problem.devices
        x = self._fixed.copy()
        x[self._free] = point[: self.columns] * self.grid.unit_pu
        x = devices.with_products(x.clip(devices.lower, devices.upper))

        duals = duals * self._problem.typical_price
        stated = np.zeros(len(self._row_size))
        stated[self._used] = duals[: self.device_rows] / self._row_size[self._used]
        ends = np.cumsum([self._bounds, *(len(c.offset) for c in devices.constraints)])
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
