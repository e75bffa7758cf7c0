"""Hosting capacity, for Python users. It stands apart from `api`, so that a change to it reruns no cell."""

from collections.abc import Sequence

import pandas as pd

from h2grid.api import check_arguments
from h2grid.common.input_warnings import warn
from h2grid.config.hosting import HostingConfig
from h2grid.model.capacities import read_ratings, with_given_hours
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.reinforcement import studied_network
from h2grid.model.taps import tap_doubt
from h2grid.network.network import Network
from h2grid.reporting.hosting import capacity_table
from h2grid.scenarios.days import Scenarios
from h2grid.validation.hosting.run import hosting_rows


def hosting_capacity(
    network: Network,
    scenarios: Scenarios,
    ratings: pd.DataFrame | None = None,
    parameters: Parameters | None = None,
    *,
    technologies: Sequence[str] | None = None,
    curtailment_pct: Sequence[float] = (0, 3),
    buses: Sequence[int | str] | str = "all",
) -> pd.DataFrame:
    """Find the most solar, wind or flat load that each bus can take alone, under exact AC physics.

    The table has a row for each `bus`, `technology` and `curtailment_pct`, with the `capacity_mw` and the
    `limit`, `element`, `scenario` and `hour` that bind. [Hosting capacity](hosting.md) explains it. The
    capacities of different buses do not add up.

    Args:
        network: A network from `load_network`.
        scenarios: The hours in which the limits must hold. Give a whole year, as from
            `seasonal_scenarios(method="year")`, since a few days hide the peaks.
        ratings: A plan that is built first, as `evaluate` takes it. The default is the network as it is.
        parameters: The taps, the inverters, the committed projects and the limits. The default is
            `Parameters()`.
        technologies: Any of `"solar"`, `"wind"` and `"load"`. The default is a load, and each plant whose
            weather the scenarios have.
        curtailment_pct: The shares of the new energy that may be cut, in per cent. 0 is firm capacity.
        buses: A list of bus ids, or `"all"`.
    """
    check_arguments(network, scenarios, parameters)
    asked = HostingConfig.parse(
        {"technologies": technologies, "curtailment_pct": curtailment_pct, "buses": buses}
    )
    rows = read_ratings([] if ratings is None else ratings)
    parameters = with_given_hours(parameters or Parameters(), rows)
    network = studied_network(network, parameters)
    decisions = Decisions.from_rows(network, parameters, rows, "ratings")
    if fault := tap_doubt(network, parameters):
        warn(fault)
    return capacity_table(hosting_rows(network, scenarios, decisions, parameters, asked))
