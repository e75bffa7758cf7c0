"""Lower bounds from a dual point. They hold whatever the solver's status.

For any z in the dual cones, cost(x) - z . rows(x) is at most cost(x) wherever x is feasible. Its least
value over the variables' box is found exactly, column by column, so it bounds the optimum from below. A
poor z gives a weak bound, never a wrong one (Neumaier and Shcherbina, 2004).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from h2grid.algebra.problem import Cone, Problem, Products, symmetric_matrices
from h2grid.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Cut:
    """With some variables set to y, a problem's optimum is at least `constant + slope @ y`."""

    constant: float
    slope: Floats

    def at(self, y: Floats) -> float:
        return float(self.constant + self.slope @ y)


def proven_bound(problem: Problem, duals: Sequence[Floats]) -> float:
    """A lower bound on the optimum of a convex problem, valid for any `duals`."""
    return proven_cut(problem, duals, None).constant


def proven_cut(problem: Problem, duals: Sequence[Floats], name: str | None) -> Cut:
    """An optimality cut in the variables of that name, valid for any `duals`."""
    given = problem.columns[name] if name else np.empty(0, dtype=np.int64)
    pairs = list(zip(problem.constraints, duals, strict=True))
    inside = [_into_dual_cone(c.cone, np.nan_to_num(dual, posinf=0, neginf=0)) for c, dual in pairs]
    constant = problem.constant - sum(np.vdot(z, c.offset) for z, (c, _) in zip(inside, pairs, strict=True))
    linear, square = separable(problem.reduced_cost(inside), problem.products)
    vertex = np.divide(-linear, 2 * square, out=np.copysign(np.inf, -linear), where=square > 0)
    best = vertex.clip(problem.lower, problem.upper)
    least = (linear + square * best) * best
    return Cut(float(constant + np.delete(least, given).sum()), linear[given])


def separable(cost: Floats, products: Products) -> tuple[Floats, Floats]:
    """The coefficients of x and of x squared, where the only products are squares with a convex cost."""
    if np.ptp(products.arguments, axis=1).any() or (cost[products.column] < 0).any():
        raise ValueError("the problem is not convex")
    linear, square = cost.copy(), np.zeros(len(cost))
    np.add.at(square, products.arguments[:, 0], cost[products.column])
    linear[products.column] = 0
    return linear, square


def _into_dual_cone(cone: Cone, dual: Floats) -> Floats:
    if cone is Cone.ZERO:
        return dual
    inside = dual.copy()
    if cone is Cone.SEMIDEFINITE:
        matrices = symmetric_matrices(dual)
        column, row = np.tril_indices(matrices.shape[-1])
        inside[:, row == column] -= np.linalg.eigvalsh(matrices)[:, :1].clip(max=0)
        return inside
    inside[:, 0] = np.maximum(dual[:, 0], np.linalg.norm(dual[:, 1:], axis=1))
    return inside
