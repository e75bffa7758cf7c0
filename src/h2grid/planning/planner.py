"""The paper's Algorithm 1 from end to end: a bound, a plan, and the gap between them."""

from dataclasses import replace

import numpy as np

from h2grid.config.solver import SolverSettings
from h2grid.errors import SolveError
from h2grid.model.instance import Case
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning.bounds.benders import StopReason
from h2grid.planning.bounds.lower_bound import Proof
from h2grid.planning.budget_cap import without_budget
from h2grid.planning.dc import plan_dc
from h2grid.planning.plan import Plan
from h2grid.planning.search.incumbent import Dispatched, best_plan
from h2grid.planning.sizing import LOOSE_PU
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.lazy import Screen
from h2grid.solvers.workers import started_workers

# Of the objective with nothing built.
DC_GAP = 1e-4


def plan_case(case: Case, settings: SolverSettings, has_budget: bool = True) -> Plan:
    deadline, screen = Deadline(settings.allowed_s), Screen()
    with started_workers(min(settings.threads, len(case.scenarios))) as workers:
        solvers = Solvers(settings.backend, deadline, workers)
        nothing = _evaluate_baseline(case, screen, solvers)
        if not has_budget:
            before_s = deadline.elapsed_s
            case = without_budget(
                case, case.risk.value(nothing.days.cost_eur), screen.copy(LOOSE_PU), solvers
            )
            # That must run to its end, and should not take the search's time.
            allowed_s = deadline.allowed_s + deadline.elapsed_s - before_s
            solvers = replace(solvers, deadline=replace(deadline, allowed_s=allowed_s))
        baseline = Dispatched.of(case, np.zeros(len(case.sites)), nothing)
        if case.parameters.formulation == "ac":
            return _plan_ac(case, settings, baseline, screen, solvers)
        ratings, status = plan_dc(case, DC_GAP * baseline.scale_eur, solvers)
        found = evaluate_plan(case, ratings, screen, workers) if ratings.any() else nothing
        return _plan(case, Dispatched.of(case, ratings, found), baseline, status)


def _plan_ac(
    case: Case, settings: SolverSettings, baseline: Dispatched, screen: Screen, solvers: Solvers
) -> Plan:
    breach_pu = np.clip(settings.tolerance_pct / 200, screen.tolerance, LOOSE_PU)
    proof = Proof(case, settings, baseline.scale_eur, screen.copy(breach_pu), solvers)
    best = best_plan(case, proof, baseline, screen, solvers)
    search_cut_short = solvers.deadline.passed
    proof.close_in_on(best.evaluation, best.ratings_pu)
    bound = proof.lower_bound_eur
    if not bound <= best.objective_eur:
        raise SolveError(f"the lower bound {bound} is above the cost {best.objective_eur} of a feasible plan")
    return replace(
        _plan(case, best, baseline, "time_limit" if search_cut_short else proof.status),
        lower_bound_eur_per_day=bound,
        history=tuple(proof.history),
        relaxation_statuses=dict(proof.statuses),
        relaxed_run=proof.relaxed_run,
    )


def _plan(case: Case, best: Dispatched, baseline: Dispatched, status: StopReason) -> Plan:
    return Plan(
        **vars(best.evaluation),
        baseline_cost_eur_per_day=baseline.evaluation.cost_eur_per_day,
        status=status,
        cvar_eur_per_day=case.risk.cvar(best.evaluation.days.cost_eur),
        objective=case.describe_objective(),
        objective_eur_per_day=best.objective_eur,
        baseline_objective_eur_per_day=baseline.objective_eur,
    )


def _evaluate_baseline(case: Case, screen: Screen, solvers: Solvers) -> Evaluation:
    try:
        return evaluate_plan(case.only(case.sites.max_pu < 0), np.empty(0), screen, solvers.workers)
    except SolveError as error:
        raise SolveError(
            f"{error}. Check that the network can run at this load: generators' minimum outputs, voltage "
            "limits and ramp_limit are the usual causes"
        ) from None
