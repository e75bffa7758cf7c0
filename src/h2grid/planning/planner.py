"""The paper's Algorithm 1 from end to end: a bound, a plan, and the gap between them."""

from dataclasses import replace

import numpy as np

from h2grid.config.solver import SolverSettings
from h2grid.errors import SolveError
from h2grid.model.instance import Instance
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
from h2grid.solvers.lazy import LazyConstraints
from h2grid.solvers.workers import started_workers

# Of the objective with nothing built.
DC_GAP = 1e-4


def plan_instance(instance: Instance, settings: SolverSettings, has_budget: bool = True) -> Plan:
    deadline, lazy = Deadline(settings.allowed_s), LazyConstraints()
    with started_workers(min(settings.threads, len(instance.scenarios))) as workers:
        solvers = Solvers(settings.backend, deadline, workers)
        nothing = _evaluate_baseline(instance, lazy, solvers)
        if not has_budget:
            before_s = deadline.elapsed_s
            instance = without_budget(
                instance, instance.risk.value(nothing.days.cost_eur), lazy.copy(LOOSE_PU), solvers
            )
            # That must run to its end, and should not take the search's time.
            allowed_s = deadline.allowed_s + deadline.elapsed_s - before_s
            solvers = replace(solvers, deadline=replace(deadline, allowed_s=allowed_s))
        baseline = Dispatched.of(instance, np.zeros(len(instance.candidates)), nothing)
        if instance.parameters.formulation == "ac":
            return _plan_ac(instance, settings, baseline, lazy, solvers)
        ratings, status = plan_dc(instance, DC_GAP * baseline.scale_eur, solvers)
        found = evaluate_plan(instance, ratings, lazy, workers) if ratings.any() else nothing
        return _plan(instance, Dispatched.of(instance, ratings, found), baseline, status)


def _plan_ac(
    instance: Instance,
    settings: SolverSettings,
    baseline: Dispatched,
    lazy: LazyConstraints,
    solvers: Solvers,
) -> Plan:
    breach_pu = np.clip(settings.tolerance_pct / 200, lazy.tolerance, LOOSE_PU)
    proof = Proof(instance, settings, baseline.scale_eur, lazy.copy(breach_pu), solvers)
    best = best_plan(instance, proof, baseline, lazy, solvers)
    search_cut_short = solvers.deadline.passed
    proof.close_in_on(best.evaluation, best.capacity_pu)
    bound = proof.lower_bound_eur
    if not bound <= best.objective_eur:
        raise SolveError(f"the lower bound {bound} is above the cost {best.objective_eur} of a feasible plan")
    return replace(
        _plan(instance, best, baseline, "time_limit" if search_cut_short else proof.status),
        lower_bound_eur_per_day=bound,
        history=tuple(proof.history),
        relaxation_statuses=dict(proof.statuses),
        relaxed_run=proof.relaxed_run,
    )


def _plan(instance: Instance, best: Dispatched, baseline: Dispatched, status: StopReason) -> Plan:
    return Plan(
        **vars(best.evaluation),
        baseline_cost_eur_per_day=baseline.evaluation.cost_eur_per_day,
        status=status,
        cvar_eur_per_day=instance.risk.cvar(best.evaluation.days.cost_eur),
        objective=instance.describe_objective(),
        objective_eur_per_day=best.objective_eur,
        baseline_objective_eur_per_day=baseline.objective_eur,
    )


def _evaluate_baseline(instance: Instance, lazy: LazyConstraints, solvers: Solvers) -> Evaluation:
    try:
        return evaluate_plan(
            instance.only(instance.candidates.max_pu < 0), np.empty(0), lazy, solvers.workers
        )
    except SolveError as error:
        raise SolveError(
            f"{error}. Check that the network can run at this load: generators' minimum outputs, voltage "
            "limits and ramp_limit are the usual causes"
        ) from None
