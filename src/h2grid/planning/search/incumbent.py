"""From the search to the plan that is reported: one whose dispatch passed the AC check."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning import tuning
from h2grid.planning.search.upgrades import trim_upgrades
from h2grid.planning.sizing import Sized, Sizer
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Dispatched:
    """A plan whose dispatch passed the AC check."""

    capacity_pu: Floats
    evaluation: Evaluation
    objective_eur: float

    @staticmethod
    def of(instance: Instance, capacity_pu: Floats, evaluation: Evaluation) -> "Dispatched":
        capacity_pu, evaluation = trim_upgrades(instance, capacity_pu, evaluation)
        objective_eur = instance.objective_eur(evaluation.days.cost_eur, capacity_pu)
        return Dispatched(capacity_pu, evaluation, objective_eur)


def dispatch_best(
    sizer: Sizer, plans: Sequence[Sized], best: Dispatched, scale_eur: float, solvers: Solvers
) -> Dispatched:
    """Dispatch the first of `plans` and each that still promises a gain. Return the cheapest, or `best`."""
    instance = sizer.instance
    tried = 0
    settled_eur = tuning.SETTLED * scale_eur
    for plan in plans:
        is_runner_up = tried == 1 and plan.cost < plans[0].cost + settled_eur
        if tried and not (plan.converged and (is_runner_up or plan.cost < best.objective_eur - settled_eur)):
            break
        try:
            starts = sizer.day_points(plan) if plan.converged else None
            decisions = Decisions(instance.candidates, plan.capacity_pu)
            evaluation = evaluate_plan(instance, decisions, solvers.threads, starts, solvers.deadline)
        except SolveError as error:
            logger.warning("Plan dropped: %s", error)
            continue
        tried += 1
        found = Dispatched.of(instance, plan.capacity_pu, evaluation)
        best = min(best, found, key=lambda each: each.objective_eur)
    return best
