"""From the search to the plan that is reported: one whose dispatch passed the AC check."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning import tuning
from h2grid.planning.few_days import few_days, typical_days
from h2grid.planning.search.local_search import Descent, leaves_money
from h2grid.planning.search.relaxed_siting import relax_siting
from h2grid.planning.search.rounding import at_main_bus, rounded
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


class Search:
    """Rounds the AC optimum with siting relaxed, improves on it, and keeps the cheapest plan as `best`."""

    def __init__(self, instance: Instance, baseline: Dispatched, scale_eur: float, solvers: Solvers) -> None:
        # A time limit must leave time for the bound.
        self._solvers = replace(solvers, deadline=solvers.deadline.share(1 / 2))
        self.sizer, self.best = Sizer(instance, self._solvers), baseline
        self._scale_eur = min(scale_eur, _most_saved_eur(instance, baseline) or math.inf)
        self._descent = Descent(self.sizer, self._scale_eur)
        self.relaxed = relax_siting(self.sizer, tuning.LEAST_RELAXED_GAIN * self._scale_eur, self._solvers)
        if len(instance.candidates):
            self._improve_on(rounded(instance, self.relaxed.capacity_pu))
        self.ran_out_of_time, self.sizer.deadline = self.sizer.deadline.passed, solvers.deadline
        self._dispatch(self._descent.plans)

    def consider(self, built: Bools) -> None:
        """Size these sites too, and search on from them if they beat the best plan."""
        plan = self._descent.size(built)
        if plan and plan.converged and plan.cost < self.best.objective_eur:
            self._descent.descend(plan)
            self._dispatch(self._descent.plans)

    def _improve_on(self, built: Bools) -> None:
        instance, descent, relaxed = self.sizer.instance, self._descent, self.relaxed
        descent.size(built, tuning.ROUNDING, relaxed)
        enough_eur = relaxed.cost + tuning.NEAR_RELAXED * self._scale_eur
        if not relaxed.converged or leaves_money(instance, descent.plans[0]):
            enough_eur = -np.inf
        if not descent.has_reached(enough_eur):
            self._search_on_few_days(built)
        descent.descend(descent.plans[0], enough_eur)
        # With siting relaxed, a part of a site can stand where losses pay. A second start avoids that.
        descent.descend_from(at_main_bus(instance, built, relaxed.capacity_pu), enough_eur)

    def _search_on_few_days(self, built: Bools) -> None:
        """With many days, moves are cheaper to try on a few. Those of a CVaR's tail are kept apart."""
        instance = self.sizer.instance
        excess = self.relaxed.weights / instance.risk.probabilities
        tail = [day for day in np.argsort(-excess, kind="stable").tolist() if excess[day] > 1 + 1e-6]
        if instance.bus_hours <= tuning.SEARCHED_AT_ONCE:
            return
        few = (
            typical_days(instance) if instance.in_order else few_days(instance, tuning.SEARCHED_AT_ONCE, tail)
        )
        if few is not instance:
            descent = Descent(Sizer(few, self._solvers), self._scale_eur)
            descent.descend(descent.size(built))
            self._descent.size(descent.plans[0].built, tuning.ROUNDING, self.relaxed)

    def _dispatch(self, plans: Sequence[Sized]) -> None:
        """The first of these, and each whose sizing still promises a gain.

        A sizing ends at one of several local optima, so a close runner-up can be the cheaper plan.
        """
        instance, tried, settled_eur = self.sizer.instance, 0, tuning.SETTLED * self._scale_eur
        for plan in plans:
            is_runner_up = tried == 1 and plan.cost < plans[0].cost + settled_eur
            if tried and not (
                plan.converged and (is_runner_up or plan.cost < self.best.objective_eur - settled_eur)
            ):
                return
            try:
                starts = self.sizer.day_points(plan) if plan.converged else None
                decisions = Decisions(instance.candidates, plan.capacity_pu)
                evaluation = evaluate_plan(
                    instance, decisions, self._solvers.threads, starts, self.sizer.deadline
                )
            except SolveError as error:
                logger.warning("Plan dropped: %s", error)
                continue
            found, tried = Dispatched.of(instance, plan.capacity_pu, evaluation), tried + 1
            self.best = min(self.best, found, key=lambda each: each.objective_eur)


def _most_saved_eur(instance: Instance, baseline: Dispatched) -> float:
    """Roughly. On a network that is large beside the budget, it is far less than the baseline."""
    buses, sites, first = baseline.evaluation.buses, instance.candidates, instance.scenarios[0]
    daily_eur_per_mw = buses.marginal_cost_eur_per_mwh.abs().mean() * first.hours / first.days
    return daily_eur_per_mw * sites.max_pu[sites.connected].max(initial=0) * instance.network.base_mva
