"""The two-stage stochastic programme of an instance, under one physics."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.algebra.risk import Risk
from h2grid.algebra.two_stage import TwoStage
from h2grid.common.arrays import Floats
from h2grid.model.devices import operate_scenario
from h2grid.model.instance import Instance
from h2grid.model.investment import siting_problem, sizing_problem
from h2grid.model.operation import Operation
from h2grid.planning.choice import Choice
from h2grid.solvers.presolve import Forcing

Physics = Callable[[Operation], Any]


class ExtensiveForm:
    """All days in one problem. It is assembled once, and every choice of sites is cut out of it."""

    def __init__(self, instance: Instance, physics: Physics | Sequence[Physics]) -> None:
        """`physics` is one for all days, or one for each."""
        self.instance = instance
        self.operations = [
            operate_scenario(instance.fullest_network, day, instance.parameters, instance.candidates)
            for day in instance.scenarios
        ]
        each = [physics] * len(self.operations) if callable(physics) else physics
        for add, operation in zip(each, self.operations, strict=True):
            add(operation)
        self.days = [operation.problem() for operation in self.operations]

    @cached_property
    def joined(self) -> TwoStage:
        """All days together, with siting relaxed."""
        return self.joined_by(siting_problem(self.instance.candidates, self.instance.spending))

    @cached_property
    def sizing(self) -> TwoStage:
        """All days together, with no smallest sizes."""
        return self.joined_by(sizing_problem(self.instance.candidates, self.instance.spending))

    @cached_property
    def running(self) -> TwoStage:
        """All days together, with capacities that cost nothing."""
        free = Builder()
        free.variable((len(self.instance.candidates),), 0, self.instance.candidates.max_pu, name="capacity")
        return self.joined_by(free.minimise(Expression.of(0.0)))

    def priced_days(self, eur_per_kg: Floats) -> list[Problem]:
        """The `days`, each with a further price on its shortfall."""
        priced = []
        for day, shortfall_kg, price in zip(self.days, self.shortfalls_kg_per_day, eur_per_kg, strict=True):
            added = price * np.bincount(shortfall_kg.column, shortfall_kg.coefficient, len(day.cost))
            priced.append(replace(day, cost=day.cost + added))
        return priced

    def with_sites(self, choice: Choice) -> Problem:
        """The problem of `sizing` with exactly these sites built, and their fixed prices paid."""
        paid = choice.built[self.instance.candidates.has_fixed_price]
        return self.within(choice.least_pu, choice.most_pu).fixed("paid", paid)

    def within(self, least_pu: Floats, most_pu: Floats) -> Problem:
        """The problem of `sizing` with each capacity between these two, or as it is required."""
        required_pu = self.instance.candidates.required_pu
        return self._forcing.within("capacity", least_pu.clip(min=required_pu), most_pu.clip(min=required_pu))

    @cached_property
    def _forcing(self) -> Forcing:
        return Forcing(self.sizing.problem)

    def joined_by(self, first_stage: Problem, risk: Risk | None = None) -> TwoStage:
        """All days together under this first stage and any promise. By default the risk is the instance's."""
        joined = TwoStage(first_stage, self.days, risk or self.instance.risk, shared="capacity")
        if promise := self.instance.promise:
            joined.problem = promise.added_to(joined.problem, joined.stacked(self.shortfalls_kg_per_day))
        return joined

    @cached_property
    def shortfalls_kg_per_day(self) -> list[Expression]:
        """What the buyer goes without in each scenario, as an array of one."""
        return [each.shortfall_kg[None].row_sums() * (1 / each.days) for each in self.operations]
