"""Local optima of problems with products of variables, by Ipopt or by its port POUNCE.

The tests pass with POUNCE 0.13, and with cyipopt 1.7 on Debian 12's Ipopt 3.11.9 and conda-forge's 3.14.19.
After a change of solver, run tests/solvers, tests/opf/test_dispatch.py and
tests/opf/hourly/test_interior_point.py.
"""

import logging
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from h2grid.algebra.problem import Cone, Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.smooth import Derivatives, without_norms
from h2grid.solvers.solution import Solution, typical_cost

# cyipopt is an extra, since it has no wheels. POUNCE takes the same callbacks and options.
if find_spec("cyipopt"):
    import cyipopt as library

    NAME, VERSION = "ipopt", ".".join(map(str, library.IPOPT_VERSION))
    # Or a program that logs at INFO gets a line for each callback.
    library.set_logging_level(logging.WARNING)
else:
    import pounce as library

    NAME, VERSION = "pounce", library.__version__

logger = logging.getLogger(__name__)

OPTIONS: dict[str, Any] = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or an ipopt.opt in the working folder would override these
    "tol": 1e-6,
    "constr_viol_tol": 1e-8,
    "bound_relax_factor": 1e-9,
    "max_iter": 300,
    # With this, POUNCE 0.13 fails even on a linear programme of two variables.
    "fast_step_computation": "yes" if NAME == "ipopt" else "no",
}
STATUSES = {
    0: "Solved",
    1: "AlmostSolved",
    2: "LocallyInfeasible",
    -1: "MaxIterations",
    5: "MaxTime",  # Ipopt calls it a stop at the user's request.
}


class _Callbacks(Derivatives):
    """The derivatives, and a stop at the deadline. Debian's Ipopt 3.11 has no option for wall time."""

    def __init__(self, problem: Problem, cost: Floats, deadline: Deadline) -> None:
        super().__init__(problem, cost)
        self._deadline = deadline

    def intermediate(self, *_: Any, **__: Any) -> bool:
        """Whether to go on after this iteration."""
        return not self._deadline.passed


def solve_nonlinear(problem: Problem, needed: list[Bools], deadline: Deadline, **options: Any) -> Solution:
    """One solve with Ipopt's `options`."""
    enforced = tuple(c.only(cones) for c, cones in zip(problem.constraints, needed, strict=True))
    smooth = without_norms(replace(problem, constraints=enforced))
    scale = typical_cost(problem)
    derivatives = _Callbacks(smooth, smooth.cost / scale, deadline)
    free, counts = derivatives.free, [len(c.offset) for c in smooth.constraints]
    ipopt = library.Problem(
        n=len(free),
        m=sum(counts),
        problem_obj=derivatives,
        lb=np.where(smooth.lower_implied, -np.inf, smooth.lower)[free],
        ub=np.where(smooth.upper_implied, np.inf, smooth.upper)[free],
        cl=np.zeros(sum(counts)),
        cu=np.repeat([0 if c.cone is Cone.ZERO else np.inf for c in smooth.constraints], counts),
    )
    for name, value in (OPTIONS | options).items():
        ipopt.add_option(name, value)
    found, info = ipopt.solve(smooth.start[free])
    status = STATUSES.get(info["status"], f"Error{info['status']}")
    logger.debug("%s: %s", NAME, status)

    duals = tuple(np.zeros(constraint.offset.shape) for constraint in problem.constraints)
    for dual, cones, piece in zip(duals, needed, np.split(info["mult_g"], np.cumsum(counts)), strict=False):
        dual[cones, 0] = -scale * piece
    x = derivatives.columns(found)[: len(problem.cost)]
    return Solution.checked(problem, x.clip(problem.lower, problem.upper), status, duals)
