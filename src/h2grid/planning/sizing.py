"""The best ratings for a given choice of sites."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.model.instance import Instance
from h2grid.planning.extensive_form import ExtensiveForm, nodal_prices
from h2grid.solvers.solution import Point, Solution

logger = logging.getLogger(__name__)

# A sizing only ranks plans, so it need not be as exact as a dispatch.
USABLE_VIOLATION_PU = 5e-3
# A relaxation stays valid without a lazy constraint, so a slight breach is not worth another solve.
LOOSE_PU = USABLE_VIOLATION_PU / 2
# In `work`: about a minute.
LARGE_SIZING = 3e6


@dataclass(frozen=True, eq=False)
class Proposal:
    built: Bools
    capacity_pu: Floats


@dataclass(frozen=True, eq=False)
class Sized(Proposal):
    """`cost` is what the sizing's own model says, so it compares only with others from that model."""

    cost: float
    prices: Floats
    """By hour of all days and by bus, weighted by how much the day counts."""
    injections_pu: Floats
    points: list[Point]
    """Each day's solution, as a start for another solve."""


def size(
    form: ExtensiveForm[Any], solve: Callable[[Problem], Solution], built: Bools, thrift_eur: float = 0.0
) -> Sized | None:
    """None if the solve fails. Spending the whole budget costs `thrift_eur`, to break ties."""
    instance, joined, problem = form.instance, form.sizing, form.with_sites(built)
    thrift = np.zeros(len(problem.cost))
    thrift[: len(built)] = thrift_eur * instance.candidates.capex_eur_per_pu / instance.budget_eur
    solution = solve(replace(problem, cost=problem.cost + thrift))
    if not solution.violation <= USABLE_VIOLATION_PU:
        logger.info("A sizing ended with %s and a residual of %.1e", solution.status, solution.violation)
        return None
    points = list(map(Point, joined.points(solution.x), joined.duals(solution.duals)))
    days = list(zip(form.operations, form.days, joined.weights(solution.duals), points, strict=True))
    buses = len(instance.network.buses.id)
    return Sized(
        built,
        within_limits(instance, built, solution.x[: len(built)]),
        solution.objective,
        np.vstack([weight * nodal_prices(day, point.duals, buses) for _, day, weight, point in days]),
        np.vstack([operation.built_injection.value(point.x) for operation, _, _, point in days]),
        points,
    )


def work(instance: Instance, built: Bools) -> int:
    """A measure of the time that a sizing takes. The network costs about as much as 30 sites."""
    return instance.bus_hours * (30 + int(built.sum()))


def within_limits(instance: Instance, built: Bools, capacity_pu: Floats) -> Floats:
    """Take out the solver's rounding, so that sizes and budget hold exactly."""
    sites = instance.candidates
    least = sites.min_pu * built
    extra = capacity_pu.clip(least, sites.max_pu * built) - least
    extra[extra < 1e-5 * sites.max_pu.clip(max=1)] = 0
    spare_eur, wanted_eur = (
        max(instance.budget_eur - sites.capex_eur_per_pu @ least, 0),
        sites.capex_eur_per_pu @ extra,
    )
    return least + extra * (spare_eur / wanted_eur if wanted_eur > spare_eur else 1)
