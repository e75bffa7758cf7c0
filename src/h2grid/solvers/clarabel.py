"""Convex problems, by Clarabel."""

import logging
import math
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from h2grid.algebra.problem import Cone, Constraint, Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.solvers.certificate import separable
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.solution import Solution, typical_cost

logger = logging.getLogger(__name__)

# One thread keeps results the same on every run.
OPTIONS: dict[str, Any] = {
    "verbose": False,
    "max_threads": 1,
    "direct_solve_method": "qdldl",
    "chordal_decomposition_enable": False,
    "static_regularization_constant": 2e-7,
    "iterative_refinement_enable": False,
    "tol_gap_abs": 1e-6,
    "tol_gap_rel": 1e-6,
    "tol_feas": 1e-7,
}
CAREFUL = {"iterative_refinement_enable": True, "static_regularization_constant": 2e-6}
# The supernodal factorisation is slower on small blocks, but far faster where a cone has this many rows, or
# this many columns each run through the whole problem.
LARGE_CONE, MANY_LONG_COLUMNS, LONG_COLUMN = 100, 300, 64


def solve_conic(problem: Problem, needed: list[Bools], deadline: Deadline, careful: bool) -> Solution:
    """One solve with the `needed` cones of each constraint. A `careful` one is slower and more exact."""
    free = problem.lower < problem.upper
    free[problem.products.column] = False
    x = np.where(free, 0.0, problem.lower)
    blocks = [c.only(cones) for c, cones in zip(problem.constraints, needed, strict=True)]
    blocks.append(_bounds(problem, free))
    matrix = sparse.vstack([block.matrix for block in blocks], format="csc")
    offset = np.concatenate([block.offset.ravel() for block in blocks]) + matrix @ x
    scale = typical_cost(problem)
    linear, square = (cost[free] / scale for cost in separable(problem.cost, problem.products))
    hessian = sparse.csc_array(sparse.diags_array(2 * square))
    cones = [cone for block in blocks for cone in _cones(block)]
    large = any(block.offset.size and block.offset.shape[1] > LARGE_CONE for block in blocks)
    large |= bool((np.diff(matrix.indptr)[free] > LONG_COLUMN).sum() > MANY_LONG_COLUMNS)
    options = OPTIONS | (CAREFUL if careful else {}) | ({"direct_solve_method": "faer"} if large else {})
    settings = clarabel.DefaultSettings()
    for name, value in (options | {"time_limit": deadline.remaining_s}).items():
        setattr(settings, name, value)
    duals: tuple[Floats, ...] = tuple(np.zeros(constraint.offset.shape) for constraint in problem.constraints)
    if not free.any():
        return Solution.checked(problem, x, "Solved", duals)
    try:
        found = clarabel.DefaultSolver(hessian, linear, -matrix[:, free], offset, cones, settings).solve()
    except BaseException as error:
        # A panic in Clarabel's Rust code arrives as a class that cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        return Solution.checked(problem, np.full(len(x), np.nan), "Panic", duals)
    logger.debug("Clarabel: %s, %d iterations, %.2f s", found.status, found.iterations, found.solve_time)

    x[free] = found.x
    pieces = np.split(scale * np.array(found.z), np.cumsum([block.offset.size for block in blocks[:-1]]))
    for dual, enforced, piece in zip(duals, needed, pieces[:-1], strict=True):
        dual[enforced] = piece.reshape(-1, dual.shape[-1])
    return Solution.checked(problem, x, str(found.status), duals)


def _bounds(problem: Problem, free: Bools) -> Constraint:
    low, high = np.flatnonzero(free & ~problem.lower_implied), np.flatnonzero(free & ~problem.upper_implied)
    identity = sparse.eye_array(len(free), format="csr")
    offset = np.concatenate([-problem.lower[low], problem.upper[high]])
    matrix = sparse.vstack([identity[low], -identity[high]])
    return Constraint("bounds", Cone.NONNEGATIVE, matrix, offset[:, None])


def _cones(constraint: Constraint) -> list[Any]:
    count, size = constraint.offset.shape
    match constraint.cone:
        case Cone.ZERO:
            return [clarabel.ZeroConeT(count)]
        case Cone.NONNEGATIVE:
            return [clarabel.NonnegativeConeT(count)]
        case Cone.SECOND_ORDER:
            return [clarabel.SecondOrderConeT(size)] * count
        case Cone.SEMIDEFINITE:
            return [clarabel.PSDTriangleConeT(math.isqrt(2 * size))] * count
