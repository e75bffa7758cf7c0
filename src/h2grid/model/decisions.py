"""What a plan decides."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.model.candidates import Candidates
from h2grid.model.capacities import given_sites, ratings_table, read_ratings
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import built_network
from h2grid.model.rows import Project
from h2grid.network.network import Network


@dataclass(frozen=True, eq=False)
class Decisions:
    """All that a plan decides before any scenario is known: the capacity of each site."""

    sites: Candidates
    capacity_pu: Floats
    """One for each site. It is 0 where nothing is built."""

    @staticmethod
    def nothing(network: Network) -> Decisions:
        """The plan that leaves the network as it is."""
        return Decisions(Candidates.of(network, []), np.empty(0))

    @staticmethod
    def from_ratings(network: Network, parameters: Parameters, ratings: Any) -> Decisions:
        """Read a table like `Plan.ratings`, or its rows as a list of records."""
        return Decisions.from_rows(network, parameters, read_ratings(ratings), "ratings")

    @staticmethod
    def from_rows(network: Network, parameters: Parameters, rows: Iterable[Project], key: str) -> Decisions:
        """The plan that builds these rows. An error names their `key`."""
        sites = given_sites(network, parameters, rows, key)
        return Decisions(sites, sites.max_pu)

    @property
    def invested_eur(self) -> dict[str, float]:
        """What it costs to build, by technology."""
        return self.sites.by_technology(self.sites.invested_eur(self.capacity_pu))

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
