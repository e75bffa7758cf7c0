"""Where a plan's gap comes from: found by running the plan itself under the relaxation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.decisions import Decisions
from h2grid.model.devices import operate_plan
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.bounds.subproblems import is_usable
from h2grid.planning.extensive_form import Physics
from h2grid.planning.plan import RelaxedRun
from h2grid.planning.search.incumbent import Dispatched
from h2grid.scenarios.days import Scenario, hour_weights
from h2grid.solvers.backends import Solvers


def run_relaxed(
    instance: Instance, plan: Dispatched, physics: Sequence[Physics], solvers: Solvers
) -> RelaxedRun | None:
    """Run the plan under each scenario's `physics`. Returns None if a solve fails or time runs out."""
    assert plan.evaluation.decisions
    decisions = plan.evaluation.decisions.fixed
    run = partial(_run_scenario, replace(instance, scenarios=(), candidates=decisions.sites), decisions)
    runs = solvers.each(run, zip(instance.scenarios, physics, strict=True))
    costs_eur, losses_pu = zip(*runs, strict=True)
    if solvers.deadline.passed or np.isnan(costs_eur).any():
        return None
    relaxed_losses_mw = np.concatenate(losses_pu) * instance.network.base_mva
    excess_mw = relaxed_losses_mw - _losses_mw(instance, plan.evaluation)
    fictitious_mwh = hour_weights(instance.scenarios) @ excess_mw.clip(min=0)
    return RelaxedRun(instance.objective_eur(costs_eur, plan.capacity_pu), float(fictitious_mwh))


def _run_scenario(
    instance: Instance, decisions: Decisions, task: tuple[Scenario, Physics], solvers: Solvers
) -> tuple[float, Floats]:
    """The scenario's cost, and what the relaxed network loses in each hour."""
    scenario, add_physics = task
    operation = operate_plan(instance.fullest_network, scenario, instance.parameters, decisions)
    add_physics(operation)
    solution = solvers.conic(operation.problem().fixed("capacity", instance.candidates.max_pu))
    cost_eur = solution.objective if is_usable(solution) else math.nan
    return cost_eur, operation.injection.real.value(solution.x).sum(axis=1)


def _losses_mw(instance: Instance, dispatch: Evaluation) -> Floats:
    """What the branches and shunts lose in each hour of an AC dispatch."""
    network = instance.network
    voltage_pu = dispatch.buses.voltage_pu.to_numpy().reshape(-1, len(network.buses.id))
    in_shunts_mw = voltage_pu**2 @ network.buses.shunt_g_pu * network.base_mva
    in_branches_mw = (dispatch.branches.p_from_mw + dispatch.branches.p_to_mw).to_numpy()
    return np.asarray(in_shunts_mw + in_branches_mw.reshape(len(voltage_pu), -1).sum(axis=1))
