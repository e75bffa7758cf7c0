"""The first stage: what the budget allows."""

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.arrays import Bools
from h2grid.model.sites import Sites


def sizing_problem(sites: Sites, budget_eur: float, thrift_eur: float = 0.0) -> Problem:
    """The first stage with every site built. Spending the whole budget costs `thrift_eur`, to break ties."""
    builder = Builder()
    rating = builder.variable((len(sites),), sites.min_pu, sites.max_pu)
    return builder.minimise(thrift_eur * _limit_spending(builder, sites, budget_eur, rating))


def siting_problem(sites: Sites, budget_eur: float, forced: Bools | bool = False) -> Problem:
    """The whole first stage. Its columns are the ratings, and then for each site whether it is built."""
    builder = Builder()
    rating = builder.variable((len(sites),), 0, sites.max_pu, implied="both")
    built = builder.variable((len(sites),), forced, 1)
    _limit_spending(builder, sites, budget_eur, rating)
    builder.nonnegative("smallest size", rating - built * sites.min_pu)
    builder.nonnegative("largest size", built * sites.max_pu - rating)
    guest, host = sites.needs()
    builder.nonnegative("needs", built[host] - built[guest])
    return builder.minimise(Expression.of(0.0))


def _limit_spending(builder: Builder, sites: Sites, budget_eur: float, rating: Expression) -> Expression:
    share_spent = (rating * (sites.capex_eur_per_pu / budget_eur)).sum()
    builder.nonnegative("budget", 1 - share_spent)
    return share_spent
