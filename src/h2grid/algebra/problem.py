"""A finished problem: minimise a linear cost over columns in a box, with affine rows in cones."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from h2grid.common.arrays import Bools, Floats, Ints


class Cone(Enum):
    """The set in which a constraint's rows must lie."""

    ZERO = "zero"
    NONNEGATIVE = "nonnegative"
    SECOND_ORDER = "second order"
    SEMIDEFINITE = "semidefinite"
    """A symmetric matrix: its upper triangle by columns, with the off-diagonal entries times sqrt(2)."""


def symmetric_matrices(triangles: Floats) -> Floats:
    """The matrix of each row of a semidefinite constraint."""
    side = math.isqrt(2 * triangles.shape[1])
    column, row = np.tril_indices(side)
    matrices = np.zeros((len(triangles), side, side))
    matrices[:, row, column] = matrices[:, column, row] = triangles / np.where(row == column, 1, np.sqrt(2))
    return matrices


@dataclass(frozen=True, eq=False)
class Constraint:
    """Each row of `offset`, plus its share of `matrix @ x`, lies in `cone`.

    A lazy constraint rarely binds, so solvers leave it out until it is broken. `lazy_group` then says
    which of its cones are brought in together.
    """

    name: str
    cone: Cone
    matrix: sparse.csr_array
    offset: Floats
    lazy_group: Ints | None = None

    def slack(self, x: Floats) -> Floats:
        """For each cone, how far inside it `x` lies. Negative where it is broken."""
        rows = (self.matrix @ x).reshape(self.offset.shape) + self.offset
        if self.cone is Cone.ZERO:
            return -np.abs(rows[:, 0])
        if self.cone is Cone.SEMIDEFINITE:
            return np.linalg.eigvalsh(symmetric_matrices(np.nan_to_num(rows)))[:, 0].astype(float)
        return rows[:, 0] - np.linalg.norm(rows[:, 1:], axis=1)

    def moved(self, columns: Ints, width: int) -> Constraint:
        """For a wider problem, in which column k is `columns[k]`."""
        old = self.matrix
        matrix = sparse.csr_array((old.data, columns[old.indices], old.indptr), shape=(old.shape[0], width))
        return replace(self, matrix=matrix)

    def only(self, cones: Bools) -> Constraint:
        rows = np.flatnonzero(np.repeat(cones, self.offset.shape[1]))
        return Constraint(self.name, self.cone, self.matrix[rows], self.offset[cones])


@dataclass(frozen=True, eq=False)
class Products:
    """Columns that are no variables of their own, but x_i x_j cos(x_a - x_b - phase).

    Each row of `arguments` holds i, j, a and b. A square has all four the same.
    """

    column: Ints
    arguments: Ints
    phase: Floats

    @staticmethod
    def joined(parts: Sequence[Products]) -> Products:
        return Products(
            np.concatenate([np.empty(0, dtype=np.int64), *(part.column for part in parts)]),
            np.concatenate([np.empty((0, 4), dtype=np.int64), *(part.arguments for part in parts)]),
            np.concatenate([np.empty(0), *(part.phase for part in parts)]),
        )

    @staticmethod
    def squares(column: Ints, of: Ints) -> Products:
        return Products(column, np.repeat(of[:, None], 4, axis=1), np.zeros(len(of)))

    def factors(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """x_i, x_j and the angle."""
        first, second, start, end = x[self.arguments.T]
        return first, second, start - end - self.phase


@dataclass(frozen=True, eq=False)
class Problem:
    """Every optimal point lies in the finite box `lower`..`upper`, which is what lets a bound be proven.

    A solver need not enforce the sides marked as implied. A `last_resort` variable is so costly that
    solvers first try with it at its lower bound.
    """

    cost: Floats
    constant: float
    lower: Floats
    upper: Floats
    lower_implied: Bools
    upper_implied: Bools
    last_resort: Bools
    start: Floats
    products: Products
    constraints: tuple[Constraint, ...]
    columns: Mapping[str, Ints] = field(default_factory=dict)
    """Of the variables that were given a name."""

    PER_COLUMN = ("lower", "upper", "lower_implied", "upper_implied", "last_resort", "start")

    def objective(self, x: Floats) -> float:
        return float(self.cost @ x + self.constant)

    def with_products(self, x: Floats) -> Floats:
        full = x.copy()
        first, second, angle = self.products.factors(x)
        full[self.products.column] = first * second * np.cos(angle)
        return full

    def reduced_cost(self, duals: Sequence[Floats]) -> Floats:
        return self.cost - sum(z.ravel() @ c.matrix for c, z in zip(self.constraints, duals, strict=True))

    def tangent_cost(self, x: Floats, duals: Sequence[Floats]) -> Floats:
        """Each column's cost near `x`, with the rows priced at their duals and each square as its tangent."""
        cost = self.reduced_cost(duals)
        base = self.products.arguments[:, 0]
        np.add.at(cost, base, 2 * x[base] * cost[self.products.column])
        return cost

    def violation(self, x: Floats) -> float:
        """The most by which `x` breaks any bound or constraint, the lazy ones included."""
        x = self.with_products(x)
        slacks = [x - self.lower, self.upper - x, *(constraint.slack(x) for constraint in self.constraints)]
        return float(np.nan_to_num(-np.concatenate(slacks).min(initial=0), nan=np.inf)) + 0.0

    def extended(self, wider: Problem) -> Problem:
        """With the further columns, the cost and the constraints of `wider`, whose first columns are ours."""
        own, width = len(self.cost), len(wider.cost)
        return Problem(
            cost=np.pad(self.cost, (0, width - own)) + wider.cost,
            constant=self.constant + wider.constant,
            products=Products.joined([self.products, wider.products]),
            constraints=(*(c.moved(np.arange(own), width) for c in self.constraints), *wider.constraints),
            columns={**self.columns, **wider.columns},
            **{name: np.append(getattr(self, name), getattr(wider, name)[own:]) for name in self.PER_COLUMN},
        )

    def part(self, columns: Ints) -> tuple[Problem, list[Ints]]:
        """In these columns alone, with the others at their lower bounds. Also the linear rows that remain."""
        others, position = self.lower.copy(), np.full(len(self.cost), -1)
        others[columns], position[columns] = 0, np.arange(len(columns))
        constraints, rows = [], []
        for c in self.constraints:
            matrix = c.matrix[:, columns]
            rows.append(used := np.flatnonzero(np.diff(matrix.indptr)))
            offset = c.offset[used] + (c.matrix[used] @ others)[:, None]
            constraints.append(Constraint(c.name, c.cone, matrix[used], offset))
        square, of = position[self.products.column], position[self.products.arguments[:, 0]]
        squares = Products.squares(square[square >= 0], of[square >= 0])
        per_column = {name: getattr(self, name)[columns] for name in self.PER_COLUMN}
        return Problem(
            self.cost[columns], 0.0, products=squares, constraints=tuple(constraints), **per_column
        ), rows

    def bounded(self, name: str, least: ArrayLike, most: ArrayLike) -> Problem:
        """With other bounds on the variables of that name."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.columns[name]], upper[self.columns[name]] = least, most
        return replace(self, lower=lower, upper=upper)

    def fixed(self, name: str, values: ArrayLike) -> Problem:
        return self.bounded(name, values, values)

    def priced(self, names: Collection[str], duals: Iterator[Floats]) -> Problem:
        """A Lagrangian relaxation. Each linear constraint of these names is priced at the next dual."""
        cost, constant = self.cost.copy(), self.constant
        for c in (c for c in self.constraints if c.name in names):
            dual = np.nan_to_num(next(duals).ravel(), posinf=0, neginf=0)
            dual = dual if c.cone is Cone.ZERO else dual.clip(min=0)
            cost -= dual @ c.matrix
            constant -= float(dual @ c.offset.ravel())
        kept = tuple(c for c in self.constraints if c.name not in names)
        return replace(self, cost=cost, constant=constant, constraints=kept)

    def dual(self, name: str, duals: Sequence[Floats]) -> Floats:
        """Of `duals`, those of the one constraint with that name."""
        (found,) = (z for c, z in zip(self.constraints, duals, strict=True) if c.name == name)
        return found
