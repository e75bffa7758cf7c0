"""Mixed-integer linear problems, by HiGHS."""

from typing import Any

import highspy
import numpy as np
from pyomo.contrib.solver.solvers.highs import Highs
from scipy import sparse

from h2grid.algebra.problem import Cone, Constraint, Problem
from h2grid.arrays import Bools, Ints
from h2grid.errors import SolveError
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.screen import Screen
from h2grid.solvers.solution import Solution

OPTIONS: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
TANGENTS = 17


def solve_model(model: Any, gap: float, deadline: Deadline) -> tuple[float, bool]:
    """Solve a Pyomo model. Returns its dual bound, and whether it now holds a solution."""
    found = Highs().solve(
        model,
        solver_options=OPTIONS | {"mip_abs_gap": gap, "time_limit": deadline.remaining_s},
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    solved = found.incumbent_objective is not None
    if solved:
        found.solution_loader.load_vars()
    elif not deadline.passed and found.termination_condition.name != "maxTimeLimit":
        raise SolveError(f"HiGHS ended with {found.termination_condition.name}")
    return -np.inf if found.objective_bound is None else found.objective_bound, solved


def solve_integer(problem: Problem, whole: Ints, gap: float, screen: Screen, deadline: Deadline) -> Solution:
    """The columns `whole` are integer. A square is replaced by its tangents, so its cost is approximate."""
    screen.last_resorts = True
    return screen.solve(
        problem, lambda reduced, needed: _solve(reduced, needed, whole, gap, deadline), deadline
    )


def _solve(problem: Problem, needed: list[Bools], whole: Ints, gap: float, deadline: Deadline) -> Solution:
    blocks = [
        *(c.only(cones) for c, cones in zip(problem.constraints, needed, strict=True)),
        _tangents(problem),
    ]
    matrix = sparse.vstack([block.matrix for block in blocks], format="csr")
    least = -np.concatenate([block.offset[:, 0] for block in blocks])
    is_equation = np.repeat(
        [block.cone is Cone.ZERO for block in blocks], [len(block.offset) for block in blocks]
    )
    highs = highspy.Highs()
    for name, value in (OPTIONS | {"mip_abs_gap": gap, "time_limit": deadline.remaining_s}).items():
        highs.setOptionValue(name, value)
    columns = np.arange(len(problem.cost))
    highs.addVars(len(columns), problem.lower, problem.upper)
    highs.changeColsCost(len(columns), columns, problem.cost)
    highs.changeColsIntegrality(len(whole), whole, np.full(len(whole), highspy.HighsVarType.kInteger))
    most = np.where(is_equation, least, np.inf)
    highs.addRows(len(least), least, most, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.run()
    found = highs.getSolution()
    x = np.array(found.col_value) if found.value_valid else np.full(len(columns), np.nan)
    return Solution.checked(problem, x, highs.modelStatusToString(highs.getModelStatus()))


def _tangents(problem: Problem) -> Constraint:
    square, of = np.tile([problem.products.column, problem.products.arguments[:, 0]], TANGENTS)
    at = (
        problem.lower[of]
        + np.repeat(np.linspace(0, 1, TANGENTS), len(of) // TANGENTS) * (problem.upper - problem.lower)[of]
    )
    identity = sparse.eye_array(len(problem.cost), format="csr")
    matrix = identity[square] - sparse.diags_array(2 * at) @ identity[of]
    return Constraint("tangents", Cone.NONNEGATIVE, matrix, at[:, None] ** 2)
