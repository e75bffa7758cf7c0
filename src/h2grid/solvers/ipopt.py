"""Local optima of problems with products of variables, by Ipopt."""

import logging
from collections import deque
from dataclasses import replace
from typing import Any

import cyipopt
import numpy as np

from h2grid.algebra.problem import Cone, Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.smooth import Derivatives, without_norms
from h2grid.solvers.solution import Point, Solution, typical_cost

logger = logging.getLogger(__name__)
# Or a program that logs at INFO gets a line for each callback.
cyipopt.set_logging_level(logging.WARNING)

OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-6,
    "constr_viol_tol": 1e-8,
    "bound_relax_factor": 1e-9,
    "max_iter": 300,
    "fast_step_computation": "yes",
}
# For a start that is nearly optimal already.
WARM_START: dict[str, Any] = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-6,
    **{f"warm_start_{kind}_{name}": 1e-7 for kind in ("bound", "slack_bound") for name in ("push", "frac")},
    "warm_start_mult_bound_push": 1e-6,
}
WATCHED_ITERATIONS, SMALL_BARRIER, NEARLY_FEASIBLE = 5, 1e-4, 1e-3
STATUSES = {
    0: "Solved",
    1: "AlmostSolved",
    2: "LocallyInfeasible",
    5: "AtRest",
    -1: "MaxIterations",
    -5: "MaxTime",
}


class Watched(Derivatives):
    """Stops Ipopt when, nearly feasible and with little barrier left, its objective has come to rest."""

    def __init__(self, problem: Problem, cost: Floats, least_gain: float) -> None:
        super().__init__(problem, cost)
        self._least_gain, self._objectives = least_gain, deque[float](maxlen=WATCHED_ITERATIONS + 1)

    def intermediate(
        self, _mode: int, _count: int, objective: float, violation: float, _dual: float, mu: float, *_: Any
    ) -> bool:
        if mu <= SMALL_BARRIER:
            self._objectives.append(objective)
        moving = len(self._objectives) <= WATCHED_ITERATIONS or np.ptp(self._objectives) >= self._least_gain
        return bool(moving or violation > NEARLY_FEASIBLE)


def solve_nonlinear(
    problem: Problem,
    needed: list[Bools],
    deadline: Deadline,
    start: Point | None = None,
    least_gain: float = 0.0,
    **options: Any,
) -> Solution:
    """One solve with Ipopt's `options`. It stops early once its last iterations gain under `least_gain`."""
    enforced = tuple(c.only(cones) for c, cones in zip(problem.constraints, needed, strict=True))
    smooth = without_norms(replace(problem, constraints=enforced, start=start.x if start else problem.start))
    scale = typical_cost(problem)
    derivatives = Watched(smooth, smooth.cost / scale, least_gain / scale)
    free, counts = derivatives.free, [len(c.offset) for c in smooth.constraints]
    ipopt = cyipopt.Problem(
        n=len(free),
        m=sum(counts),
        problem_obj=derivatives,
        lb=np.where(smooth.lower_implied, -np.inf, smooth.lower)[free],
        ub=np.where(smooth.upper_implied, np.inf, smooth.upper)[free],
        cl=np.zeros(sum(counts)),
        cu=np.repeat([0 if c.cone is Cone.ZERO else np.inf for c in smooth.constraints], counts),
    )
    for name, value in (OPTIONS | (WARM_START if start else {}) | options).items():
        ipopt.add_option(name, value)
    ipopt.add_option("max_wall_time", float(np.clip(deadline.remaining_s, 1e-3, 1e20)))
    given = [z[cones, 0] / scale for z, cones in zip(start.duals, needed, strict=True)] if start else []
    found, info = ipopt.solve(smooth.start[free], **_multipliers(derivatives, smooth.start[free], given))
    status = STATUSES.get(info["status"], f"Error{info['status']}")
    logger.debug("Ipopt: %s", status)

    duals = tuple(np.zeros(constraint.offset.shape) for constraint in problem.constraints)
    for dual, cones, piece in zip(duals, needed, np.split(info["mult_g"], np.cumsum(counts)), strict=False):
        dual[cones, 0] = -scale * piece
    x = derivatives.columns(found)[: len(problem.cost)]
    return Solution.checked(problem, x.clip(problem.lower, problem.upper), status, duals)


def _multipliers(derivatives: Derivatives, x: Floats, duals: list[Floats]) -> dict[str, Floats]:
    """In Ipopt's signs. Those of the bounds are what the rows' multipliers leave of the gradient."""
    if not duals:
        return {}
    given, (rows, columns) = np.concatenate(duals), derivatives.jacobianstructure()
    of_rows = -np.pad(given, (0, len(derivatives.constraints(x)) - len(given)))
    left = derivatives.gradient(x) + np.bincount(columns, derivatives.jacobian(x) * of_rows[rows], len(x))
    return {"lagrange": of_rows, "zl": left.clip(min=0), "zu": (-left).clip(min=0)}
