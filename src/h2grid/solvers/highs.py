"""Mixed-integer linear problems, by HiGHS."""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from h2grid.algebra.problem import Cone, Constraint, Problem
from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.errors import SolveError
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.solution import Solution

OPTIONS: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
FIRST_TANGENTS = 17


def solve_integer(
    problem: Problem, needed: list[Bools], integer: Ints, gap: float, deadline: Deadline
) -> Solution:
    """One solve, with these columns integer. A square becomes tangents, enough to cost it within `gap`."""
    highs, columns = highspy.Highs(), np.arange(len(problem.cost))
    # A square can also cost through the rows that it is in.
    in_rows = sum(abs(c.matrix).sum(axis=0) for c in problem.constraints)
    prices = (problem.cost + in_rows * problem.cost.max())[problem.products.column]
    for name, value in (OPTIONS | {"mip_abs_gap": gap}).items():
        highs.setOptionValue(name, value)
    highs.addVars(len(columns), problem.lower, problem.upper)
    highs.changeColsCost(len(columns), columns, problem.cost)
    highs.changeObjectiveOffset(problem.constant)
    highs.changeColsIntegrality(len(integer), integer, np.full(len(integer), highspy.HighsVarType.kInteger))
    for constraint, cones in zip(problem.constraints, needed, strict=True):
        _add_rows(highs, constraint.only(cones))
    for point in np.linspace(problem.lower, problem.upper, FIRST_TANGENTS if prices.size else 0):
        _add_rows(highs, _tangents(problem, point))
    while True:
        highs.setOptionValue("time_limit", deadline.remaining_s)
        _run(highs)
        found, status = highs.getSolution(), highs.modelStatusToString(highs.getModelStatus())
        x = np.array(found.col_value) if found.value_valid else np.full(len(columns), np.nan)
        missing = (problem.with_products(x) - x)[problem.products.column]
        # A smaller shortfall is HiGHS's own tolerance, which no tangent removes.
        short = missing > 1e-5
        if status != "Optimal" or prices @ (missing * short) <= gap:
            return replace(Solution.checked(problem, x, status), bound=_bound(highs, integer, status))
        _add_rows(highs, _tangents(problem, x).only(short))


def _run(highs: Any) -> None:
    """HiGHS keeps one pool of threads, and refuses to run if earlier code gave that another size."""
    highs.resetGlobalScheduler(True)
    outcome = highs.run()
    highs.resetGlobalScheduler(True)
    if outcome == highspy.HighsStatus.kError and highs.getModelStatus() == highspy.HighsModelStatus.kNotset:
        raise SolveError("HiGHS refused to run")


def _bound(highs: Any, integer: Ints, status: str) -> float:
    info = highs.getInfo()
    if status not in ("Optimal", "Time limit reached"):
        return -np.inf
    if len(integer):
        return info.mip_dual_bound
    return info.objective_function_value if status == "Optimal" else -np.inf


def _add_rows(highs: Any, constraint: Constraint) -> None:
    least, matrix = -constraint.offset[:, 0], constraint.matrix
    most = least if constraint.cone is Cone.ZERO else np.full(len(least), np.inf)
    highs.addRows(len(least), least, most, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)


def _tangents(problem: Problem, x: Floats) -> Constraint:
    square, of = problem.products.column, problem.products.arguments[:, 0]
    identity = sparse.eye_array(len(problem.cost), format="csr")
    matrix = identity[square] - sparse.diags_array(2 * x[of]) @ identity[of]
    return Constraint("tangents", Cone.NONNEGATIVE, matrix, x[of, None] ** 2)
