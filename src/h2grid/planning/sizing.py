"""The best ratings for a given choice of sites."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.arrays import Bools, Floats
from h2grid.model.investment import sizing_problem
from h2grid.planning.case import Case, Physics, nodal_prices
from h2grid.solvers.solution import Solution

# A sizing only ranks plans, so it need not be as exact as a dispatch.
USABLE_VIOLATION_PU = 5e-3


@dataclass(frozen=True, eq=False)
class Sized:
    """`cost` is what the sizing's own model says, so it compares only with others from that model."""

    built: Bools
    ratings_pu: Floats
    cost: float
    prices: Floats
    """By hour of all days and by bus, weighted by the day's probability."""
    injections_pu: Floats
    points: list[Floats]
    """Each day's solution, as a start for another solve of the same model."""


Sizer = Callable[[Bools], Sized | None]


def size(
    case: Case, physics: Physics, solve: Callable[[Problem], Solution], built: Bools, thrift_eur: float = 0.0
) -> Sized | None:
    """None if the solve fails."""
    chosen = case.only(built)
    days = chosen.days(physics)
    joined = chosen.joined(days, sizing_problem(chosen.sites, case.budget_eur, thrift_eur))
    solution = solve(joined.problem)
    if not solution.violation <= USABLE_VIOLATION_PU:
        return None
    ratings = np.zeros(len(built))
    ratings[built] = solution.x[: built.sum()]
    duals, points, buses = joined.duals(solution.duals), joined.points(solution.x), len(case.network.buses.id)
    prices = [
        w * nodal_prices(p, z, buses) for w, p, z in zip(joined.weights, joined.scenarios, duals, strict=True)
    ]
    injections = [day.operation.built_injection.value(x) for day, x in zip(days, points, strict=True)]
    return Sized(
        built,
        within_limits(case, built, ratings),
        solution.objective,
        np.vstack(prices),
        np.vstack(injections),
        points,
    )


def within_limits(case: Case, built: Bools, ratings_pu: Floats) -> Floats:
    """Take out the solver's rounding, so that sizes and budget hold exactly."""
    sites = case.sites
    least = sites.min_pu * built
    extra = ratings_pu.clip(least, sites.max_pu * built) - least
    extra[extra < 1e-5 * sites.max_pu.clip(max=1)] = 0
    spare_eur, wanted_eur = (
        max(case.budget_eur - sites.capex_eur_per_pu @ least, 0),
        sites.capex_eur_per_pu @ extra,
    )
    return least + extra * (spare_eur / wanted_eur if wanted_eur > spare_eur else 1)
