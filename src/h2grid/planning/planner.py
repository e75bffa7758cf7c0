"""One cell from end to end: the baseline, the search for a plan, and the proof of how good it is."""

import math
from dataclasses import replace

import numpy as np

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
from h2grid.planning.first_keeper import first_keeper
from h2grid.planning.plan import Plan
from h2grid.planning.scale import cost_scale_eur
from h2grid.planning.search.incumbent import Dispatched, PromiseOutOfReachError, check_promise
from h2grid.planning.search.search import Found, search, search_from
from h2grid.planning.settling import evaluate_settled
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.workers import started_workers

# A plan under DC physics is optimal to within this share of the turnover.
DC_GAP = 1e-4


def plan_instance(instance: Instance, settings: SolverSettings) -> Plan:
    """Find a plan, and cost it under AC. Without a budget, a proven cap on spending stands in for one."""
    days = math.ceil(sum(scenario.days for scenario in instance.scenarios))
    with started_workers(min(settings.threads, days)) as workers:
        solvers = Solvers(settings.backend, Deadline(settings.allowed_s), workers, settings.threads)
        nothing = evaluate_baseline(instance, solvers)
        assert nothing.instance
        # Each later solve may use the slack that this one needed.
        instance = replace(instance, scenarios=nothing.instance.scenarios)
        while True:
            try:
                return _plan_beside(nothing, instance, settings, solvers)
            except PromiseOutOfReachError as error:
                # A finding will say so. An error would cost a study the results of all its other cells.
                instance = replace(instance, promised_share=error.share_in_reach)


def _plan_beside(nothing: Evaluation, instance: Instance, settings: SolverSettings, solvers: Solvers) -> Plan:
    """Find a plan, and draw up its accounts beside the dispatch with `nothing` built."""
    known = _evaluate_required(instance, nothing, solvers)
    assert known.instance
    instance = replace(instance, scenarios=known.instance.scenarios)
    searched = None
    if math.isinf(instance.budget_eur):
        deadline = solvers.deadline
        began_s = deadline.elapsed_s
        if searched := first_keeper(instance, known, solvers):
            known = searched.best.evaluation
        instance = without_budget(instance, known, solvers)
        # The cap is needed whatever the time, and should not take the search's.
        allowed_s = deadline.allowed_s + deadline.elapsed_s - began_s
        solvers = replace(solvers, deadline=replace(deadline, allowed_s=allowed_s))
    smallest = Dispatched.among(instance, known)
    goal = Goal(settings, cost_scale_eur(instance, nothing))
    if instance.parameters.formulation == "dc":
        plan = _plan_under_dc(instance, goal, smallest, nothing, solvers)
    else:
        best, bound = _plan_under_ac(instance, goal, smallest, searched, solvers)
        plan = _with_bound(instance, goal, best, bound, nothing, solvers)
    return replace(plan, target_gap_eur_per_day=goal.target_eur)


def _evaluate_required(instance: Instance, nothing: Evaluation, solvers: Solvers) -> Evaluation:
    """Dispatch the smallest plan that is allowed: what is required, and any connection that stands."""
    sites = instance.candidates
    if not sites.is_required.any():
        return nothing
    assert nothing.decisions
    capacity_pu = np.where(sites.is_required, sites.required_pu, nothing.decisions.capacities_at(sites))
    smallest = Decisions(sites, capacity_pu).built
    return evaluate_plan(instance, smallest, solvers.threads, deadline=solvers.deadline, may_add_slack=True)


def _with_bound(
    instance: Instance, goal: Goal, best: Dispatched, bound: Bound, nothing: Evaluation, solvers: Solvers
) -> Plan:
    """The best plan with its accounts, its lower bound, and the reason why the work stopped."""
    check_promise(instance, best.evaluation)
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


def _plan_under_ac(
    instance: Instance, goal: Goal, smallest: Dispatched, searched: Found | None, solvers: Solvers
) -> tuple[Dispatched, Bound]:
    """Search, prove, and search on from the plans that the proof proposes.

    What was `searched` already is not searched again, if it had the same cap on spending.
    """
    if instance.candidates.is_optional_circuit.any():
        return plan_circuits(instance, smallest, goal, solvers)
    if searched and searched.sizer.instance.budget_eur == instance.budget_eur:
        searched = replace(searched, sizer=searched.sizer.within(solvers.deadline))
    else:
        searched = search(instance, smallest, goal.scale_eur, solvers)
    if searched.relaxed.breaks_promise:
        # No choice of sites serves more than all of them do, so a proof would propose none that keeps it.
        check_promise(instance, searched.best.evaluation)
    bound = prove(searched, replace(goal, cost_eur=searched.best.objective_eur), solvers)
    best = search_from(searched, bound.proposals, solvers).best
    if best is not searched.best and bound.physics:
        bound = replace(bound, relaxed_run=run_relaxed(instance, best, bound.physics, solvers))
    return best, replace(bound, search_ran_out_of_time=searched.ran_out_of_time)


def _plan_under_dc(
    instance: Instance, goal: Goal, smallest: Dispatched, nothing: Evaluation, solvers: Solvers
) -> Plan:
    capacity_pu, status = plan_dc(instance, DC_GAP * goal.scale_eur, solvers)
    decisions = Decisions(instance.candidates, capacity_pu)
    evaluation = smallest.evaluation
    if instance.promise:
        evaluation = evaluate_settled(replace(instance, candidates=decisions.fixed.sites), solvers)
    elif (capacity_pu != smallest.capacity_pu).any():
        evaluation = evaluate_plan(instance, decisions, solvers.threads, deadline=solvers.deadline)
    trimmed = Dispatched.of(instance, capacity_pu, evaluation)
    return with_accounts(instance, trimmed.evaluation, nothing, status)
