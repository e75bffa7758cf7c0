"""From the search to the plan that is reported: one whose dispatch passed the AC check."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

from h2grid.common.arrays import Floats
from h2grid.errors import InputError, SolveError
from h2grid.model.economics.owner import served_pct
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning.search.upgrades import trim_upgrades
from h2grid.planning.sizing import EXACT, Sized, Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER

logger = logging.getLogger(__name__)

MOST_RESIZINGS = 2


class PromiseOutOfReachError(InputError):
    """No plan was found that keeps the promise."""

    def __init__(self, reached_pct: float) -> None:
        super().__init__(
            f"hydrogen_served_min_pct cannot be kept. The best plan found serves {reached_pct:.1f}%"
        )
        # The last kilograms that can be served at all would cost more than any others.
        self.share_in_reach = max(math.floor(10 * reached_pct - 0.01), 0) / 1000


@dataclass(frozen=True, eq=False)
class Dispatched:
    """A plan whose dispatch passed the AC check."""

    capacity_pu: Floats
    evaluation: Evaluation
    objective_eur: float
    """It includes the price of any breach of the promise, so that a plan which keeps it wins."""

    @staticmethod
    def of(instance: Instance, capacity_pu: Floats, evaluation: Evaluation) -> "Dispatched":
        """The plan of this evaluation, with its line upgrades cut to what it uses."""
        capacity_pu, evaluation = trim_upgrades(instance, capacity_pu, evaluation)
        return Dispatched(capacity_pu, evaluation, merit_eur(instance, evaluation))

    @staticmethod
    def among(instance: Instance, evaluation: Evaluation) -> "Dispatched":
        """The same for a plan that was dispatched with other sites, and builds no circuit on offer."""
        assert evaluation.decisions
        return Dispatched.of(instance, evaluation.decisions.capacities_at(instance.candidates), evaluation)


def check_promise(instance: Instance, evaluation: Evaluation) -> None:
    """Raise PromiseOutOfReachError unless this plan keeps any promise."""
    if breach_eur(instance, evaluation):
        raise PromiseOutOfReachError(served_pct(evaluation.trade_per_day) or 0.0)


def merit_eur(instance: Instance, evaluation: Evaluation) -> float:
    """What a search minimises: the objective, and the price of any breach of the promise."""
    return objective_of(instance, evaluation) + breach_eur(instance, evaluation)


def breach_eur(instance: Instance, evaluation: Evaluation) -> float:
    """The price a day of what a plan falls short of its promise. It is 0 if it keeps it."""
    promise = instance.promise
    return promise.breach_eur(evaluation.trade_per_day["shortfall_kg"]) if promise else 0.0


def objective_of(instance: Instance, evaluation: Evaluation) -> float:
    """The objective of a dispatched plan, whose sites need not be the instance's candidates."""
    assert evaluation.decisions
    sites = evaluation.decisions.sites
    invested_eur = sites.invested_eur(evaluation.decisions.capacity_pu)
    capital_eur = float(instance.spending.daily_capital_per_eur(sites) @ invested_eur)
    return instance.risk.value(evaluation.days.cost_eur) + capital_eur


def dispatch_best(
    sizer: Sizer, plans: Sequence[Sized], best: Dispatched, least_gain_eur: float, solvers: Solvers
) -> Dispatched:
    """Dispatch the first of `plans` that passes the AC check, and each other whose sizing promises a gain.

    Returns the cheapest of them and `best`.
    """
    has_dispatch = False
    for plan in plans:
        if has_dispatch and plan.cost > best.objective_eur - least_gain_eur:
            continue
        try:
            found = _keeping_the_promise(sizer, plan, solvers)
        except SolveError as error:
            logger.warning("Plan dropped: %s", error)
            continue
        has_dispatch = True
        if found.objective_eur < best.objective_eur:
            best = found
    return best


def _keeping_the_promise(sizer: Sizer, plan: Sized, solvers: Solvers) -> Dispatched:
    """Dispatch a plan. If that just misses its promise, as whole tap steps can, size it for more."""
    found = _dispatch(sizer, plan, solvers)
    instance = sizer.instance
    promise = instance.promise
    margin = 0.0
    for _ in range(MOST_RESIZINGS):
        if not (promise and breach_eur(instance, found.evaluation)) or plan.breaks_promise:
            break
        margin += 2 * promise.missed_share(found.evaluation.trade_per_day["shortfall_kg"])
        aiming = sizer.aiming(margin).within(NEVER)
        counts = instance.candidates.counts(plan.capacity_pu).round()
        plan = aiming.size(plan.choice.with_counts(instance.candidates, counts), EXACT)
        found = min(found, _dispatch(aiming, plan, solvers), key=lambda each: each.objective_eur)
    return found


def _dispatch(sizer: Sizer, plan: Sized, solvers: Solvers) -> Dispatched:
    instance = sizer.instance
    # A promise gives each scenario's problem a column that the sizing's points lack.
    starts = sizer.scenario_points(plan) if plan.converged and not instance.promise else None
    evaluation = evaluate_plan(instance, sizer.decisions(plan), solvers.threads, starts, solvers.deadline)
    return Dispatched.of(instance, plan.capacity_pu, evaluation)
