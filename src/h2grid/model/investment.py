"""The first stage: which plans are allowed, and what it costs to own them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Floats, Ints
from h2grid.model.candidates import Candidates

BUDGET = "budget"
LEAST_SPENDING = "least spending"
SPENDING_ROWS = (BUDGET, LEAST_SPENDING)
# The variables of `siting_problem` that must be whole numbers.
WHOLE = ("built", "count", "total")


@dataclass(frozen=True)
class Spending:
    """The range of what a plan may spend, and at how many buses."""

    most_eur: float
    daily_cost_per_eur: Mapping[str, float] = field(default_factory=dict)
    """By technology, the capital cost that a euro adds to the objective. Empty, where a budget is given."""
    least_eur: float = 0.0
    most_buses: float = math.inf

    def daily_capital_per_eur(self, sites: Candidates) -> Floats:
        """For each site, the capital cost that a euro adds to the objective."""
        return np.array([self.daily_cost_per_eur.get(name, 0.0) for name in sites.technology.tolist()])

    def daily_per_eur(self, sites: Candidates) -> Floats:
        """For each site, all that a euro adds to the objective: any capital cost, and the fixed O&M."""
        return self.daily_capital_per_eur(sites) + sites.daily_om_per_eur


def sizing_problem(sites: Candidates, spending: Spending) -> Problem:
    """State the first stage in each site's `capacity`, with no smallest size and no whole units.

    A site that has a fixed price also has the share of it that is `paid`, at least that of its largest size.
    """
    builder = Builder()
    capacity = builder.variable((len(sites),), sites.required_pu, sites.max_pu, name="capacity")
    priced = np.flatnonzero(sites.has_fixed_price)
    paid = builder.variable(priced.shape, sites.is_required[priced], 1, name="paid")
    if priced.size:
        builder.nonnegative("share paid", paid - capacity[priced] * (1 / sites.max_pu[priced]))
    return builder.minimise(_spend(builder, sites, spending, capacity, paid))


def siting_problem(sites: Candidates, spending: Spending) -> Problem:
    """State the first stage in each site's `capacity`, whether it is `built`, and its `count` of units."""
    builder = Builder()
    capacity = builder.variable((len(sites),), 0, sites.max_pu, implied="both", name="capacity")
    # A required site is built, and then its two limits leave it one size.
    built = builder.variable((len(sites),), sites.is_required | sites.is_standing, 1, name="built")
    cost = _spend(builder, sites, spending, capacity, built[sites.has_fixed_price])
    builder.nonnegative("smallest size", capacity - built * sites.min_pu)
    builder.nonnegative("largest size", built * sites.max_pu - capacity)
    dependent, host = sites.needs()
    builder.nonnegative("needs", built[host] - built[dependent])

    _count_units(builder, sites[sites.in_units], capacity[sites.in_units])
    _limit_buses(builder, sites.bus[sites.at_bus], built[sites.at_bus], spending.most_buses)
    return builder.minimise(cost)


def _count_units(builder: Builder, sites: Candidates, capacity: Expression) -> None:
    """Add each site's `count` of units, and the `total` of each technology, which is quicker to branch on."""
    count = builder.variable((len(sites),), 0, np.round(sites.max_pu / sites.unit_pu), name="count")
    names, technology_of_site = np.unique(sites.technology, return_inverse=True)
    summed = count.scatter(technology_of_site, len(names))
    total = builder.variable(names.shape, 0, builder.span(summed)[1], name="total")
    if len(sites):
        builder.zero("whole units", capacity * (1 / sites.unit_pu) - count)
        builder.zero("total units", summed - total)


def _limit_buses(builder: Builder, bus: Ints, built: Expression, most_buses: float) -> None:
    buses, bus_of_site = np.unique(bus, return_inverse=True)
    if len(buses) > most_buses:
        occupied = builder.variable(buses.shape, 0, 1)
        builder.nonnegative("occupied bus", occupied[bus_of_site] - built)
        builder.nonnegative("most buses", most_buses - occupied.sum())


def total_counts(sites: Candidates, capacity_pu: Floats) -> Floats:
    """The values of the variables `total` at these capacities."""
    _, technology_of_site = np.unique(sites.technology[sites.in_units], return_inverse=True)
    return np.bincount(technology_of_site, sites.counts(capacity_pu)[sites.in_units]).round().astype(float)


def _spend(
    builder: Builder, sites: Candidates, spending: Spending, capacity: Expression, paid: Expression
) -> Expression:
    """Keep the spending within its range, and return what it adds to the objective.

    `paid` has an entry for each site that has a fixed price.
    """

    def spent(weights: Floats | float) -> Expression:
        by_size = capacity * (sites.capex_eur_per_pu * weights)
        fixed = paid * (sites.fixed_capex_eur * weights)[sites.has_fixed_price]
        return by_size.sum() + fixed.sum()

    share_spent = spent(1 / (spending.most_eur or 1))
    builder.nonnegative(BUDGET, 1 - share_spent)
    if spending.least_eur:
        builder.nonnegative(LEAST_SPENDING, share_spent - spending.least_eur / spending.most_eur)
    return spent(spending.daily_per_eur(sites))
