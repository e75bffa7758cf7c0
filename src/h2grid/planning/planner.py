"""The paper's Algorithm 1 from end to end: a bound, a plan, and the gap between them."""

import logging
import math
from dataclasses import dataclass, field

import numpy as np

from h2grid.config.solver import SolverSettings
from h2grid.errors import SolveError
from h2grid.planning.benders import Step, StopReason
from h2grid.planning.case import Case
from h2grid.planning.dc import plan_dc
from h2grid.planning.diagnostics import RelaxedRun
from h2grid.planning.evaluation import Evaluation, evaluate_plan
from h2grid.planning.proof import Proof
from h2grid.planning.search import search_exact, search_relaxed
from h2grid.planning.sizing import USABLE_VIOLATION_PU
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.screen import Screen

logger = logging.getLogger(__name__)

# Shares of a day's cost: the DC programme's gap, and how near its dispatch a finished sizing comes.
DC_GAP = 1e-4
SETTLED = 1e-3
# A relaxation stays valid without a lazy constraint, so a slight breach is not worth another solve.
LOOSE_PU = USABLE_VIOLATION_PU / 2
TIGHT_TIME_LIMIT_S = 600


@dataclass(frozen=True, eq=False)
class Plan(Evaluation):
    """The best plan found for a budget, and how much better any other could be."""

    baseline_cost_eur_per_day: float
    """The AC cost with nothing built."""
    status: StopReason
    """Why the work stopped: `converged`, `stalled` or `time_limit`. The gap is honest under each."""
    lower_bound_eur_per_day: float | None = None
    """No plan within the budget costs less. A plan made with the DC model has none."""
    history: tuple[Step, ...] = ()
    relaxation_statuses: dict[str, int] = field(default_factory=dict)
    relaxed_run: RelaxedRun | None = None

    @property
    def gap_eur_per_day(self) -> float | None:
        bound = self.lower_bound_eur_per_day
        return None if bound is None else self.cost_eur_per_day - bound

    @property
    def gap_pct(self) -> float | None:
        return self._gap_over(self.cost_eur_per_day)

    @property
    def gap_of_baseline_pct(self) -> float | None:
        return self._gap_over(self.baseline_cost_eur_per_day)

    def _gap_over(self, cost_eur: float) -> float | None:
        return (
            None
            if self.gap_eur_per_day is None or not cost_eur
            else 100 * self.gap_eur_per_day / abs(cost_eur)
        )


def plan_case(case: Case, settings: SolverSettings) -> Plan:
    default_limit_s = TIGHT_TIME_LIMIT_S if settings.bound == "tight" else math.inf
    deadline, screen = Deadline(settings.time_limit_s or default_limit_s), Screen()
    baseline = _evaluate_baseline(case, screen)
    if case.parameters.formulation == "ac":
        return _plan_ac(case, settings, baseline, screen, deadline)
    ratings, status = plan_dc(case, DC_GAP * _cost_scale_eur(baseline), deadline)
    best = evaluate_plan(case, ratings > 0, ratings, screen) if ratings.any() else baseline
    return Plan(**vars(best), baseline_cost_eur_per_day=baseline.cost_eur_per_day, status=status)


def _plan_ac(
    case: Case, settings: SolverSettings, baseline: Evaluation, screen: Screen, deadline: Deadline
) -> Plan:
    breach_pu = np.clip(settings.tolerance_pct / 200, screen.tolerance, LOOSE_PU)
    proof = Proof(case, settings, _cost_scale_eur(baseline), screen.copy(breach_pu), deadline)
    best = _best_plan(case, proof, baseline, screen, deadline)
    search_cut_short = deadline.passed
    proof.close_in_on(best)
    bound, cost = proof.lower_bound_eur, best.cost_eur_per_day
    if not bound <= cost:
        raise SolveError(f"the lower bound {bound} is above the cost {cost} of a feasible plan")
    return Plan(
        **vars(best),
        baseline_cost_eur_per_day=baseline.cost_eur_per_day,
        status="time_limit" if search_cut_short else proof.status,
        lower_bound_eur_per_day=bound,
        history=tuple(proof.history),
        relaxation_statuses=dict(proof.statuses),
        relaxed_run=proof.relaxed_run,
    )


def _evaluate_baseline(case: Case, screen: Screen) -> Evaluation:
    nothing = np.zeros(len(case.sites))
    try:
        return evaluate_plan(case, nothing > 0, nothing, screen)
    except SolveError as error:
        raise SolveError(
            f"{error}. Check that the network can run at this load: generators' minimum outputs, voltage "
            "limits and ramp_limit are the usual causes"
        ) from None


def _cost_scale_eur(baseline: Evaluation) -> float:
    return abs(baseline.cost_eur_per_day) or 1.0


def _best_plan(
    case: Case, proof: Proof, baseline: Evaluation, screen: Screen, deadline: Deadline
) -> Evaluation:
    """Dispatch the most promising plans in turn, until one costs what its sizing said. Keeps the cheapest."""
    if not len(case.sites):
        return baseline
    # On a network that is large beside the budget, the plans differ by far less than the baseline.
    output_eur = np.abs(proof.prices).sum(axis=1).mean() * case.sites.max_pu.max()
    scale_eur = min(_cost_scale_eur(baseline), output_eur or math.inf)
    starts = [proof.plans[0][0], proof.plans[-1][0]]
    relaxed = search_relaxed(case, starts, screen.copy(LOOSE_PU), scale_eur, deadline)
    exact = search_exact(case, relaxed, screen, scale_eur, deadline)
    candidates = [
        *((plan.built, plan.ratings_pu, plan.points, plan.cost) for plan in exact),
        *((plan.built, plan.ratings_pu, None, None) for plan in relaxed),
        (*proof.plans[-1], None, None),
    ]
    found = [baseline]
    for built, ratings_pu, points, promised_eur in candidates:
        try:
            found.append(evaluate_plan(case, built, ratings_pu, screen, points))
        except SolveError as error:
            logger.warning("Plan dropped: %s", error)
            continue
        if promised_eur is None or abs(found[-1].cost_eur_per_day - promised_eur) <= SETTLED * scale_eur:
            break
    return min(found, key=lambda evaluation: evaluation.cost_eur_per_day)
