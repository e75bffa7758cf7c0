"""Planning as most tools do: one mixed-integer linear programme under DC physics."""

from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.instance import Instance
from h2grid.model.investment import WHOLE
from h2grid.model.physics.dc import add_dc
from h2grid.planning.choice import Proposal
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.plan import StopReason
from h2grid.planning.search.rounding import allowed
from h2grid.solvers.backends import Solvers


def plan_dc(instance: Instance, gap_eur: float, solvers: Solvers) -> tuple[Floats, StopReason]:
    """Find the capacities that are best under DC physics, to within `gap_eur`, and say why it stopped."""
    problem = ExtensiveForm(instance, add_dc).joined.problem
    if instance.promise:
        problem = instance.promise.aimed(problem)
    solution = solvers.integer(problem, WHOLE, gap_eur)
    timed_out = solvers.deadline.passed or solution.status == "Time limit reached"
    if not timed_out and solution.status != "Optimal":
        raise SolveError(f"the DC model ended with: {solution.status}")
    plan = Proposal.of(instance, problem, np.nan_to_num(solution.x))
    if not allowed(instance, plan.choice):
        # The smallest sizes overspend by less than the solver's tolerance.
        less = replace(instance.spending, most_eur=instance.budget_eur * (1 - 1e-5))
        return plan_dc(replace(instance, spending=less), gap_eur, solvers)
    return plan.capacity_pu, "time_limit" if timed_out else "converged"
