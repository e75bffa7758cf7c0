"""Second-order cone and mixed-integer problems, by Gurobi. It needs a licence, so import this on demand."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from h2grid.algebra.problem import Cone, Constraint, Problem
from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.errors import H2gridError
from h2grid.solvers.certificate import separable
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.presolve import squares_as_cones
from h2grid.solvers.solution import Solution, typical_cost

OR_CLARABEL = "or set solver.backend to clarabel, which is free"

try:
    import gurobipy
    from gurobipy import GRB
except ImportError:
    raise H2gridError(
        f"solver.backend: gurobi needs the package gurobipy. Run `pip install gurobipy`, {OR_CLARABEL}"
    ) from None

VERSION = ".".join(map(str, gurobipy.gurobi.version()))
# One thread keeps results the same on every run.
OPTIONS: dict[str, Any] = {"Threads": 1, "QCPDual": 1, "BarQCPConvTol": 1e-8, "MIPGap": 0.0}
CAREFUL = {"NumericFocus": 3, "Presolve": 0}
# Gurobi recovers the duals of cones to an absolute tolerance. With costs near 1, they prove 1e-4 too little.
CONIC_COST = 1e3
STATUSES = {
    GRB.OPTIMAL: "Optimal",
    GRB.SUBOPTIMAL: "Suboptimal",
    GRB.INFEASIBLE: "Infeasible",
    # Every variable has bounds, so no problem is unbounded.
    GRB.INF_OR_UNBD: "Infeasible",
    GRB.TIME_LIMIT: "Time limit reached",
    GRB.NUMERIC: "Numerical trouble",
}

_of_thread = threading.local()


def solve_integer(
    problem: Problem, needed: list[Bools], integer: Ints, gap: float, deadline: Deadline
) -> Solution:
    """One solve with the `needed` cones of each constraint, in which the columns `integer` are integer."""
    problem = squares_as_cones(problem)
    needed = [*needed, *(np.ones(len(c.offset), dtype=bool) for c in problem.constraints[len(needed) :])]
    with _model(OPTIONS | {"QCPDual": 0, "MIPGapAbs": gap}, deadline) as model:
        loaded = _Loaded(model, problem, needed, cost_unit=1.0, integer=integer)
        model.optimize()
        found = Solution.checked(problem, loaded.point(), _status(model))
        solved = found.status in ("Optimal", "Time limit reached")
        return replace(found, bound=getattr(model, "ObjBound", -np.inf) if solved else -np.inf)


def solve_conic(problem: Problem, needed: list[Bools], deadline: Deadline, careful: bool) -> Solution:
    """One solve with the `needed` cones of each constraint. A `careful` one is slower and more exact."""
    if any(constraint.cone is Cone.SEMIDEFINITE for constraint in problem.constraints):
        raise H2gridError("Gurobi solves no semidefinite problems")
    duals: tuple[Floats, ...] = tuple(np.zeros(constraint.offset.shape) for constraint in problem.constraints)
    cost_unit = typical_cost(problem) / CONIC_COST
    with _model(OPTIONS | (CAREFUL if careful else {}), deadline) as model:
        loaded = _Loaded(model, problem, needed, cost_unit)
        model.optimize()
        status = _status(model)
        try:
            prices = iter(model.getAttr("Pi", model.getConstrs()))
        except gurobipy.GurobiError:
            # Duals of zero still prove a bound, if a weak one.
            status += ", without duals" if model.SolCount else ""
        else:
            for dual, cones, rows in zip(duals, needed, loaded.rows, strict=True):
                given = np.zeros(len(rows))
                given[rows] = np.fromiter(prices, float, rows.sum())
                dual[cones] = cost_unit * given.reshape(-1, dual.shape[1])
        return Solution.checked(problem, loaded.point(), status, duals)


class _Loaded:
    """A problem inside a Gurobi model. Fixed columns stay out, since a small licence counts them."""

    def __init__(
        self, model: Any, problem: Problem, needed: list[Bools], cost_unit: float, integer: Ints | None = None
    ) -> None:
        self._model, self._free = model, problem.lower < problem.upper
        free = self._free
        free[problem.products.column] = False
        self._fixed = problem.with_products(np.where(free, 0.0, problem.lower))
        kinds = np.where(np.isin(np.flatnonzero(free), () if integer is None else integer), "I", "C")
        self._x = model.addMVar(int(free.sum()), problem.lower[free], problem.upper[free], vtype=kinds)
        linear, square = (cost[free] / cost_unit for cost in separable(problem.cost, problem.products))
        hessian = sparse.diags_array(square, format="csr") if square.any() else None
        model.setMObjective(hessian, linear, problem.objective(self._fixed) / cost_unit, *[self._x] * 3)
        self.rows = [self._add(c.only(cones)) for c, cones in zip(problem.constraints, needed, strict=True)]
        """For each constraint, which rows of its needed cones became linear constraints, in order."""

    def point(self) -> Floats:
        x = self._fixed.copy()
        x[self._free] = self._x.X if self._model.SolCount else np.nan
        return x

    def _add(self, constraint: Constraint) -> Bools:
        matrix = constraint.matrix[:, self._free]
        offset = constraint.offset.ravel() + constraint.matrix @ self._fixed
        if not offset.size:
            return np.zeros(0, dtype=bool)
        if constraint.cone is Cone.SECOND_ORDER:
            return self._add_norms(matrix, offset, size=constraint.offset.shape[1])
        self._model.addMConstr(matrix, self._x, "=" if constraint.cone is Cone.ZERO else ">", -offset)
        return np.ones(len(offset), dtype=bool)

    def _add_norms(self, matrix: sparse.csr_array, offset: Floats, size: int) -> Bools:
        """Each row is tied to a variable of its own, and the duals of those ties are the cone's.

        A constant limit needs none: the certificate takes the least dual that the other rows allow.
        """
        is_limit = np.arange(len(offset)) % size == 0
        tied = ~is_limit | (np.diff(matrix.indptr) > 0)
        own = self._model.addMVar(int(tied.sum()), lb=np.where(is_limit[tied], 0, -np.inf))
        self._model.addConstr(matrix[tied] @ self._x - own == -offset[tied])
        rows = offset.astype(object)
        rows[tied] = own.tolist()
        for limit, *parts in rows.reshape(-1, size):
            self._model.addQConstr(gurobipy.quicksum(part * part for part in parts) <= limit * limit)
        return tied


def _status(model: Any) -> str:
    return STATUSES.get(model.Status, f"Gurobi status {model.Status}")


@contextmanager
def _model(options: dict[str, Any], deadline: Deadline) -> Iterator[Any]:
    with gurobipy.Model(env=_environment()) as model:
        for name, value in (options | {"TimeLimit": deadline.remaining_s}).items():
            model.setParam(name, value)
        try:
            yield model
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise H2gridError(f"Gurobi failed: {error.message}. Mend that, {OR_CLARABEL}") from None
            raise H2gridError(
                f"Gurobi's licence is too small for this problem, which has {model.NumVars:,} variables and "
                f"{model.NumConstrs + model.NumQConstrs:,} constraints. The one that comes with pip takes "
                f"200 variables once there is a cone. Set GRB_LICENSE_FILE to a full licence, {OR_CLARABEL}"
            ) from None


def _environment() -> Any:
    """Threads may not share one. Each is kept, since starting it can mean a call to a licence server."""
    if not hasattr(_of_thread, "environment"):
        try:
            _of_thread.environment = gurobipy.Env(params={"OutputFlag": 0})
        except gurobipy.GurobiError as error:
            raise H2gridError(
                f"Gurobi has no working licence ({' '.join(error.message.split())}). Set GRB_LICENSE_FILE to "
                f"a valid one, renew the small one with `pip install --upgrade gurobipy`, {OR_CLARABEL}"
            ) from None
    return _of_thread.environment
