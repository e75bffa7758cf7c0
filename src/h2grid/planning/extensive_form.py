"""A case under one physics. It is assembled once, and every choice of sites is cut out of it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic, TypeVar

from h2grid.algebra.problem import Problem
from h2grid.algebra.two_stage import TwoStage
from h2grid.common.arrays import Bools, Floats
from h2grid.model.day import operate_day
from h2grid.model.instance import Instance
from h2grid.model.investment import siting_problem, sizing_problem
from h2grid.model.operation import Operation
from h2grid.solvers.presolve import Forcing

State = TypeVar("State")
Physics = Callable[[Operation], State]


class ExtensiveForm(Generic[State]):
    def __init__(self, instance: Instance, physics: Physics[State] | Sequence[Physics[State]]) -> None:
        """`physics` is one for all days, or one for each."""
        self.instance = instance
        self.operations = [
            operate_day(instance.network, day, instance.parameters, instance.candidates).operation
            for day in instance.scenarios
        ]
        each = [physics] * len(self.operations) if callable(physics) else physics
        self.states = [add(operation) for add, operation in zip(each, self.operations, strict=True)]
        """What the physics returned for each day."""
        self.days = [operation.problem() for operation in self.operations]

    @cached_property
    def joined(self) -> TwoStage:
        """All days together, with siting relaxed."""
        return self._joined_by(siting_problem(self.instance.candidates, self.instance.spending))

    @cached_property
    def sizing(self) -> TwoStage:
        return self._joined_by(sizing_problem(self.instance.candidates, self.instance.spending))

    def with_sites(self, built: Bools) -> Problem:
        """The problem of `sizing` with exactly these sites built."""
        problem, sites = self.sizing.problem, self.instance.candidates
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[: len(sites)], upper[: len(sites)] = sites.min_pu * built, sites.max_pu * built
        return self._forcing.within(lower, upper)

    @cached_property
    def _forcing(self) -> Forcing:
        return Forcing(self.sizing.problem)

    def _joined_by(self, first_stage: Problem) -> TwoStage:
        return TwoStage(first_stage, self.days, self.instance.risk, len(self.instance.candidates))


def nodal_prices(problem: Problem, duals: Sequence[Floats], buses: int) -> Floats:
    """What one more unit of power is worth, by hour and bus, in EUR per unit."""
    names = [constraint.name for constraint in problem.constraints]
    return duals[names.index("active balance")].reshape(-1, buses)
