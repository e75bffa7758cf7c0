"""The paper's Algorithm 1 from end to end: a bound, a plan, and the gap between them."""

import logging
import math
from dataclasses import dataclass, field

import numpy as np

from h2grid.config.parameters import SolverSettings
from h2grid.errors import SolveError
from h2grid.model.physics.soc import add_soc
from h2grid.planning.benders import Benders, Step, StopReason
from h2grid.planning.case import Case
from h2grid.planning.dc import plan_dc
from h2grid.planning.evaluation import Evaluation, evaluate_plan
from h2grid.planning.search import search_exact, search_relaxed
from h2grid.planning.sizing import USABLE_VIOLATION_PU, Sized
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.screen import Screen

logger = logging.getLogger(__name__)

# Shares of the cost with nothing built. The first is taken off every bound, to cover floating-point error.
ROUNDING = 1e-7
DC_GAP = 1e-4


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
    deadline, screen = Deadline(settings.time_limit_s or math.inf), Screen()
    baseline = _evaluate_baseline(case, screen)
    scale_eur = _cost_scale_eur(baseline)
    if case.parameters.formulation == "dc":
        ratings, status = plan_dc(case, DC_GAP * scale_eur, deadline)
        best = evaluate_plan(case, ratings > 0, ratings, screen) if ratings.any() else baseline
        return Plan(**vars(best), baseline_cost_eur_per_day=baseline.cost_eur_per_day, status=status)

    loose = USABLE_VIOLATION_PU / 2
    benders = Benders(case, add_soc, screen.copy(loose), deadline)
    benders.seed()
    status = benders.run(
        max(settings.tolerance_pct / 100, 10 * ROUNDING) * scale_eur, settings.stall_iterations
    )
    best = baseline
    if len(case.sites):
        starts = [benders.sitings[0], benders.sitings[-1]]
        relaxed = search_relaxed(case, starts, screen.copy(loose), scale_eur, deadline)
        exact = search_exact(case, relaxed, screen, scale_eur, deadline)
        status = "time_limit" if deadline.passed else status
        best = _first_evaluated(case, exact, relaxed, screen) or baseline
    best = min(baseline, best, key=lambda evaluation: evaluation.cost_eur_per_day)

    bound = benders.lower - ROUNDING * scale_eur
    if not bound <= best.cost_eur_per_day:
        raise SolveError(
            f"the lower bound {bound} is above the cost {best.cost_eur_per_day} of a feasible plan"
        )
    return Plan(
        **vars(best),
        baseline_cost_eur_per_day=baseline.cost_eur_per_day,
        status=status,
        lower_bound_eur_per_day=bound,
        history=tuple(benders.history),
        relaxation_statuses=dict(benders.statuses),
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


def _first_evaluated(
    case: Case, exact: list[Sized], relaxed: list[Sized], screen: Screen
) -> Evaluation | None:
    """The dispatch of the most promising plan, or of the next where Ipopt fails on it."""
    for plan in exact + relaxed:
        try:
            return evaluate_plan(
                case, plan.built, plan.ratings_pu, screen, plan.points if plan in exact else None
            )
        except SolveError as error:
            logger.warning("Plan dropped: %s", error)
    return None
