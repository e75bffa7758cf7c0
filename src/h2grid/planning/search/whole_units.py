"""From sized plans to plans in whole units, by rounding and by branch and bound (Land and Doig, 1960)."""

import math
from dataclasses import replace

import numpy as np

from h2grid.model.instance import Instance
from h2grid.planning.choice import Choice, counts_of
from h2grid.planning.search.local_search import Descent
from h2grid.planning.sizing import Sized

# A count this near to a whole number is what an interior-point solver leaves of it.
NEARLY_WHOLE = 1e-3
# Each takes up to three sizings. The proof's master, which knows all counts, finds what they leave.
MOST_BRANCHINGS = 3


def in_whole_units(descent: Descent) -> list[Sized]:
    """Plans in whole units from those that the descent has sized, the cheapest first.

    A plan whose counts are not whole costs no more than any whole one in its ranges. So the cheapest such
    plan is rounded, and then split in two, until none could beat the best whole plan.
    """
    instance = descent.instance
    if not instance.candidates.in_units.any():
        return descent.plans
    split: list[Sized] = []
    while True:
        whole, fractional = _sorted_out(instance, descent.plans)
        best_eur = whole[0].cost if whole and whole[0].converged else math.inf
        waiting = [
            plan for plan in fractional if plan not in split and plan.cost < best_eur - descent.least_gain_eur
        ]
        if not waiting or len(split) == MOST_BRANCHINGS or (whole and descent.is_exhausted):
            return whole
        plan = waiting[0]
        start = plan if plan.converged else None
        if descent.size_choice(_nearest_whole(instance, plan), start):
            continue
        for half in _halves(instance, plan):
            descent.size_choice(half, start)
        split.append(plan)


def _sorted_out(instance: Instance, plans: list[Sized]) -> tuple[list[Sized], list[Sized]]:
    """The plans whose counts are whole, with those made exact, and the others."""
    sites = instance.candidates
    whole = []
    fractional = []
    for plan in plans:
        counts = counts_of(sites, plan.capacity_pu)
        choice = plan.choice.with_counts(sites, counts.round())
        if np.allclose(counts, counts.round(), rtol=0, atol=NEARLY_WHOLE) and choice.is_affordable(instance):
            whole.append(replace(plan, capacity_pu=choice.fitted(instance, plan.capacity_pu)))
        else:
            fractional.append(plan)
    return whole, fractional


def _nearest_whole(instance: Instance, plan: Sized) -> Choice:
    """Round the counts so that each technology keeps its total most nearly, as far as the budget allows."""
    sites = instance.candidates
    wanted = counts_of(sites, plan.capacity_pu)
    # A division can leave a count just under the fewest that its range allows.
    counts = np.maximum(np.floor(wanted), counts_of(sites, plan.choice.least_pu).round())
    for site in np.argsort(counts - wanted, kind="stable")[: np.count_nonzero(wanted > counts + 1e-9)]:
        own = sites.technology == sites.technology[site]
        more = counts + (np.arange(len(sites)) == site)
        is_nearer = (wanted - counts)[own].sum() >= 0.5
        if is_nearer and plan.choice.with_counts(sites, more).is_affordable(instance):
            counts = more
    return plan.choice.with_counts(sites, counts)


def _halves(instance: Instance, plan: Sized) -> tuple[Choice, Choice]:
    """Split the plan's ranges at the count that is the most euros away from a whole number."""
    sites = instance.candidates
    choice = plan.choice
    counts = counts_of(sites, plan.capacity_pu)
    distance_eur = np.abs(counts - counts.round()) * sites.unit_pu * sites.capex_eur_per_pu
    is_split = np.arange(len(sites)) == distance_eur.argmax()
    fewer = replace(choice, most_pu=np.where(is_split, np.floor(counts) * sites.unit_pu, choice.most_pu))
    more = replace(choice, least_pu=np.where(is_split, np.ceil(counts) * sites.unit_pu, choice.least_pu))
    return fewer, more
