"""Where a plan's gap comes from: found by running the plan itself under the relaxation."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.devices import operate_scenario
from h2grid.model.instance import Instance
from h2grid.planning.bounds.subproblems import is_usable
from h2grid.planning.extensive_form import Physics
from h2grid.planning.plan import RelaxedRun
from h2grid.planning.search.incumbent import Dispatched
from h2grid.scenarios.days import Scenario
from h2grid.solvers.backends import Solvers


def run_relaxed(
    instance: Instance, plan: Dispatched, physics: Sequence[Physics], solvers: Solvers
) -> RelaxedRun | None:
    """Run the plan under each day's `physics`. Returns None if a solve fails or time runs out."""
    fixed = replace(instance.candidates, min_pu=plan.capacity_pu, max_pu=plan.capacity_pu)
    solve = partial(_run_day, replace(instance, scenarios=(), candidates=fixed[plan.capacity_pu > 0]))
    costs_eur, lost_pu = zip(*solvers.each(solve, zip(instance.scenarios, physics, strict=True)), strict=True)
    if solvers.deadline.passed or np.isnan(costs_eur).any():
        return None
    network, found, by_hour = instance.network, plan.evaluation, np.shape(lost_pu)
    in_branches_mw = (found.branches.p_from_mw + found.branches.p_to_mw).to_numpy().reshape(*by_hour, -1)
    in_shunts_pu = found.buses.voltage_pu.to_numpy().reshape(*by_hour, -1) ** 2 @ network.buses.shunt_g_pu
    excess_mw = (lost_pu - in_shunts_pu) * network.base_mva - in_branches_mw.sum(axis=2)
    fictitious_mwh = instance.risk.probabilities @ excess_mw.clip(min=0).sum(axis=1)
    return RelaxedRun(instance.objective_eur(costs_eur, plan.capacity_pu), float(fictitious_mwh))


def _run_day(instance: Instance, task: tuple[Scenario, Physics], solvers: Solvers) -> tuple[float, Floats]:
    """The cost, and what the network loses in each hour."""
    day, relax = task
    operation = operate_scenario(instance.network, day, instance.parameters, instance.candidates)
    relax(operation)
    solution = solvers.conic(operation.problem().fixed("capacity", instance.candidates.max_pu))
    cost_eur = solution.objective if is_usable(solution) else np.nan
    return cost_eur, operation.injection.real.value(solution.x).sum(axis=1)
