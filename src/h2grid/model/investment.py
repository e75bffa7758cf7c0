"""The first stage: what may be spent, and what spending costs."""

from dataclasses import dataclass

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.model.candidates import Candidates

SPENDING_ROWS = BUDGET, LEAST_SPENDING = "budget", "least spending"


@dataclass(frozen=True)
class Spending:
    """The range of what a plan may spend."""

    most_eur: float
    daily_cost_per_eur: float = 0.0
    """What a euro that is spent adds to the objective. Nothing, where a budget is given."""
    least_eur: float = 0.0


def sizing_problem(sites: Candidates, spending: Spending) -> Problem:
    """The first stage in each site's `capacity` alone, with no smallest size."""
    builder = Builder()
    capacity = builder.variable((len(sites),), 0, sites.max_pu, name="capacity")
    return builder.minimise(_spend(builder, sites, spending, capacity))


def siting_problem(sites: Candidates, spending: Spending) -> Problem:
    """The first stage in each site's `capacity`, and whether it is `built`."""
    builder = Builder()
    capacity = builder.variable((len(sites),), 0, sites.max_pu, implied="both", name="capacity")
    built = builder.variable((len(sites),), 0, 1, name="built")
    cost = _spend(builder, sites, spending, capacity)
    builder.nonnegative("smallest size", capacity - built * sites.min_pu)
    builder.nonnegative("largest size", built * sites.max_pu - capacity)
    guest, host = sites.needs()
    builder.nonnegative("needs", built[host] - built[guest])
    return builder.minimise(cost)


def _spend(builder: Builder, sites: Candidates, spending: Spending, capacity: Expression) -> Expression:
    """Returns what that adds to the objective."""
    share_spent = (capacity * (sites.capex_eur_per_pu / (spending.most_eur or 1))).sum()
    builder.nonnegative(BUDGET, 1 - share_spent)
    if spending.least_eur:
        builder.nonnegative(LEAST_SPENDING, share_spent - spending.least_eur / spending.most_eur)
    return share_spent * (spending.most_eur * spending.daily_cost_per_eur)
