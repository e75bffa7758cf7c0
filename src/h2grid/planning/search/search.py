"""The search for a plan: relax the siting, round it, improve on it, and dispatch the best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from h2grid.model.instance import Instance
from h2grid.planning.choice import Choice, Proposal
from h2grid.planning.dc import plan_dc
from h2grid.planning.search.incumbent import Dispatched, breach_eur, dispatch_best
from h2grid.planning.search.local_search import LEAST_GAIN, Descent, leaves_money
from h2grid.planning.search.relaxed_siting import relax_siting, stand_in
from h2grid.planning.search.rounding import hosted, rounded
from h2grid.planning.search.whole_units import in_whole_units
from h2grid.planning.sizing import Sized, Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER

# Shares of about what a plan can save.
RELAXED_TOLERANCE = 2e-4  # what the solve with siting relaxed may leave ungained
NEAR_RELAXED = 2.5e-4  # a plan this near to the cost of that solve ends the search
NEAR_RELAXED_IF_LONG = 1e-3  # the same, where the moves have been tried on a few days
ROUGH_DC_GAP = 1e-2  # of a DC plan that only proposes sites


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


def search(instance: Instance, smallest: Dispatched, scale_eur: float, solvers: Solvers) -> Found:
    """Find a good plan, which is never dearer than the `smallest`. `scale_eur` is the daily turnover."""
    scale_eur = min(scale_eur, _most_saved_eur(instance, smallest) or math.inf)
    sizer = Sizer(instance, solvers)
    # A time limit must leave time for the bound.
    hurried = replace(solvers, deadline=solvers.deadline.share(1 / 2))
    hurried_sizer = sizer.within(hurried.deadline)
    # Building nothing breaks a promise, so there is no plan at all until this solve has ended.
    first = replace(solvers, deadline=NEVER) if instance.promise else hurried
    relaxed = relax_siting(sizer.within(first.deadline), RELAXED_TOLERANCE * scale_eur, first)
    plans = _round_and_descend(relaxed, hurried_sizer, scale_eur, hurried) if len(instance.candidates) else []
    ran_out_of_time = hurried.deadline.passed
    best = dispatch_best(sizer, plans, smallest, LEAST_GAIN * scale_eur, solvers)
    if breach_eur(instance, best.evaluation) and not relaxed.breaks_promise:
        plans = _from_a_dc_plan(sizer.within(NEVER), scale_eur, first)
        best = dispatch_best(sizer, plans, best, LEAST_GAIN * scale_eur, solvers)
    return Found(best, relaxed, sizer, ran_out_of_time, scale_eur)


def search_from(found: Found, proposals: Sequence[Proposal], solvers: Solvers) -> Found:
    """Size these choices too, and search on if one beats the best plan. The result is never worse."""
    descent = Descent(found.sizer.within(solvers.deadline), found.scale_eur)
    for proposal in proposals:
        if not descent.is_exhausted:
            descent.size_choice(proposal.choice)
    if not (descent.plans and descent.has_reached(found.best.objective_eur - LEAST_GAIN * found.scale_eur)):
        return found
    descent.descend()
    best = dispatch_best(
        found.sizer, in_whole_units(descent), found.best, LEAST_GAIN * found.scale_eur, solvers
    )
    return replace(found, best=best)


def _round_and_descend(relaxed: Sized, sizer: Sizer, scale_eur: float, solvers: Solvers) -> list[Sized]:
    """Round the relaxed capacities and descend from there. Returns the allowed plans, best first."""
    instance = sizer.instance
    descent = Descent(sizer, scale_eur)
    built = rounded(instance, relaxed.capacity_pu)
    enough_eur = relaxed.cost + NEAR_RELAXED * scale_eur
    if sizer.deadline.passed:
        # With no time to size them, the sites keep their relaxed capacities.
        descent.size(built, relaxed)
        return in_whole_units(descent)

    few = stand_in(instance, relaxed)
    if few is instance:
        # A cold start ends at a better local optimum than one from `relaxed`, and is as fast.
        descent.size(built)
    else:
        on_few = Descent(Sizer(few, solvers), scale_eur)
        on_few.size(built)
        on_few.descend()
        descent.size(on_few.best.built)
        enough_eur = relaxed.cost + NEAR_RELAXED_IF_LONG * scale_eur
    # With money to spare, a plan can be as cheap as any and still have sites that it does not need.
    if not relaxed.converged or leaves_money(instance, descent.best):
        enough_eur = -math.inf
    if not descent.has_reached(enough_eur):
        # The few days may have misled.
        descent.size(built)
    descent.descend(enough_eur)
    return in_whole_units(descent)


def _from_a_dc_plan(sizer: Sizer, scale_eur: float, solvers: Solvers) -> list[Sized]:
    """Size the sites of a plan under DC physics. To keep a promise, it may differ in many sites at once."""
    instance = sizer.instance
    sites = instance.candidates
    capacity_pu, _ = plan_dc(stand_in(instance), ROUGH_DC_GAP * scale_eur, solvers)
    built = hosted(instance, capacity_pu > 0)
    descent = Descent(sizer, scale_eur)
    descent.size_choice(Choice.of(sites, built).with_counts(sites, sites.counts(capacity_pu).round()))
    descent.size(built)
    return in_whole_units(descent)


def _most_saved_eur(instance: Instance, plan: Dispatched) -> float:
    """Roughly the most that a plan can save in a day: the largest site at full output and the mean price.

    On a network that is large beside the budget, that is far less than the turnover.
    """
    sites = instance.candidates
    largest_mw = sites.max_pu[sites.connected].max(initial=0) * instance.network.base_mva
    price_eur_per_mwh = plan.evaluation.buses.marginal_cost_eur_per_mwh.abs().mean()
    return float(largest_mw * price_eur_per_mwh * instance.scenarios[0].hours_per_day)
