"""Writing a problem down, an array of variables or constraints at a time."""

import math
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from h2grid.algebra.expression import Expression, stack
from h2grid.algebra.problem import Cone, Constraint, Problem, Products
from h2grid.common.arrays import Floats, Ints


class Builder:
    """Collects variables and constraints, until `minimise` makes a `Problem` of them."""

    def __init__(self) -> None:
        self._columns = np.empty((len(Problem.PER_COLUMN), 0))
        self._named: dict[str, Ints] = {}
        self._products: list[Products] = []
        self._constraints: list[Callable[[int], Constraint]] = []
        """Each makes its constraint, once the number of columns is known."""

    def variable(
        self,
        shape: tuple[int, ...],
        lower: ArrayLike,
        upper: ArrayLike,
        implied: Literal["neither", "upper", "both"] = "neither",
        start: ArrayLike = 0.0,
        last_resort: bool = False,
        name: str = "",
    ) -> Expression:
        """Add an array of variables. Their bounds must be finite, and must not cut off the optimum.

        `implied` names the bounds that follow from the constraints. Solvers leave those out, but a proof
        relies on them. Solvers first try with a `last_resort` at its lower bound.
        """
        columns = self._columns.shape[1] + np.arange(math.prod(shape)).reshape(shape)
        facts = (lower, upper, implied == "both", implied != "neither", last_resort, start)
        self._columns = np.hstack([self._columns, [np.full(shape, fact).ravel() for fact in facts]])
        if name:
            self._named[name] = columns.ravel()
        return Expression.columns(columns)

    def square(self, variable: Expression) -> Expression:
        """The squares of plain variables."""
        result = self.variable(variable.shape, 0, self._largest(variable) ** 2, implied="both")
        self._products.append(Products.squares(result.column, variable.column))
        return result

    def phasor_product(self, lengths: Sequence[Expression], angles: Sequence[Expression]) -> Expression:
        """One phasor times the conjugate of another. Their lengths and angles must be plain variables."""
        largest = self._largest(lengths[0]) * self._largest(lengths[1])
        arguments = np.column_stack([part.column for part in (*lengths, *angles)])
        real, imag = (self.variable(largest.shape, -largest, largest, implied="both") for _ in range(2))
        for part, phase in ((real, 0.0), (imag, np.pi / 2)):
            self._products.append(Products(part.column, arguments, np.full(largest.size, phase)))
        return real + 1j * imag

    def positive_part(self, name: str, expression: Expression) -> Expression:
        """Add variables that equal max(expression, 0) wherever they have a cost."""
        part = self.variable(expression.shape, 0, self.span(expression)[1].clip(min=0))
        self.nonnegative(name, part - expression)
        return part

    def span(self, expression: Expression) -> tuple[Floats, Floats]:
        """The least and the most that a real expression can be within the variables' bounds."""
        return expression.span(*self._columns[:2])

    def zero(self, name: str, expression: Expression) -> None:
        """Require each entry to be zero."""
        self._add(name, Cone.ZERO, [expression], lazy=False)

    def nonnegative(self, name: str, expression: Expression, lazy: bool = False) -> None:
        """Require each entry to be at least zero. Solvers leave a `lazy` row out until it is broken."""
        self._add(name, Cone.NONNEGATIVE, [expression], lazy)

    def norm_at_most(
        self, name: str, parts: Sequence[Expression], limit: Expression | float, lazy: bool = False
    ) -> None:
        """Require the Euclidean norm of `parts` to be at most `limit`, entry by entry."""
        self._add(name, Cone.SECOND_ORDER, [limit, *parts], lazy)

    def semidefinite(self, name: str, hermitian: Expression) -> None:
        """Require the Hermitian matrices on the last two axes to be positive semidefinite.

        Each goes in as the real matrix of twice its size.
        """
        size = hermitian.shape[-1]
        column, row = np.tril_indices(2 * size)
        turn = np.where(row // size == column // size, 1, 1j) * np.where(row == column, 1, np.sqrt(2))
        rows = (hermitian[..., row % size, column % size] * turn).real
        offset = rows.offset.reshape(-1, len(row))
        self._constraints.append(
            lambda width: Constraint(name, Cone.SEMIDEFINITE, rows.matrix(width), offset)
        )

    def minimise(self, cost: Expression) -> Problem:
        """The problem of minimising this cost, with all that has been added so far."""
        lower, upper, lower_implied, upper_implied, last_resort, start = self._columns
        width = len(lower)
        return Problem(
            cost=np.bincount(cost.column, cost.coefficient, width).astype(float),
            constant=float(cost.offset),
            lower=lower,
            upper=upper,
            lower_implied=lower_implied > 0,
            upper_implied=upper_implied > 0,
            last_resort=last_resort > 0,
            start=start,
            products=Products.joined(self._products),
            constraints=tuple(constraint(width) for constraint in self._constraints),
            columns=dict(self._named),
        )

    def _largest(self, expression: Expression) -> Floats:
        return np.abs(self.span(expression)).max(axis=0)

    def _add(self, name: str, cone: Cone, parts: Sequence[Expression | float], lazy: bool) -> None:
        """Add a cone for each entry of `parts`. Lazy ones are grouped by their place on the last axis."""
        rows = stack(parts)
        *shape, size = rows.shape
        group = np.broadcast_to(np.arange(shape[-1]), shape).ravel() if lazy else None
        offset = rows.offset.reshape(-1, size)
        self._constraints.append(lambda width: Constraint(name, cone, rows.matrix(width), offset, group))
