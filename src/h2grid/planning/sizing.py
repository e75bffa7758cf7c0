"""The best capacities for a given choice of sites, under exact AC physics."""

import copy
import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from h2grid.algebra.box import Box
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.model.operation import POOLED_ROWS
from h2grid.model.promise import BREACH_EUR_PER_KG, MARGIN
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridPoint, GridProblem, typical_price
from h2grid.planning.choice import Choice, Proposal
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.scenarios.days import by_scenario
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline

logger = logging.getLogger(__name__)

SIZING = Effort(tolerance=3e-7, iterations=120, patience=20)
# For a sizing whose last digits count, because a limit that ties the scenarios together must hold.
EXACT = Effort()


@dataclass(frozen=True, eq=False)
class Sized(Proposal):
    """A sized plan. Its dispatch is not checked, so `cost` only ranks it."""

    cost: float
    weights: Floats
    """How much each scenario counts in the objective at this plan. All prices here are times that weight."""
    prices: Floats
    """By hour of all scenarios and by bus."""
    pool_prices: list[Floats]
    """The duals of each scenario's `POOLED_ROWS`."""
    rating_prices: Floats
    """By branch, what one more per unit of rating would save. It is near 0 unless the branch is ever full."""
    injections_pu: Floats
    """Of the sites, by hour of all scenarios and by bus."""
    point: GridPoint
    promise_eur_per_kg: float = 0.0
    """The multiplier of any promise."""
    converged: bool = True

    @property
    def breaks_promise(self) -> bool:
        """Whether it found no way to keep the promise, and so pays the price of a breach."""
        return self.converged and self.promise_eur_per_kg > 0.99 * BREACH_EUR_PER_KG


class Sizer:
    """All scenarios of an instance as one AC problem, from which every choice of sites is cut."""

    def __init__(self, instance: Instance, solvers: Solvers) -> None:
        self.instance = instance
        self.deadline = solvers.deadline
        self._threads = solvers.threads
        self._margin = MARGIN
        # The AC solver has the network's equations itself, so the form gets no physics.
        self._form = form = ExtensiveForm(instance, lambda _: None)
        first = form.operations[0]
        self.problem = GridProblem(
            network=first.network,
            devices=form.sizing.problem,
            injection=form.sizing.stacked([each.injection for each in form.operations]),
            added_rating=form.sizing.stacked([first.added_rating]),
            typical_price=typical_price(form.days),
        )
        self._built_injection = form.sizing.stacked([each.built_injection for each in form.operations])

    def within(self, deadline: Deadline) -> "Sizer":
        """A cheap copy whose solves stop at this deadline."""
        other = copy.copy(self)
        other.deadline = deadline
        return other

    def aiming(self, margin: float) -> "Sizer":
        """A cheap copy whose plans serve this share of the demand beyond their promise."""
        other = copy.copy(self)
        other._margin = margin
        return other

    def size(
        self, choice: Choice, effort: Effort, start: Sized | None = None, tie_break_eur: float = 0.0
    ) -> Sized:
        """Size exactly these sites. Spending the whole budget adds `tie_break_eur` to the cost."""
        instance = self.instance
        devices = self._form.with_sites(choice)
        budget_share = instance.candidates.capex_eur_per_pu / (instance.budget_eur or 1)
        cost = devices.cost.copy()
        cost[devices.columns["capacity"]] += tie_break_eur * budget_share
        plan = self._solve(replace(devices, cost=cost), choice, effort, start)
        return replace(plan, capacity_pu=choice.fitted(instance, plan.capacity_pu))

    def relax(self, offered: Bools, effort: Effort, least_pu: Floats) -> Sized:
        """Size these sites from `least_pu` upwards. That is no plan, but shows where to build."""
        offered = self.instance.candidates.with_connections(offered)
        most_pu = self.instance.candidates.max_pu * offered
        return self._within(Choice(offered, least_pu * offered, most_pu), effort, None)

    def dispatch(self, capacity_pu: Floats, effort: Effort, start: Sized | None = None) -> Sized:
        """Run these capacities as they are, whether or not they are an allowed plan."""
        return self._within(Choice(capacity_pu > 0, capacity_pu, capacity_pu), effort, start)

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

    def decisions(self, plan: Sized) -> Decisions:
        """The plan's capacities, with what a dispatch needs to keep its promise one scenario at a time."""
        instance = self.instance
        if not instance.promise:
            return Decisions(instance.candidates, plan.capacity_pu)
        shortfalls_kg = self._form.sizing.stacked(self._form.shortfalls_kg_per_day).value(plan.point.x)
        prices = instance.promise.scenario_prices(plan.promise_eur_per_kg, plan.weights)
        allowances = instance.promise.allowances(shortfalls_kg, prices, self._margin)
        by_name = {each.name: own for each, own in zip(instance.scenarios, allowances, strict=True)}
        # A weight on risk makes the prices differ. At the highest, each scenario serves at least its part.
        eur_per_kg = round(min(float(prices.max()), BREACH_EUR_PER_KG), 4)
        return Decisions(instance.candidates, plan.capacity_pu, eur_per_kg, by_name)

    def scenario_points(self, plan: Sized) -> list[GridPoint]:
        """Split the plan's solution into a point for each scenario, on the scale of that scenario's cost."""
        joined = self._form.sizing
        point = plan.point
        hours = by_scenario(self.instance.scenarios, np.arange(len(point.prices)))
        parts = zip(joined.points(point.x), joined.duals(point.duals), hours, plan.weights, strict=True)
        return [
            GridPoint(
                x, duals, point.log_voltage[own], point.prices[own] / weight, point.limit_duals[own] / weight
            )
            for x, duals, own, weight in parts
        ]

    def _within(self, ranges: Choice, effort: Effort, start: Sized | None) -> Sized:
        """Solve within these ranges, and pay only a share of each fixed price."""
        return self._solve(self._form.within(ranges.least_pu, ranges.most_pu), ranges, effort, start)

    def _solve(self, devices: Problem, choice: Choice, effort: Effort, start: Sized | None) -> Sized:
        promise = self.instance.promise
        if promise:
            devices = promise.aimed(devices, self._margin)
        problem = replace(self.problem, devices=devices)
        found = solve(problem, effort, start.point if start else None, self.deadline, self._threads)
        converged = found.status in ("Solved", "AlmostSolved", "AtRest")
        if not converged:
            logger.info("A sizing ended with %s after %d iterations", found.status, found.iterations)
        point = found.point
        rows = zip(devices.constraints, point.duals, strict=True)
        # The inner buses of tap changers come last.
        buses = slice(len(self.instance.network.buses.id))
        return Sized(
            choice=choice,
            capacity_pu=point.x[devices.columns["capacity"]],
            cost=devices.objective(point.x),
            weights=self._form.sizing.weights(point.duals),
            prices=point.prices.real[:, buses],
            pool_prices=[duals for constraint, duals in rows if constraint.name in POOLED_ROWS],
            rating_prices=self._rating_prices(point),
            injections_pu=self._built_injection.value(point.x)[:, buses],
            point=point,
            promise_eur_per_kg=promise.price_eur_per_kg(devices, point.duals) if promise else 0.0,
            converged=converged,
        )

    def _rating_prices(self, point: GridPoint) -> Floats:
        """Sum the duals of each branch's thermal limits, over its two ends and all hours."""
        branch_of_limit = grid_of(self.problem).branch
        duals = point.limit_duals[:, : len(branch_of_limit)].sum(axis=0)
        return np.bincount(branch_of_limit, duals, len(self.problem.network.branches.id)).astype(float)
