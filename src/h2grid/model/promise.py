"""A promised share of the buyer's expected demand: one limit on the shortfall of all scenarios together.

A problem that holds all scenarios has it as a row. A scenario that is dispatched alone gets an `Allowance`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Floats
from h2grid.errors import InputError
from h2grid.model.operation import PROMISE, Operation
from h2grid.model.parameters import Parameters
from h2grid.model.technologies.hydrogen.market import demand_kg
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios

# Any plan may break the promise at this price, so that every problem has a solution. No plan pays it.
BREACH_EUR_PER_KG = 1e4
# As shares of the demand. A plan aims so far beyond its promise, and has kept it until it is so far short.
MARGIN = 1e-6
TOLERANCE = 1e-5
TIE_BREAK = 1.001
# For a promise, an electrolyser bids up to this share of the value of lost load.
MOST_OF_LOST_LOAD = 0.8
# The variable that holds the most expected shortfall.
ALLOWED = "allowed shortfall"


class Allowance(NamedTuple):
    """What a scenario may fall short in a day, and the price at which it may fall shorter."""

    kg_per_day: float
    eur_per_kg: float

    @staticmethod
    def of_another_day(multiplier_eur_per_kg: float, parameters: Parameters) -> Allowance:
        """For a day that was not planned on. Hours that tie serve the buyer, but no load is shed for it."""
        made_kg_per_mwh = parameters.kg_per_mwh * parameters.electrolyser_efficiency
        most_eur_per_kg = MOST_OF_LOST_LOAD * parameters.unsupplied_cost_eur_per_mwh / made_kg_per_mwh
        room_eur_per_kg = max(most_eur_per_kg - parameters.hydrogen_shortfall_eur_per_kg, 0)
        return Allowance(0.0, min(TIE_BREAK * multiplier_eur_per_kg, room_eur_per_kg))

    def steer(self, operation: Operation, parameters: Parameters) -> None:
        """Add that price as the component `PROMISE`, which no account may count."""
        kg_per_pu = operation.network.base_mva * parameters.kg_per_mwh
        beyond = (operation.shortfall_kg.sum() - self.kg_per_day * operation.days) * (1 / kg_per_pu)
        excess = operation.positive_part(PROMISE, beyond * np.ones(1))
        in_first_hour = np.arange(operation.hours)[:, None] == 0
        operation.charge(PROMISE, self.eur_per_kg * parameters.kg_per_mwh, excess * (1.0 * in_first_hour))


@dataclass(frozen=True, eq=False)
class Promise:
    """To serve `share` of the expected demand. Each array has an entry for each scenario."""

    share: float
    probabilities: Floats
    demand_kg_per_day: Floats
    unit_kg_per_day: float
    """About what a per unit of power adds in one hour. In this unit its row is scaled as the others are."""

    @staticmethod
    def of(share: float, network: Network, scenarios: Scenarios, parameters: Parameters) -> Promise:
        """Raises InputError if there is no buyer."""
        demands = np.array([demand_kg(each, parameters).sum() / each.days for each in scenarios])
        if not demands.any():
            raise InputError(
                "hydrogen_served_min_pct is set, but there is no buyer to serve. "
                "Set hydrogen_demand_kg_per_hour, or data.hydrogen_demand"
            )
        kg_per_pu = network.base_mva * parameters.kg_per_mwh
        probabilities = np.array([each.probability for each in scenarios])
        return Promise(share, probabilities, demands, kg_per_pu / sum(each.days for each in scenarios))

    @property
    def expected_kg_per_day(self) -> float:
        """The expected demand."""
        return float(self.probabilities @ self.demand_kg_per_day)

    def allowed_kg_per_day(self, margin: float) -> float:
        """The expected shortfall of a plan that serves `margin` more than the share."""
        return max(1 - self.share - margin, 0) * self.expected_kg_per_day

    def breach_eur(self, shortfall_kg_per_day: float) -> float:
        """The price a day of this expected shortfall. It is 0 if the promise is kept."""
        return BREACH_EUR_PER_KG * max(shortfall_kg_per_day - self.allowed_kg_per_day(-TOLERANCE), 0)

    def missed_share(self, shortfall_kg_per_day: float) -> float:
        """The share of the demand by which this expected shortfall misses the promise."""
        return shortfall_kg_per_day / self.expected_kg_per_day - (1 - self.share)

    def added_to(self, problem: Problem, shortfalls_kg_per_day: Expression) -> Problem:
        """`problem`, with the promise on these shortfalls. It allows every plan that counts as keeping it."""
        unit = self.unit_kg_per_day
        builder = Builder()
        builder.variable(problem.cost.shape, problem.lower, problem.upper)
        most = self.allowed_kg_per_day(-TOLERANCE) / unit
        allowed = builder.variable((1,), most, most, name=ALLOWED)
        # Its limit lies beyond the whole demand, so that the row has room when nothing is served.
        breach = builder.variable((1,), 0, 2 * self.expected_kg_per_day / unit)
        expected = (shortfalls_kg_per_day * (self.probabilities / unit)).sum()
        builder.nonnegative(PROMISE, allowed + breach - expected)
        return problem.extended(builder.minimise(breach.sum() * (BREACH_EUR_PER_KG * unit)))

    def aimed(self, problem: Problem, margin: float = MARGIN) -> Problem:
        """A problem from `added_to`, whose plans serve `margin` more than the share."""
        return problem.fixed(ALLOWED, self.allowed_kg_per_day(margin) / self.unit_kg_per_day)

    def price_eur_per_kg(self, problem: Problem, duals: Sequence[Floats]) -> float:
        """The multiplier in a problem from `added_to`: what one more kg of expected supply would cost."""
        dual = np.nan_to_num(problem.dual(PROMISE, duals)).item()
        return float(np.clip(dual / self.unit_kg_per_day, 0, BREACH_EUR_PER_KG))

    def scenario_prices(self, eur_per_kg: float, weights: Floats) -> Floats:
        """That multiplier on the scale of each scenario's cost, which counts with these weights."""
        return eur_per_kg * self.probabilities / weights

    def allowances(
        self, shortfalls_kg_per_day: Floats, prices_eur_per_kg: Floats, margin: float
    ) -> list[Allowance]:
        """Share out the allowed shortfall as a solution of all scenarios together did.

        The multiplier alone would leave open how much to serve in hours that tie at it. So each scenario
        gets its part of that solution, and beyond that a price which is clearly higher.
        """
        expected = self.probabilities @ shortfalls_kg_per_day
        growth = self.allowed_kg_per_day(margin) / expected if expected > 0 else 0.0
        higher_eur_per_kg = np.minimum(2 * prices_eur_per_kg + 1, BREACH_EUR_PER_KG)
        return list(map(Allowance, (growth * shortfalls_kg_per_day).tolist(), higher_eur_per_kg.tolist()))
