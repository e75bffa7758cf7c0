"""From sized plans, whose counts of units need not be whole, to plans in whole units."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.instance import Instance
from h2grid.planning.choice import Choice
from h2grid.planning.search.local_search import Descent, leaves_money
from h2grid.planning.search.moves import additions
from h2grid.planning.search.rounding import with_optional_dependents
from h2grid.planning.sizing import Sized

# A count this near to a whole number is what an interior-point solver leaves of it.
NEARLY_WHOLE = 1e-3
# The proof's master knows all counts, and proposes any that these miss.
PLANS_ROUNDED = 2
# Of the budget. The rest would hardly show in the gap.
ALL_SPENT = 0.999


def in_whole_units(descent: Descent) -> list[Sized]:
    """Make plans in whole units from those that the descent has sized. Returns all such plans, best first."""
    if not descent.instance.candidates.in_units.any():
        return descent.plans
    _round_best(descent)
    _spend_the_rest(descent)
    return _whole(descent.instance, descent.plans)


def _round_best(descent: Descent) -> None:
    """Round the counts of the best plans, and size their other sites anew."""
    instance = descent.instance
    for plan in descent.plans[:PLANS_ROUNDED]:
        for choice in _roundings(instance, plan):
            whole = _whole(instance, descent.plans)
            # Rounding never makes a plan cheaper.
            if whole and (descent.is_exhausted or (whole[0].converged and whole[0].cost <= plan.cost)):
                return
            descent.size_choice(choice, plan if plan.converged else None)


def _spend_the_rest(descent: Descent) -> None:
    """Add sites to the best whole plan, as long as the money that is too little for a unit buys a gain."""
    instance = descent.instance
    sites = instance.candidates
    tried = []
    while not descent.is_exhausted and (plans := _whole(instance, descent.plans)):
        plan = plans[0]
        if plan.choice in tried or not (plan.converged and leaves_money(instance, plan, ALL_SPENT)):
            return
        tried.append(plan.choice)
        counts = sites.counts(np.maximum(plan.capacity_pu, sites.min_pu)).round()
        for built in chain.from_iterable(additions(instance, plan)):
            if (built >= plan.built).all():
                built = with_optional_dependents(instance, built)
                descent.size_choice(Choice.of(sites, built).with_counts(sites, counts * built), plan)


def _whole(instance: Instance, plans: list[Sized]) -> list[Sized]:
    """The plans whose counts are whole, with those made exact."""
    sites = instance.candidates
    whole = []
    for plan in plans:
        counts = sites.counts(plan.capacity_pu)
        choice = plan.choice.with_counts(sites, counts.round())
        if np.allclose(counts, counts.round(), rtol=0, atol=NEARLY_WHOLE) and choice.is_affordable(instance):
            whole.append(replace(plan, capacity_pu=choice.fitted(instance, plan.capacity_pu)))
    return whole


def _roundings(instance: Instance, plan: Sized) -> Iterator[Choice]:
    """Yield the plan with each technology's total rounded, and then with one total rounded the other way."""
    sites = instance.candidates
    wanted = sites.counts(plan.capacity_pu)
    totals = sites.by_technology(wanted)
    nearest = {name: round(total) for name, total in totals.items()}
    yield plan.choice.with_counts(sites, _shared_out(instance, plan.choice, wanted, nearest))
    if instance.promise:
        # Any total that is rounded down may break it.
        higher = {name: math.ceil(total - NEARLY_WHOLE) for name, total in totals.items()}
        yield plan.choice.with_counts(sites, _shared_out(instance, plan.choice, wanted, higher))
    for name, total in totals.items():
        if abs(total - nearest[name]) > NEARLY_WHOLE:
            other = nearest[name] + (1 if total > nearest[name] else -1)
            # This technology comes first, and so has the first claim on the budget.
            changed = {name: other} | {each: count for each, count in nearest.items() if each != name}
            yield plan.choice.with_counts(sites, _shared_out(instance, plan.choice, wanted, changed))


def _shared_out(instance: Instance, choice: Choice, wanted: Floats, totals: dict[str, int]) -> Floats:
    """Round the `wanted` counts down, and then up by largest remainder to these totals, within the budget."""
    sites = instance.candidates
    # A division can leave a count just under the fewest that its range allows.
    counts = np.maximum(np.floor(wanted), sites.counts(choice.least_pu).round())
    most = sites.counts(choice.most_pu).round()
    for name, total in totals.items():
        own = np.flatnonzero((sites.technology == name) & (counts < most))
        for site in own[np.argsort((counts - wanted)[own], kind="stable")]:
            more = counts + (np.arange(len(sites)) == site)
            is_needed = counts[sites.technology == name].sum() < total
            if is_needed and choice.with_counts(sites, more).is_affordable(instance):
                counts = more
    return counts
