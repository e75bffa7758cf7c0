"""What a plan decides."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.model.candidates import Candidates
from h2grid.model.capacities import given_sites, ratings_table, read_ratings
from h2grid.model.parameters import Parameters
from h2grid.model.promise import Allowance
from h2grid.model.reinforcement import built_network
from h2grid.model.rows import Project
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenario


@dataclass(frozen=True, eq=False)
class Decisions:
    """All that a plan decides before any scenario is known: its capacities, and the price of its promise."""

    sites: Candidates
    capacity_pu: Floats
    """One for each site. It is 0 where nothing is built."""
    promise_eur_per_kg: float = 0.0
    """The multiplier of the promised share. A shortfall costs a dispatch this much more, but no account."""
    allowances: Mapping[str, Allowance] = field(default_factory=dict)
    """By name, for the scenarios that it was planned on. They settle the hours that tie at the multiplier."""

    @staticmethod
    def nothing(network: Network) -> Decisions:
        """The plan that leaves the network as it is."""
        return Decisions(Candidates.of(network, []), np.empty(0))

    @staticmethod
    def from_ratings(network: Network, parameters: Parameters, ratings: Any) -> Decisions:
        """Read a table like `Plan.ratings`, or its rows as a list of records."""
        return Decisions.from_rows(network, parameters, read_ratings(ratings), "ratings")

    @staticmethod
    def from_record(network: Network, parameters: Parameters, cell: Mapping[str, Any]) -> Decisions:
        """Read the plan of a stored cell."""
        built = Decisions.from_ratings(network, parameters, cell["ratings"])
        return replace(built, promise_eur_per_kg=cell["promise_eur_per_kg"])

    @staticmethod
    def from_rows(network: Network, parameters: Parameters, rows: Sequence[Project], key: str) -> Decisions:
        """The plan that builds these rows. An error names their `key`."""
        sites = given_sites(network, parameters, rows, key)
        return Decisions(sites, sites.max_pu)

    @property
    def invested_eur(self) -> dict[str, float]:
        """What it costs to build, by technology."""
        return self.sites.by_technology(self.sites.invested_eur(self.capacity_pu))

    @property
    def built(self) -> Decisions:
        """The same plan, without the sites at which it builds nothing."""
        is_built = self.capacity_pu > 0
        return replace(self, sites=self.sites[is_built], capacity_pu=self.capacity_pu[is_built])

    @property
    def fixed(self) -> Decisions:
        """The same plan with only the sites that it builds, each required at its size."""
        built = self.built
        size_pu = built.capacity_pu
        return replace(
            built, sites=replace(built.sites, min_pu=size_pu, max_pu=size_pu, is_required=size_pu > 0)
        )

    def allowance(self, scenario: Scenario, parameters: Parameters) -> Allowance:
        """How the promise steers the dispatch of this scenario."""
        if scenario.name in self.allowances:
            return self.allowances[scenario.name]
        return Allowance.of_another_day(self.promise_eur_per_kg, parameters)

    def capacities_at(self, sites: Candidates) -> Floats:
        """Its capacities at these sites. Of their circuits, it takes just those that are required."""
        own_pu = dict(zip(self.sites.spots, self.capacity_pu, strict=True))
        return np.where(sites.is_circuit, sites.required_pu, [own_pu.get(spot, 0.0) for spot in sites.spots])

    def built_network(self, network: Network, parameters: Parameters) -> Network:
        """The network that the plan gives, with its own and the committed circuits as further branches."""
        return built_network(network, parameters, self.sites.circuit_counts(self.capacity_pu))

    def added_rating_pu(self, network: Network) -> Floats:
        """What it adds to the rating of each branch."""
        lines = self.sites.is_upgrade
        added = np.bincount(self.sites.branch[lines], self.capacity_pu[lines], len(network.branches.id))
        return added.astype(float)

    def connected_pu(self, network: Network) -> Floats:
        """The power that it connects to each bus."""
        connected_pu = self.capacity_pu * self.sites.connected
        return np.bincount(self.sites.bus, connected_pu, len(network.buses.id)).astype(float)

    def to_ratings(self, network: Network, parameters: Parameters) -> pd.DataFrame:
        """The table `Plan.ratings`, with a row for each site that is built."""
        return ratings_table(network, parameters, self.sites, self.capacity_pu)

    def describe(self, network: Network) -> str:
        """What is built, in words for a log or an error."""
        return self.sites.describe(network, self.capacity_pu)
