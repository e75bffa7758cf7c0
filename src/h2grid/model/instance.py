"""One planning question."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from h2grid.algebra.risk import Risk
from h2grid.common.arrays import Bools, Floats
from h2grid.config.limits import check_choice_of_circuits
from h2grid.model.candidates import Candidates
from h2grid.model.committed import check_committed
from h2grid.model.connection_limits import with_useful_connections
from h2grid.model.investment import Spending
from h2grid.model.offers import affordable_candidates
from h2grid.model.parameters import Parameters
from h2grid.model.promise import Promise
from h2grid.model.reinforcement import built_network, studied_network
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.network.network import Network
from h2grid.scenarios.days import DAY_HOURS, Scenarios


@dataclass(frozen=True, eq=False)
class Instance:
    """One two-stage stochastic programme: a network, its scenarios, and what may be built and spent."""

    network: Network
    scenarios: Scenarios
    parameters: Parameters
    spending: Spending
    candidates: Candidates
    promised_share: float = 0.0
    """Of the buyer's expected demand, the least that a plan must serve."""

    @staticmethod
    def of(
        network: Network, scenarios: Scenarios, parameters: Parameters, budget_eur: float | None
    ) -> Instance:
        """Make the instance whose candidates are all that the budget can buy.

        With no budget the objective includes the capital cost, and the spending has no limit yet.
        """
        network = studied_network(network, parameters)
        check_committed(network, parameters)
        daily_cost_per_eur = {}
        if budget_eur is None:
            budget_eur = math.inf
            for name in filter(parameters.may_build, TECHNOLOGIES):
                daily_cost_per_eur[name] = parameters.daily_capital_cost_eur({name: 1})
        affordable = affordable_candidates(network, parameters, budget_eur)
        sites = with_useful_connections(affordable, network, scenarios, parameters)
        if sites.is_optional_circuit.any():
            check_choice_of_circuits(len(network.buses.id), max(scenario.hours for scenario in scenarios))
        # What is required may exceed the budget by a table's last digit.
        most_eur = max(budget_eur, float(sites.invested_eur(sites.required_pu).sum()))
        most_buses = math.inf if parameters.max_sites is None else parameters.max_sites
        spending = Spending(most_eur, daily_cost_per_eur, most_buses=most_buses)
        return Instance(
            network, scenarios, parameters, spending, sites, parameters.promised_share(budget_eur)
        )

    @cached_property
    def fullest_network(self) -> Network:
        """The network with the circuits that every plan has, and then a branch for each kind on offer.

        Without any of the latter, it is the network of every plan.
        """
        sites = self.candidates
        required = sites.circuit_counts(sites.required_pu)
        on_offer = sites.circuit_counts(sites.is_optional_circuit)
        return built_network(self.network, self.parameters, required, on_offer)

    @property
    def budget_eur(self) -> float:
        return self.spending.most_eur

    @property
    def risk(self) -> Risk:
        """How the scenarios' costs are weighed into one."""
        probabilities = np.array([scenario.probability for scenario in self.scenarios])
        return Risk(probabilities, self.parameters.cvar_weight, self.parameters.cvar_level)

    @cached_property
    def promise(self) -> Promise | None:
        """The promised share on these scenarios, if there is one."""
        if not self.promised_share:
            return None
        return Promise.of(self.promised_share, self.network, self.scenarios, self.parameters)

    @property
    def has_whole_days(self) -> bool:
        """Whether a cost per day covers 24 hours, as the capital cost does."""
        return self.scenarios[0].hours_per_day == DAY_HOURS

    @property
    def rival_buses(self) -> int:
        """How many buses compete for `max_sites` or with fixed prices. It is 0 without either."""
        sites = self.candidates
        buses = len(set(sites.bus[sites.at_bus]))
        return buses if buses > self.spending.most_buses or sites.has_fixed_price.any() else 0

    @property
    def bus_hours(self) -> int:
        """The buses times the hours of all scenarios, which measures the size of a programme."""
        return len(self.network.buses.id) * sum(scenario.hours for scenario in self.scenarios)

    def objective_eur(self, day_costs_eur: ArrayLike, capacity_pu: Floats) -> float:
        """The objective of these capacities, given each scenario's cost per day without fixed O&M."""
        sites = self.candidates
        owning_eur = float(self.spending.daily_per_eur(sites) @ sites.invested_eur(capacity_pu))
        return self.risk.value(day_costs_eur) + owning_eur

    def describe_objective(self) -> str:
        """Say in words what is minimised."""
        weight = self.parameters.cvar_weight
        cvar = f"CVaR at {self.parameters.cvar_level:g}"
        if weight == 0:
            text = "expected operating cost"
        elif weight == 1:
            text = cvar
        else:
            text = f"{1 - weight:g} expected operating cost + {weight:g} {cvar}"
        if self.spending.daily_cost_per_eur:
            text += " + capital cost"
        return text

    def only(self, chosen: Bools) -> Instance:
        """The same instance, with only the chosen candidates."""
        return replace(self, candidates=self.candidates[chosen])

    def offering(self, sites: Candidates) -> Instance:
        """The same instance with these candidates, of which no connection is larger than is of use."""
        useful = with_useful_connections(sites, self.network, self.scenarios, self.parameters)
        return replace(self, candidates=useful)

    def with_circuits(self, counts: Counter[int]) -> Instance:
        """The instance on one fixed network: these circuits are required, and no other is on offer."""
        return self.offering(affordable_candidates(self.network, self.parameters, self.budget_eur, counts))

    def describe(self, capacity_pu: Floats) -> str:
        """List the candidates that have a capacity."""
        return self.candidates.describe(self.network, capacity_pu)
