"""One cell from end to end: the baseline, the search for a plan, and the proof of how good it is."""

import math
from dataclasses import replace

import numpy as np

from h2grid.config.solver import SolverSettings
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.economics.business_case import appraise
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning.bounds.bound import ROUNDING_MARGIN, Goal
from h2grid.planning.bounds.gap_split import run_relaxed
from h2grid.planning.bounds.proof import prove
from h2grid.planning.budget_cap import without_budget
from h2grid.planning.dc import plan_dc
from h2grid.planning.operating_figures import operating_figures
from h2grid.planning.plan import Plan, StopReason
from h2grid.planning.plausibility import check_plausibility
from h2grid.planning.scale import cost_scale_eur
from h2grid.planning.search.incumbent import Dispatched
from h2grid.planning.search.search import search, search_from
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.workers import started_workers

# A plan under DC physics is optimal to within this share of the turnover.
DC_GAP = 1e-4


def plan_instance(instance: Instance, settings: SolverSettings, has_budget: bool = True) -> Plan:
    """Find a plan, and cost it under AC. Without a budget, a proven cap on spending stands in for one."""
    deadline = Deadline(settings.allowed_s)
    days = math.ceil(sum(scenario.days for scenario in instance.scenarios))
    with started_workers(min(settings.threads, days)) as workers:
        solvers = Solvers(settings.backend, deadline, workers, settings.threads)
        nothing = evaluate_baseline(instance, solvers)
        if not has_budget:
            began_s = deadline.elapsed_s
            instance = without_budget(instance, nothing, solvers)
            # The cap is needed whatever the time, and should not take the search's.
            allowed_s = deadline.allowed_s + deadline.elapsed_s - began_s
            solvers = replace(solvers, deadline=replace(deadline, allowed_s=allowed_s))
        baseline = Dispatched.of(instance, np.zeros(len(instance.candidates)), nothing)
        goal = Goal(settings, cost_scale_eur(instance, nothing))
        if instance.parameters.formulation == "dc":
            return _plan_under_dc(instance, goal, baseline, solvers)
        return _plan_under_ac(instance, goal, baseline, solvers)


def evaluate_baseline(instance: Instance, solvers: Solvers) -> Evaluation:
    """Dispatch the network with nothing built."""
    nothing = Decisions.nothing(instance.network)
    try:
        return evaluate_plan(instance, nothing, solvers.threads, deadline=solvers.deadline)
    except SolveError as error:
        raise type(error)(
            f"{error}. Check that the network can run at this load: generators' minimum outputs, voltage "
            "limits and ramp_limit are the usual causes"
        ) from None


def _plan_under_ac(instance: Instance, goal: Goal, baseline: Dispatched, solvers: Solvers) -> Plan:
    searched = search(instance, baseline, goal.scale_eur, solvers)
    bound = prove(searched, replace(goal, cost_eur=searched.best.objective_eur), solvers)

    best = searched.best
    relaxed_run = bound.relaxed_run
    if bound.proposal is not None:
        best = search_from(searched, bound.proposal, solvers).best
    if best is not searched.best:
        relaxed_run = run_relaxed(instance, best, bound.physics, solvers)

    lower_eur = bound.lower_eur - ROUNDING_MARGIN * goal.scale_eur
    if not lower_eur <= best.objective_eur:
        raise SolveError(
            f"the lower bound {lower_eur} is above the cost {best.objective_eur} of a feasible plan"
        )
    status = bound.status
    if searched.ran_out_of_time:
        status = "time_limit"
    elif best.objective_eur - lower_eur <= goal.target_eur:
        status = "converged"
    elif solvers.deadline.passed:
        status = "time_limit"
    return replace(
        _reported(instance, goal, best, baseline, status),
        lower_bound_eur_per_day=lower_eur,
        history=bound.history,
        relaxation_statuses=dict(bound.statuses),
        relaxed_run=relaxed_run,
    )


def _plan_under_dc(instance: Instance, goal: Goal, baseline: Dispatched, solvers: Solvers) -> Plan:
    capacity_pu, status = plan_dc(instance, DC_GAP * goal.scale_eur, solvers)
    evaluation = baseline.evaluation
    if capacity_pu.any():
        decisions = Decisions(instance.candidates, capacity_pu)
        evaluation = evaluate_plan(instance, decisions, solvers.threads, deadline=solvers.deadline)
    return _reported(instance, goal, Dispatched.of(instance, capacity_pu, evaluation), baseline, status)


def _reported(
    instance: Instance, goal: Goal, best: Dispatched, baseline: Dispatched, status: StopReason
) -> Plan:
    """Add to a dispatched plan its business case, and the findings that cast doubt on it."""
    sites = instance.candidates
    evaluation = best.evaluation
    nothing = baseline.evaluation
    invested_eur = sites.by_technology(sites.capex_eur_per_pu * best.capacity_pu)
    saving_eur = nothing.cost_eur_per_day - evaluation.cost_eur_per_day
    operating = operating_figures(instance, evaluation, nothing)
    business_case = appraise(
        instance.parameters, invested_eur, saving_eur, operating, instance.has_whole_days
    )
    plan = Plan(
        **vars(evaluation),
        baseline_cost_eur_per_day=nothing.cost_eur_per_day,
        status=status,
        cvar_eur_per_day=instance.risk.cvar(evaluation.days.cost_eur),
        objective=instance.describe_objective(),
        objective_eur_per_day=best.objective_eur,
        baseline_objective_eur_per_day=baseline.objective_eur,
        target_gap_eur_per_day=goal.target_eur,
        invested_eur=invested_eur,
        business_case=business_case,
    )
    return replace(plan, findings=check_plausibility(instance, plan, nothing))
