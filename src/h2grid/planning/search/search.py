"""The search for a plan: relax the siting, round it, improve on it, and dispatch the best."""

import math
from dataclasses import dataclass, replace

import numpy as np

from h2grid.common.arrays import Bools
from h2grid.model.instance import Instance
from h2grid.planning import tuning
from h2grid.planning.few_days import few_days, typical_days
from h2grid.planning.search.incumbent import Dispatched, dispatch_best
from h2grid.planning.search.local_search import Descent, leaves_money
from h2grid.planning.search.relaxed_siting import relax_siting
from h2grid.planning.search.rounding import at_main_bus, rounded
from h2grid.planning.sizing import Sized, Sizer
from h2grid.solvers.backends import Solvers


@dataclass(frozen=True, eq=False)
class Found:
    """The result of a search."""

    best: Dispatched
    relaxed: Sized
    """The AC optimum with siting relaxed."""
    sizer: Sizer
    """Of the whole instance, under the cell's full deadline."""
    ran_out_of_time: bool
    scale_eur: float
    """About what a plan can save in a day. The search's tolerances are shares of it."""


def search(instance: Instance, baseline: Dispatched, scale_eur: float, solvers: Solvers) -> Found:
    """Find a good plan, which is never dearer than `baseline`."""
    sizer = Sizer(instance, solvers)
    # A time limit must leave time for the bound.
    hurried = replace(solvers, deadline=solvers.deadline.share(1 / 2))
    hurried_sizer = sizer.within(hurried.deadline)
    scale_eur = min(scale_eur, _most_saved_eur(instance, baseline) or math.inf)
    relaxed = relax_siting(hurried_sizer, tuning.LEAST_RELAXED_GAIN * scale_eur, hurried)
    plans = _improve_on(relaxed, hurried_sizer, scale_eur, hurried) if len(instance.candidates) else []
    ran_out_of_time = hurried.deadline.passed
    best = dispatch_best(sizer, plans, baseline, scale_eur, solvers)
    return Found(best, relaxed, sizer, ran_out_of_time, scale_eur)


def search_from(found: Found, built: Bools, solvers: Solvers) -> Found:
    """Size these sites too, and search on from them if they beat the best plan. The result is never worse."""
    descent = Descent(found.sizer.within(solvers.deadline), found.scale_eur)
    plan = descent.size(built)
    if plan is None or plan.cost >= found.best.objective_eur:
        return found
    descent.descend(plan)
    return replace(
        found, best=dispatch_best(found.sizer, descent.plans, found.best, found.scale_eur, solvers)
    )


def _improve_on(relaxed: Sized, sizer: Sizer, scale_eur: float, solvers: Solvers) -> list[Sized]:
    instance = sizer.instance
    descent = Descent(sizer, scale_eur)
    built = rounded(instance, relaxed.capacity_pu)
    descent.size(built, tuning.ROUNDING, relaxed)
    enough_eur = relaxed.cost + tuning.NEAR_RELAXED * scale_eur
    if not relaxed.converged or leaves_money(instance, descent.plans[0]):
        enough_eur = -np.inf
    if not descent.has_reached(enough_eur) and (few := _few_days(instance, relaxed)) is not instance:
        on_few = Descent(Sizer(few, solvers), scale_eur)
        on_few.descend(on_few.size(built))
        descent.size(on_few.plans[0].built, tuning.ROUNDING, relaxed)
    descent.descend(descent.plans[0], enough_eur)
    # With siting relaxed, a part of a site can stand where losses pay. A second start avoids that.
    descent.descend_from(at_main_bus(instance, built, relaxed.capacity_pu), enough_eur)
    return descent.plans


def _few_days(instance: Instance, relaxed: Sized) -> Instance:
    """With many days, moves are cheaper to try on a few. Those of a CVaR's tail are kept apart."""
    excess = relaxed.weights / instance.risk.probabilities
    tail = [day for day in np.argsort(-excess, kind="stable").tolist() if excess[day] > 1 + 1e-6]
    if instance.bus_hours <= tuning.SEARCHED_AT_ONCE:
        return instance
    return typical_days(instance) if instance.in_order else few_days(instance, tuning.SEARCHED_AT_ONCE, tail)


def _most_saved_eur(instance: Instance, baseline: Dispatched) -> float:
    """Roughly. On a network that is large beside the budget, it is far less than the baseline."""
    buses, sites, first = baseline.evaluation.buses, instance.candidates, instance.scenarios[0]
    daily_eur_per_mw = buses.marginal_cost_eur_per_mwh.abs().mean() * first.hours / first.days
    return daily_eur_per_mw * sites.max_pu[sites.connected].max(initial=0) * instance.network.base_mva
