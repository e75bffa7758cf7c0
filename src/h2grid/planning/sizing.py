"""The best capacities for a given choice of sites, under exact AC physics."""

import copy
import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from h2grid.algebra.box import Box
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.model.instance import Instance
from h2grid.model.operation import POOLED_ROWS
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridPoint, GridProblem, typical_price
from h2grid.planning import tuning
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.scenarios.days import by_scenario
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline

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
    """A sized plan. Its dispatch is not checked, so `cost` only ranks it."""

    cost: float
    weights: Floats
    """How much each day counts in the objective at this plan."""
    prices: Floats
    """By hour of all days and by bus, times the day's weight."""
    pool_prices: list[Floats]
    """The duals of each day's `POOLED_ROWS`, times the day's weight."""
    injections_pu: Floats
    point: GridPoint
    converged: bool = True


class Sizer:
    """All days of an instance as one AC problem, from which every choice of sites is cut."""

    def __init__(self, instance: Instance, solvers: Solvers) -> None:
        self.instance, self.deadline, self._threads = instance, solvers.deadline, solvers.threads
        self._form = form = ExtensiveForm(instance, lambda _: None)
        injection = form.sizing.stacked([day.injection for day in form.operations])
        ports = injection, form.sizing.stacked([form.operations[0].added_rating])
        self.problem = GridProblem(
            form.operations[0].network, form.sizing.problem, *ports, typical_price(form.days)
        )
        self._built_injection = form.sizing.stacked([day.built_injection for day in form.operations])

    def within(self, deadline: Deadline) -> "Sizer":
        """A cheap copy whose solves stop at this deadline."""
        other = copy.copy(self)
        other.deadline = deadline
        return other

    def size(
        self, built: Bools, effort: Effort, start: Sized | None = None, tie_break_eur: float = 0.0
    ) -> Sized:
        """Size exactly these sites. The whole budget costs `tie_break_eur`."""
        devices, instance = self._form.with_sites(built), self.instance
        cost, budget_share = devices.cost.copy(), instance.candidates.capex_eur_per_pu / instance.budget_eur
        cost[devices.columns["capacity"]] += tie_break_eur * budget_share
        plan = self._solve(replace(devices, cost=cost), built, effort, start)
        return replace(plan, capacity_pu=within_limits(instance, built, plan.capacity_pu))

    def relax(self, offered: Bools, effort: Effort, start: Sized | None = None) -> Sized:
        """Size these sites with no smallest size. That is no plan, but shows where to build."""
        return self._solve(self._form.with_sites(offered, smallest=False), offered, effort, start)

    def dispatch(self, capacity_pu: Floats, effort: Effort, start: Sized | None = None) -> Sized:
        """Run these capacities as they are, whether or not they are an allowed plan."""
        return self._solve(self._form.with_capacities(capacity_pu), capacity_pu > 0, effort, start)

    @cached_property
    def injection_range(self) -> Box:
        """What any plan can inject, by hour of all scenarios and by bus."""
        return Box.joined([operation.injection_box() for operation in self._form.operations])

    def built_changes(self, point: GridPoint) -> Box:
        """By how much other plans can change the injections of `point`, by hour and by bus."""
        scenarios = zip(self._form.operations, self._form.sizing.points(point.x), strict=True)
        return Box.joined(
            [each.built_box() + Box(-each.built_power.value(x), np.zeros(1)) for each, x in scenarios]
        )

    def day_points(self, plan: Sized) -> list[GridPoint]:
        """Each day's part of the solution, on the scale of its own cost."""
        joined, point = self._form.sizing, plan.point
        hours = by_scenario(self.instance.scenarios, np.arange(len(point.prices)))
        days = zip(joined.points(point.x), joined.duals(point.duals), hours, strict=True)
        weight = plan.weights.repeat(list(map(len, hours)))[:, None]
        prices, limit_duals = point.prices / weight, point.limit_duals / weight
        return [GridPoint(x, duals, point.log_voltage[k], prices[k], limit_duals[k]) for x, duals, k in days]

    def _solve(self, devices: Problem, built: Bools, effort: Effort, start: Sized | None) -> Sized:
        problem = replace(self.problem, devices=devices)
        found = solve(problem, effort, start.point if start else None, self.deadline, self._threads)
        point, converged = found.point, found.status in ("Solved", "AlmostSolved", "AtRest")
        if not converged and found.status != "CutOff":
            logger.info("A sizing ended with %s after %d iterations", found.status, found.iterations)
        return Sized(
            built,
            point.x[devices.columns["capacity"]],
            devices.objective(point.x),
            self._form.sizing.weights(point.duals),
            point.prices.real,
            [z for c, z in zip(devices.constraints, point.duals, strict=True) if c.name in POOLED_ROWS],
            self._built_injection.value(point.x),
            point,
            converged,
        )


def work(instance: Instance, built: Bools) -> int:
    """A measure of the time that a sizing takes."""
    return instance.bus_hours * (tuning.NETWORK_AS_SITES + int(built.sum()))


def within_limits(instance: Instance, built: Bools, capacity_pu: Floats) -> Floats:
    """Take out the solver's rounding, so that sizes and budget hold exactly."""
    sites = instance.candidates
    least = sites.min_pu * built
    extra = capacity_pu.clip(least, sites.max_pu * built) - least
    extra[extra < 1e-5 * sites.max_pu.clip(max=1)] = 0
    spent_eur = sites.capex_eur_per_pu * (least + extra)
    extra[(least == 0) & (spent_eur < tuning.DUST * spent_eur.sum())] = 0
    spare_eur = max(instance.budget_eur - sites.capex_eur_per_pu @ least, 0)
    wanted_eur = sites.capex_eur_per_pu @ extra
    return least + extra * (spare_eur / wanted_eur if wanted_eur > spare_eur else 1)
