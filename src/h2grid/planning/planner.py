"""The paper's Algorithm 1 from end to end: the baseline, the search for a plan, and the bound."""

import math
from dataclasses import replace

import numpy as np

from h2grid.config.solver import SolverSettings
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.economics.business_case import appraise
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning.bounds.bound import ROUNDING, Goal
from h2grid.planning.bounds.lower_bound import prove
from h2grid.planning.budget_cap import without_budget
from h2grid.planning.dc import plan_dc
from h2grid.planning.operating_figures import operating_figures
from h2grid.planning.plan import Plan, StopReason
from h2grid.planning.plausibility import check_plausibility
from h2grid.planning.scale import cost_scale_eur
from h2grid.planning.search.incumbent import Dispatched
from h2grid.planning.search.search import search
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.workers import started_workers

DC_GAP = 1e-4  # of the cost scale


def plan_instance(instance: Instance, settings: SolverSettings, has_budget: bool = True) -> Plan:
    """The best plan found, costed under AC. Without a budget, a proven cap on spending stands in for one."""
    deadline = Deadline(settings.allowed_s)
    with started_workers(
        min(settings.threads, math.ceil(sum(day.days for day in instance.scenarios)))
    ) as workers:
        solvers = Solvers(settings.backend, deadline, workers, settings.threads)
        nothing = _evaluate_baseline(instance, solvers)
        if not has_budget:
            before_s = deadline.elapsed_s
            instance = without_budget(instance, nothing, solvers)
            # That must run to its end, and should not take the search's time.
            allowed_s = deadline.allowed_s + deadline.elapsed_s - before_s
            solvers = replace(solvers, deadline=replace(deadline, allowed_s=allowed_s))
        baseline = Dispatched.of(instance, np.zeros(len(instance.candidates)), nothing)
        goal = Goal(settings, cost_scale_eur(instance, nothing))
        if instance.parameters.formulation == "ac":
            return _plan_ac(instance, goal, baseline, solvers)
        capacity_pu, status = plan_dc(instance, DC_GAP * goal.scale_eur, solvers)
        found = nothing
        if capacity_pu.any():
            found = evaluate_plan(
                instance,
                Decisions(instance.candidates, capacity_pu),
                solvers.threads,
                deadline=solvers.deadline,
            )
        return _plan(instance, goal, Dispatched.of(instance, capacity_pu, found), baseline, status)


def _plan_ac(instance: Instance, goal: Goal, baseline: Dispatched, solvers: Solvers) -> Plan:
    found = search(instance, baseline, goal.scale_eur, solvers)
    bound, found = prove(instance, goal, found, solvers)
    best = found.best
    lower = bound.lower_eur - ROUNDING * goal.scale_eur
    if not lower <= best.objective_eur:
        raise SolveError(f"the lower bound {lower} is above the cost {best.objective_eur} of a feasible plan")
    return replace(
        _plan(instance, goal, best, baseline, bound.status),
        lower_bound_eur_per_day=lower,
        history=bound.history,
        relaxation_statuses=dict(bound.statuses),
        relaxed_run=bound.relaxed_run,
    )


def _plan(instance: Instance, goal: Goal, best: Dispatched, baseline: Dispatched, status: StopReason) -> Plan:
    sites, found, nothing = instance.candidates, best.evaluation, baseline.evaluation
    invested_eur = sites.by_technology(sites.capex_eur_per_pu * best.capacity_pu)
    saving_eur = nothing.cost_eur_per_day - found.cost_eur_per_day
    operating = operating_figures(instance, found, nothing)
    plan = Plan(
        **vars(found),
        baseline_cost_eur_per_day=nothing.cost_eur_per_day,
        status=status,
        cvar_eur_per_day=instance.risk.cvar(found.days.cost_eur),
        objective=instance.describe_objective(),
        objective_eur_per_day=best.objective_eur,
        baseline_objective_eur_per_day=baseline.objective_eur,
        target_gap_eur_per_day=goal.target_eur,
        invested_eur=invested_eur,
        business_case=appraise(
            instance.parameters, invested_eur, saving_eur, operating, instance.has_whole_days
        ),
    )
    return replace(plan, findings=check_plausibility(instance, plan, nothing))


def _evaluate_baseline(instance: Instance, solvers: Solvers) -> Evaluation:
    nothing = Decisions.nothing(instance.network)
    try:
        return evaluate_plan(instance, nothing, solvers.threads, deadline=solvers.deadline)
    except SolveError as error:
        raise type(error)(
            f"{error}. Check that the network can run at this load: generators' minimum outputs, voltage "
            "limits and ramp_limit are the usual causes"
        ) from None
