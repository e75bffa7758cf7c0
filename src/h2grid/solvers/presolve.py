"""Rewritings of a problem that keep its columns, its optimum, and the place of each constraint."""

from dataclasses import replace

import numpy as np

from h2grid.algebra.expression import Expression, concatenate, stack
from h2grid.algebra.problem import Cone, Constraint, Problem, Products
from h2grid.common.arrays import Floats


def squares_as_cones(problem: Problem) -> Problem:
    """A conic solver takes a square in the cost alone. Where a row has one, s = x^2 becomes s >= x^2."""
    square, of = problem.products.column, problem.products.arguments[:, 0]
    if not square.size or not any(np.isin(c.matrix.indices, square).any() for c in problem.constraints):
        return problem
    x = Expression.columns(np.arange(len(problem.cost)))
    rows = stack([x[square] + 1, x[square] - 1, 2 * x[of]])
    cones = Constraint("squares", Cone.SECOND_ORDER, rows.matrix(len(problem.cost)), rows.offset)
    # Where it costs nothing, only its bound holds s down.
    implied = problem.upper_implied & ~np.isin(np.arange(len(problem.cost)), square)
    return replace(
        problem,
        products=Products.joined([]),
        constraints=(*problem.constraints, cones),
        upper_implied=implied,
    )


class Forcing:
    """Finds the variables that a row leaves no room to move, such as the output of what is not built."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        signs = {Cone.NONNEGATIVE: (1,), Cone.ZERO: (1, -1)}
        always = [c for c in problem.constraints if c.lazy_group is None]
        rows = [
            sign * Expression.affine(c.matrix, c.offset[:, 0])
            for c in always
            for sign in signs.get(c.cone, ())
        ]
        self._rows = concatenate([Expression.of([]), *rows]).merged

    def within(self, name: str, least: Floats, most: Floats) -> Problem:
        """The problem with these bounds on the variables of that name, and all that they force fixed."""
        bounded = self._problem.bounded(name, least, most)
        rows, lower, upper = self._rows, bounded.lower, bounded.upper
        while True:
            forcing = (rows.span(lower, upper)[1] == 0)[rows.entry] & (lower < upper)[rows.column]
            up, down = np.zeros((2, len(lower)), dtype=bool)
            up[rows.column[forcing & (rows.coefficient > 0)]] = True
            down[rows.column[forcing & (rows.coefficient < 0)]] = True
            if not (up | down).any():
                return replace(self._problem, lower=lower, upper=upper)
            lower, upper = np.where(up, upper, lower), np.where(down & ~up, lower, upper)
