"""Planning as most tools do: one mixed-integer linear programme under DC physics."""

from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.instance import Instance
from h2grid.model.physics.dc import add_dc
from h2grid.planning.bounds.benders import StopReason
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.search.moves import allowed
from h2grid.planning.sizing import within_limits
from h2grid.solvers.backends import Solvers
from h2grid.solvers.lazy import LazyConstraints


def plan_dc(instance: Instance, gap_eur: float, solvers: Solvers) -> tuple[Floats, StopReason]:
    count = len(instance.candidates)
    problem = ExtensiveForm(instance, add_dc).joined.problem
    solution = solvers.integer(problem, np.arange(count, 2 * count), gap_eur, LazyConstraints(1e-6))
    timed_out = solvers.deadline.passed or solution.status == "Time limit reached"
    if not timed_out and solution.status != "Optimal":
        raise SolveError(f"the DC model ended with: {solution.status}")
    x = np.nan_to_num(solution.x)
    built = x[count : 2 * count] > 0.5
    if not allowed(instance, built):
        # The smallest sizes overspend by less than the solver's tolerance.
        less = replace(instance.spending, most_eur=instance.budget_eur * (1 - 1e-5))
        return plan_dc(replace(instance, spending=less), gap_eur, solvers)
    return within_limits(instance, built, x[:count]), "time_limit" if timed_out else "converged"
