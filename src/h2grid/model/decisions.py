"""What a plan decides."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.model.candidates import Candidates
from h2grid.model.capacities import given_sites, ratings_table
from h2grid.model.parameters import Parameters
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
        return Decisions(Candidates.of(network, [], {}), np.empty(0))

    @staticmethod
    def from_ratings(network: Network, ratings: Any) -> Decisions:
        """Read a table like `Plan.ratings`, or its rows as a list of records."""
        sites = given_sites(network, ratings)
        return Decisions(sites, sites.max_pu)

    def to_ratings(self, network: Network, parameters: Parameters) -> pd.DataFrame:
        """The table `Plan.ratings`, with a row for each site that is built."""
        return ratings_table(network, parameters, self.sites, self.capacity_pu)

    def describe(self, network: Network) -> str:
        """What is built, in words for a log or an error."""
        return self.sites.describe(network, self.capacity_pu)
