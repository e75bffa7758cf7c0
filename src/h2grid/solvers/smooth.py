"""A problem as a smooth programme, with its first and second derivatives."""

import numpy as np
from scipy import sparse

from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Cone, Constraint, Problem, Products
from h2grid.common.arrays import Bools, Floats, Ints


def without_norms(problem: Problem) -> Problem:
    """Rewrite each |u| <= t as t^2 - v.v >= 0 and v = u. New rows and columns come last.

    A limit t that can move gets a copy too. Its variables' bounds must keep it from turning negative.
    """
    old, free = len(problem.cost), (problem.lower < problem.upper).astype(float)
    copied = {c: _copied_rows(c, free) for c in problem.constraints if c.cone is Cone.SECOND_ORDER}
    added = sum(int(chosen.sum()) for chosen in copied.values())
    width, first = old + 2 * added, old
    start = np.pad(problem.with_products(problem.start), (0, 2 * added))
    within_box = np.clip(start[:old], problem.lower, problem.upper)
    rewritten, copies = [], []
    for constraint in problem.constraints:
        rows = Expression.affine(constraint.matrix, constraint.offset)
        if constraint.cone is not Cone.SECOND_ORDER:
            rewritten.append(Constraint(constraint.name, constraint.cone, rows.matrix(width), rows.offset))
            continue
        chosen, values = copied[constraint], rows.value(start)
        values[:, 0] = rows.value(within_box)[:, 0]
        parts, (cone, place) = rows[chosen], np.nonzero(chosen)
        count = len(cone)
        start[first : first + count] = values[chosen]
        copy = sparse.eye_array(count, width, k=first, format="csr")
        entries = (np.where(place == 0, 1.0, -1.0), (cone, first + added + np.arange(count)))
        squares = sparse.csr_array(entries, shape=(len(chosen), width))
        fixed_limit = np.where(chosen[:, :1], 0, values[:, :1])
        rewritten.append(Constraint(constraint.name, Cone.NONNEGATIVE, squares, fixed_limit**2))
        ties = parts.matrix(width) - copy
        copies.append(Constraint(constraint.name, Cone.ZERO, ties, parts.offset.reshape(-1, 1)))
        first += count
    new = np.arange(old, old + added)
    per_column = {name: np.pad(getattr(problem, name), (0, 2 * added)) for name in Problem.PER_COLUMN}
    per_column["lower"][old:], per_column["upper"][old:], per_column["start"] = -np.inf, np.inf, start
    return Problem(
        cost=np.pad(problem.cost, (0, 2 * added)),
        constant=problem.constant,
        products=Products.joined([problem.products, Products.squares(new + added, new)]),
        constraints=(*rewritten, *copies),
        columns=problem.columns,
        **per_column,
    )


def _copied_rows(norm: Constraint, free: Floats) -> Bools:
    """All but the limits that no free variable moves."""
    moves = (abs(norm.matrix) @ free).reshape(norm.offset.shape) > 0
    return moves | (np.arange(norm.offset.shape[1]) > 0)


class Derivatives:
    """Values and derivatives over the free variables, under the names that cyipopt calls.

    Rows are linear in the products, so each derivative is a fixed linear map of those of the products.
    """

    def __init__(self, problem: Problem, cost: Floats) -> None:
        self._problem, self._cost, products = problem, cost, problem.products
        self.free = np.setdiff1d(np.flatnonzero(problem.lower < problem.upper), products.column)
        place = np.full(len(cost), -1)
        place[self.free] = np.arange(len(self.free))
        self._places = place[products.arguments]
        self._rows = sparse.vstack([c.matrix for c in problem.constraints], format="csr")
        self._offset = np.concatenate([c.offset.ravel() for c in problem.constraints])
        self._product_rows = self._rows[:, products.column]

        plain, curved = self._rows[:, self.free].tocoo(), self._product_rows.tocoo()
        self._jacobian_structure, self._slopes = _entries(
            rows=np.append(plain.row, np.repeat(curved.row, 4)),
            columns=np.append(plain.col, self._places[curved.col]),
            # The source after the products' gradients is the constant 1.
            sources=np.append(np.full(plain.nnz, self._places.size), 4 * curved.col[:, None] + np.arange(4)),
            weights=np.append(plain.data, np.repeat(curved.data, 4)),
            source_count=self._places.size + 1,
        )
        rows, columns = np.broadcast_arrays(self._places[:, :, None], self._places[:, None, :])
        self._hessian_structure, self._curvatures = _entries(
            rows=rows.ravel(),
            columns=np.where(rows >= columns, columns, -1).ravel(),
            sources=np.arange(rows.size),
            weights=np.ones(rows.size),
            source_count=rows.size,
        )

    def columns(self, x: Floats) -> Floats:
        return self._problem.with_products(self._spread(x))

    def objective(self, x: Floats) -> float:
        return float(self._cost @ self.columns(x))

    def constraints(self, x: Floats) -> Floats:
        return self._rows @ self.columns(x) + self._offset

    def gradient(self, x: Floats) -> Floats:
        gradient, costs = self._cost[self.free], self._cost[self._problem.products.column]
        if costs.any():
            moving = self._places >= 0
            np.add.at(gradient, self._places[moving], (costs[:, None] * self._product_gradients(x))[moving])
        return gradient

    def jacobian(self, x: Floats) -> Floats:
        return self._slopes @ np.append(self._product_gradients(x), 1.0)

    def jacobianstructure(self) -> tuple[Ints, Ints]:
        return self._jacobian_structure

    def hessian(self, x: Floats, multipliers: Floats, cost_factor: float) -> Floats:
        products = self._problem.products
        weight = cost_factor * self._cost[products.column] + multipliers @ self._product_rows
        u, v, angle = products.factors(self._spread(x))
        cos, sin, zero = weight * np.cos(angle), weight * np.sin(angle), np.zeros(len(angle))
        u_sin, v_sin, value = u * sin, v * sin, u * v * cos
        second = [
            *(zero, cos, -v_sin, v_sin),
            *(cos, zero, -u_sin, u_sin),
            *(-v_sin, -u_sin, -value, value),
            *(v_sin, u_sin, value, -value),
        ]
        return self._curvatures @ np.column_stack(second).ravel()

    def hessianstructure(self) -> tuple[Ints, Ints]:
        return self._hessian_structure

    def _spread(self, x: Floats) -> Floats:
        full = self._problem.lower.copy()
        full[self.free] = x
        return full

    def _product_gradients(self, x: Floats) -> Floats:
        u, v, angle = self._problem.products.factors(self._spread(x))
        cos, turning = np.cos(angle), u * v * np.sin(angle)
        return np.column_stack([v * cos, u * cos, -turning, turning])


def _entries(
    rows: Ints, columns: Ints, sources: Ints, weights: Floats, source_count: int
) -> tuple[tuple[Ints, Ints], sparse.csr_array]:
    """For a matrix that is a sum of terms weight * v[source]: its pattern, and the map from v to its values.

    Terms in column -1 are dropped.
    """
    kept = columns >= 0
    width = int(columns.max(initial=0)) + 1
    pattern, entry = np.unique(rows[kept].astype(np.int64) * width + columns[kept], return_inverse=True)
    values = sparse.csr_array((weights[kept], (entry, sources[kept])), shape=(len(pattern), source_count))
    return (pattern // width, pattern % width), values
