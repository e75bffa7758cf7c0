"""The paper's Algorithm 1 from end to end: a bound, a plan, and the gap between them."""

import logging
import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from h2grid.arrays import Bools, Floats
from h2grid.config.parameters import SolverSettings
from h2grid.errors import SolveError
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.model.physics.tight import add_tight
from h2grid.planning.benders import Benders, Step, StopReason
from h2grid.planning.branching import Tree
from h2grid.planning.case import Case, Relaxation
from h2grid.planning.ceilings import find_ceilings
from h2grid.planning.dc import plan_dc
from h2grid.planning.diagnostics import RelaxedRun, run_relaxed
from h2grid.planning.evaluation import Evaluation, evaluate_plan
from h2grid.planning.search import search_exact, search_relaxed
from h2grid.planning.sizing import USABLE_VIOLATION_PU
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.screen import Screen

logger = logging.getLogger(__name__)

# Shares of the cost with nothing built. The first is taken off every bound, to cover floating-point error.
ROUNDING = 1e-7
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
    scale_eur, relaxed_screen = _cost_scale_eur(baseline), screen.copy(LOOSE_PU)
    relaxation: Relaxation = add_soc if settings.bound == "soc" else add_sdp
    benders = Benders(case, relaxation, relaxed_screen, deadline)
    benders.seed()
    status = benders.run(
        max(settings.tolerance_pct / 100, 10 * ROUNDING) * scale_eur, settings.stall_iterations
    )
    best = _best_plan(case, [benders.sitings[0], benders.sitings[-1]], baseline, screen, deadline)
    if deadline.passed:
        status = "time_limit"

    lower, history, statuses = benders.lower, benders.history, benders.statuses
    physics = (
        _tight_physics(case, benders.root_prices, deadline)
        if settings.bound == "tight"
        else [relaxation] * len(case.scenarios)
    )
    relaxed_run = run_relaxed(case, best, physics, screen.copy(LOOSE_PU), deadline)
    if settings.bound == "tight":
        tree = Tree(case, physics, relaxed_screen.copy(math.inf), deadline, lower)
        status = tree.run(best.cost_eur_per_day - settings.target_gap_pct / 100 * scale_eur)
        lower, history, statuses = tree.lower, history + tree.history, statuses + tree.statuses

    bound = lower - ROUNDING * scale_eur
    if not bound <= best.cost_eur_per_day:
        raise SolveError(
            f"the lower bound {bound} is above the cost {best.cost_eur_per_day} of a feasible plan"
        )
    return Plan(
        **vars(best),
        baseline_cost_eur_per_day=baseline.cost_eur_per_day,
        status=status,
        lower_bound_eur_per_day=bound,
        history=tuple(history),
        relaxation_statuses=dict(statuses),
        relaxed_run=relaxed_run,
    )


def _tight_physics(case: Case, root_prices: Floats, deadline: Deadline) -> list[Relaxation]:
    """The hours of surplus are those in which the relaxation's power is worth next to nothing."""
    prices = root_prices.mean(axis=2)
    surplus = prices < 0.1 * np.abs(prices).mean()
    ceilings = find_ceilings(case, surplus, Deadline(deadline.remaining_s / 4))
    return [partial(add_tight, surplus_hours=hours, ceilings=ceilings) for hours in surplus]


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
