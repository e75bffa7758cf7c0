"""One planning question, and the problems that it gives under any physics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import repeat

from h2grid.algebra.problem import Problem
from h2grid.algebra.two_stage import TwoStage
from h2grid.arrays import Bools, Floats
from h2grid.config.parameters import Parameters
from h2grid.model.day import Devices, operate_day
from h2grid.model.operation import Operation
from h2grid.model.physics.soc import Lifted
from h2grid.model.sites import Sites, affordable_sites
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios

Physics = Callable[[Operation], object]
Relaxation = Callable[[Operation], Lifted]


@dataclass(frozen=True, eq=False)
class Case:
    network: Network
    scenarios: Scenarios
    parameters: Parameters
    budget_eur: float
    sites: Sites

    @staticmethod
    def of(network: Network, scenarios: Scenarios, parameters: Parameters, budget_eur: float) -> Case:
        return Case(
            network, scenarios, parameters, budget_eur, affordable_sites(network, parameters, budget_eur)
        )

    @property
    def probabilities(self) -> list[float]:
        return [day.probability for day in self.scenarios]

    def only(self, chosen: Bools) -> Case:
        return replace(self, sites=self.sites[chosen])

    def describe(self, ratings_pu: Floats) -> str:
        return self.sites.describe(self.network, ratings_pu)

    def days(self, physics: Physics | Sequence[Physics]) -> list[Devices]:
        """`physics` is one for all days, or one for each."""
        days = [operate_day(self.network, day, self.parameters, self.sites) for day in self.scenarios]
        for day, add in zip(days, repeat(physics) if callable(physics) else physics, strict=False):
            add(day.operation)
        return days

    def joined(self, days: Sequence[Devices], first_stage: Problem) -> TwoStage:
        problems = [day.operation.problem() for day in days]
        return TwoStage(first_stage, problems, self.probabilities, shared=len(self.sites))


def nodal_prices(problem: Problem, duals: Sequence[Floats], buses: int) -> Floats:
    """What one more unit of power is worth, by hour and bus, in EUR per unit."""
    names = [constraint.name for constraint in problem.constraints]
    return duals[names.index("active balance")].reshape(-1, buses)
