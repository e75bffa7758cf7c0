"""One cell from end to end: the baseline, the search for a plan, and the proof of how good it is."""

import math
from dataclasses import replace

from h2grid.config.solver import SolverSettings
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning.accounts import evaluate_baseline, with_accounts
from h2grid.planning.bounds.bound import ROUNDING_MARGIN, Bound, Goal
from h2grid.planning.bounds.gap_split import run_relaxed
from h2grid.planning.bounds.proof import prove
from h2grid.planning.budget_cap import without_budget
from h2grid.planning.circuits import plan_circuits
from h2grid.planning.dc import plan_dc
from h2grid.planning.plan import Plan
from h2grid.planning.scale import cost_scale_eur
from h2grid.planning.search.incumbent import Dispatched
from h2grid.planning.search.search import search, search_from
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.workers import started_workers

# A plan under DC physics is optimal to within this share of the turnover.
DC_GAP = 1e-4


def plan_instance(instance: Instance, settings: SolverSettings) -> Plan:
    """Find a plan, and cost it under AC. Without a budget, a proven cap on spending stands in for one."""
    deadline = Deadline(settings.allowed_s)
    days = math.ceil(sum(scenario.days for scenario in instance.scenarios))
    with started_workers(min(settings.threads, days)) as workers:
        solvers = Solvers(settings.backend, deadline, workers, settings.threads)
        nothing = evaluate_baseline(instance, solvers)
        # Each later solve may use the slack that these two needed.
        required = _evaluate_required(nothing.instance or instance, nothing, solvers)
        instance = required.instance or instance
        if math.isinf(instance.budget_eur):
            began_s = deadline.elapsed_s
            instance = without_budget(instance, required, solvers)
            # The cap is needed whatever the time, and should not take the search's.
            allowed_s = deadline.allowed_s + deadline.elapsed_s - began_s
            solvers = replace(solvers, deadline=replace(deadline, allowed_s=allowed_s))
        smallest = Dispatched.of(instance, instance.candidates.required_pu, required)
        goal = Goal(settings, cost_scale_eur(instance, nothing))
        plan_under = _plan_under_dc if instance.parameters.formulation == "dc" else _plan_under_ac
        plan = plan_under(instance, goal, smallest, nothing, solvers)
        return replace(plan, target_gap_eur_per_day=goal.target_eur)


def _evaluate_required(instance: Instance, nothing: Evaluation, solvers: Solvers) -> Evaluation:
    """Dispatch the smallest plan that is allowed, which builds only what is required."""
    sites = instance.candidates[instance.candidates.is_required]
    if not len(sites):
        return nothing
    return evaluate_plan(
        instance,
        Decisions(sites, sites.required_pu),
        solvers.threads,
        deadline=solvers.deadline,
        may_add_slack=True,
    )


def _plan_under_ac(
    instance: Instance, goal: Goal, smallest: Dispatched, nothing: Evaluation, solvers: Solvers
) -> Plan:
    has_choice = instance.candidates.is_optional_circuit.any()
    best, bound = (plan_circuits if has_choice else _plan_on_fixed_network)(instance, smallest, goal, solvers)
    lower_eur = bound.lower_eur - ROUNDING_MARGIN * goal.scale_eur
    if not lower_eur <= best.objective_eur:
        raise SolveError(
            f"the lower bound {lower_eur} is above the cost {best.objective_eur} of a feasible plan"
        )
    status = bound.status
    if bound.search_ran_out_of_time:
        status = "time_limit"
    elif best.objective_eur - lower_eur <= goal.target_eur:
        status = "converged"
    elif solvers.deadline.passed:
        status = "time_limit"
    return replace(
        with_accounts(instance, best.evaluation, nothing, status),
        lower_bound_eur_per_day=lower_eur,
        history=bound.history,
        relaxation_statuses=dict(bound.statuses),
        relaxed_run=bound.relaxed_run,
    )


def _plan_on_fixed_network(
    instance: Instance, smallest: Dispatched, goal: Goal, solvers: Solvers
) -> tuple[Dispatched, Bound]:
    """Search, prove, and search on from the plans that the proof proposes."""
    searched = search(instance, smallest, goal.scale_eur, solvers)
    bound = prove(searched, replace(goal, cost_eur=searched.best.objective_eur), solvers)
    best = search_from(searched, bound.proposals, solvers).best
    if best is not searched.best and bound.physics:
        bound = replace(bound, relaxed_run=run_relaxed(instance, best, bound.physics, solvers))
    return best, replace(bound, search_ran_out_of_time=searched.ran_out_of_time)


def _plan_under_dc(
    instance: Instance, goal: Goal, smallest: Dispatched, nothing: Evaluation, solvers: Solvers
) -> Plan:
    capacity_pu, status = plan_dc(instance, DC_GAP * goal.scale_eur, solvers)
    evaluation = smallest.evaluation
    if (capacity_pu != smallest.capacity_pu).any():
        decisions = Decisions(instance.candidates, capacity_pu)
        evaluation = evaluate_plan(instance, decisions, solvers.threads, deadline=solvers.deadline)
    trimmed = Dispatched.of(instance, capacity_pu, evaluation)
    return with_accounts(instance, trimmed.evaluation, nothing, status)
