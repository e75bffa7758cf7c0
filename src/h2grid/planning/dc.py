"""Planning as most tools do: one mixed-integer linear programme under DC physics."""

from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.instance import Case
from h2grid.model.physics.dc import add_dc
from h2grid.planning.bounds.benders import StopReason
from h2grid.planning.extensive_form import Programme
from h2grid.planning.search.moves import allowed
from h2grid.planning.sizing import within_limits
from h2grid.solvers.backends import Solvers
from h2grid.solvers.lazy import Screen


def plan_dc(case: Case, gap_eur: float, solvers: Solvers) -> tuple[Floats, StopReason]:
    count = len(case.sites)
    problem = Programme(case, add_dc).joined.problem
    solution = solvers.integer(problem, np.arange(count, 2 * count), gap_eur, Screen(1e-6))
    timed_out = solvers.deadline.passed or solution.status == "Time limit reached"
    if not timed_out and solution.status != "Optimal":
        raise SolveError(f"the DC model ended with: {solution.status}")
    x = np.nan_to_num(solution.x)
    built = x[count : 2 * count] > 0.5
    if not allowed(case, built):
        # The smallest sizes overspend by less than the solver's tolerance.
        less = replace(case.spending, most_eur=case.budget_eur * (1 - 1e-5))
        return plan_dc(replace(case, spending=less), gap_eur, solvers)
    return within_limits(case, built, x[:count]), "time_limit" if timed_out else "converged"
