"""The first stage: what may be spent, and what spending costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Floats
from h2grid.model.candidates import Candidates

BUDGET = "budget"
LEAST_SPENDING = "least spending"
SPENDING_ROWS = (BUDGET, LEAST_SPENDING)


@dataclass(frozen=True)
class Spending:
    """The range of what a plan may spend."""

    most_eur: float
    daily_cost_per_eur: Mapping[str, float] = field(default_factory=dict)
    """By technology, what a euro that is spent adds to the objective. Empty, where a budget is given."""
    least_eur: float = 0.0

    def daily_eur_per_pu(self, sites: Candidates) -> Floats:
        """What each site's capacity adds to the objective."""
        per_eur = [self.daily_cost_per_eur.get(name, 0.0) for name in sites.technology.tolist()]
        return sites.capex_eur_per_pu * np.array(per_eur)


def sizing_problem(sites: Candidates, spending: Spending) -> Problem:
    """State the first stage in each site's `capacity` alone, with no smallest size."""
    builder = Builder()
    capacity = builder.variable((len(sites),), 0, sites.max_pu, name="capacity")
    return builder.minimise(_spend(builder, sites, spending, capacity))


def siting_problem(sites: Candidates, spending: Spending) -> Problem:
    """State the first stage in each site's `capacity`, and whether it is `built`."""
    builder = Builder()
    capacity = builder.variable((len(sites),), 0, sites.max_pu, implied="both", name="capacity")
    built = builder.variable((len(sites),), 0, 1, name="built")
    cost = _spend(builder, sites, spending, capacity)
    builder.nonnegative("smallest size", capacity - built * sites.min_pu)
    builder.nonnegative("largest size", built * sites.max_pu - capacity)
    dependent, host = sites.needs()
    builder.nonnegative("needs", built[host] - built[dependent])
    return builder.minimise(cost)


def _spend(builder: Builder, sites: Candidates, spending: Spending, capacity: Expression) -> Expression:
    """Keep the spending within its range, and return what it adds to the objective."""
    share_spent = (capacity * (sites.capex_eur_per_pu / (spending.most_eur or 1))).sum()
    builder.nonnegative(BUDGET, 1 - share_spent)
    if spending.least_eur:
        builder.nonnegative(LEAST_SPENDING, share_spent - spending.least_eur / spending.most_eur)
    return (capacity * spending.daily_eur_per_pu(sites)).sum()
