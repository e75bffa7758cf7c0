"""Planning as most tools do: one mixed-integer linear programme under DC physics."""

from dataclasses import replace

import numpy as np

from h2grid.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.investment import siting_problem
from h2grid.model.physics.dc import add_dc
from h2grid.planning.benders import StopReason
from h2grid.planning.case import Case
from h2grid.planning.siting import allowed
from h2grid.planning.sizing import within_limits
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.integer import solve_integer
from h2grid.solvers.screen import Screen


def plan_dc(case: Case, gap_eur: float, deadline: Deadline) -> tuple[Floats, StopReason]:
    count = len(case.sites)
    joined = case.joined(case.days(add_dc), siting_problem(case.sites, case.budget_eur))
    solution = solve_integer(joined.problem, np.arange(count, 2 * count), gap_eur, Screen(1e-6), deadline)
    timed_out = deadline.passed or solution.status == "Time limit reached"
    if not timed_out and solution.status != "Optimal":
        raise SolveError(f"HiGHS ended the DC model with: {solution.status}")
    x = np.nan_to_num(solution.x)
    built = x[count : 2 * count] > 0.5
    if not allowed(case, built):
        # The smallest sizes overspend by less than HiGHS's tolerance.
        return plan_dc(replace(case, budget_eur=case.budget_eur * (1 - 1e-5)), gap_eur, deadline)
    return within_limits(case, built, x[:count]), "time_limit" if timed_out else "converged"
