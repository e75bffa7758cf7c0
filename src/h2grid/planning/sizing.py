"""The best capacities for a given choice of sites."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.model.instance import Instance
from h2grid.model.operation import nodal_prices
from h2grid.planning import tuning
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.solvers.solution import Point, Solution

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Proposal:
    """An integer-feasible plan that has no AC cost yet."""

    built: Bools
    capacity_pu: Floats

    @staticmethod
    def of(instance: Instance, problem: Problem, x: Floats) -> "Proposal":
        """From a solution of a problem that has the variables of `siting_problem`."""
        built = x[problem.columns["built"]] > 0.5
        return Proposal(built, within_limits(instance, built, x[problem.columns["capacity"]]))


@dataclass(frozen=True, eq=False)
class Sized(Proposal):
    """A sized plan. `cost` is what the sizing's own model says, so it compares only within that model."""

    cost: float
    weights: Floats
    """How much each day counts in the objective at this plan."""
    prices: Floats
    """By hour of all days and by bus, times the day's weight."""
    injections_pu: Floats
    points: list[Point]
    """Each day's solution, as a start for another solve."""


def size(
    form: ExtensiveForm, solve: Callable[[Problem], Solution], built: Bools, tie_break_eur: float = 0.0
) -> Sized | None:
    """Size these sites, or return None if the solve fails. The whole budget costs `tie_break_eur`."""
    instance, joined, problem = form.instance, form.sizing, form.with_sites(built)
    cost, capacity = problem.cost.copy(), problem.columns["capacity"]
    cost[capacity] += tie_break_eur * instance.candidates.capex_eur_per_pu / instance.budget_eur
    solution = solve(replace(problem, cost=cost))
    if not is_usable(solution):
        logger.info("A sizing ended with %s and a residual of %.1e", solution.status, solution.violation)
        return None
    points = list(map(Point, joined.points(solution.x), joined.duals(solution.duals)))
    weights, buses = joined.weights(solution.duals), len(instance.network.buses.id)
    days = list(zip(form.operations, form.days, weights, points, strict=True))
    return Sized(
        built,
        within_limits(instance, built, solution.x[capacity]),
        solution.objective,
        weights,
        np.vstack([weight * nodal_prices(day, point.duals, buses) for _, day, weight, point in days]),
        np.vstack([operation.built_injection.value(point.x) for operation, _, _, point in days]),
        points,
    )


def is_usable(solution: Solution) -> bool:
    """Whether it is nearly enough feasible for its objective to rank plans."""
    return solution.violation <= tuning.USABLE_VIOLATION_PU


def work(instance: Instance, built: Bools) -> int:
    """A measure of the time that a sizing takes."""
    return instance.bus_hours * (tuning.NETWORK_AS_SITES + int(built.sum()))


def within_limits(instance: Instance, built: Bools, capacity_pu: Floats) -> Floats:
    """Take out the solver's rounding, so that sizes and budget hold exactly."""
    sites = instance.candidates
    least = sites.min_pu * built
    extra = capacity_pu.clip(least, sites.max_pu * built) - least
    extra[extra < 1e-5 * sites.max_pu.clip(max=1)] = 0
    spare_eur = max(instance.budget_eur - sites.capex_eur_per_pu @ least, 0)
    wanted_eur = sites.capex_eur_per_pu @ extra
    return least + extra * (spare_eur / wanted_eur if wanted_eur > spare_eur else 1)
