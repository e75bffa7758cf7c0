"""What every solver returns, and the scaling that they share."""

from dataclasses import dataclass

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """`status` is the solver's own word, and proves nothing. `violation` is measured by us."""

    x: Floats
    objective: float
    violation: float
    status: str
    duals: tuple[Floats, ...] = ()
    bound: float = -np.inf
    """The dual bound of a mixed-integer solve."""

    @staticmethod
    def checked(problem: Problem, x: Floats, status: str, duals: tuple[Floats, ...] = ()) -> "Solution":
        x = problem.with_products(x)
        return Solution(x, problem.objective(x), problem.violation(x), status, duals)


def typical_cost(problem: Problem) -> float:
    """A divisor that brings ordinary costs near 1: not a rare penalty, nor a cost that breaks ties."""
    sizes = np.abs(problem.cost[(problem.cost != 0) & (problem.lower < problem.upper)])
    return float(max(np.quantile(sizes, 0.1), np.median(sizes) / 100)) if sizes.size else 1.0
