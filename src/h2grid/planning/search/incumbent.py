"""From the search to the plan that is reported: one whose dispatch passed the AC check."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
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
        """The plan of this evaluation, with its line upgrades cut to what it uses."""
        capacity_pu, evaluation = trim_upgrades(instance, capacity_pu, evaluation)
        return Dispatched(capacity_pu, evaluation, objective_of(instance, evaluation))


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
    instance = sizer.instance
    has_dispatch = False
    for plan in plans:
        if has_dispatch and plan.cost > best.objective_eur - least_gain_eur:
            continue
        starts = sizer.scenario_points(plan) if plan.converged else None
        decisions = Decisions(instance.candidates, plan.capacity_pu)
        try:
            evaluation = evaluate_plan(instance, decisions, solvers.threads, starts, solvers.deadline)
        except SolveError as error:
            logger.warning("Plan dropped: %s", error)
            continue
        has_dispatch = True
        found = Dispatched.of(instance, plan.capacity_pu, evaluation)
        if found.objective_eur < best.objective_eur:
            best = found
    return best
