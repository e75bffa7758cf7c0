"""The paper's Algorithm 1 from end to end: a bound, a plan, and the gap between them."""

import logging
import math
from dataclasses import dataclass, field

import numpy as np

from h2grid.arrays import Bools
from h2grid.config.parameters import SolverSettings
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

# Of the cost with nothing built.
DC_GAP = 1e-4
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
    best = _best_plan(case, proof.sitings, baseline, screen, deadline)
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
    case: Case, starts: list[Bools], baseline: Evaluation, screen: Screen, deadline: Deadline
) -> Evaluation:
    """The dispatch of the most promising plan, or of the next where Ipopt fails on it."""
    if not len(case.sites):
        return baseline
    relaxed = search_relaxed(case, starts, screen.copy(LOOSE_PU), _cost_scale_eur(baseline), deadline)
    exact = search_exact(case, relaxed, screen, _cost_scale_eur(baseline), deadline)
    for plan in exact + relaxed:
        try:
            found = evaluate_plan(
                case, plan.built, plan.ratings_pu, screen, plan.points if plan in exact else None
            )
            return min(baseline, found, key=lambda evaluation: evaluation.cost_eur_per_day)
        except SolveError as error:
            logger.warning("Plan dropped: %s", error)
    return baseline
