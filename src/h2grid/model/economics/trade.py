"""What the owner buys and sells in each hour of a dispatch. No penalty and no nodal price enters."""

from collections.abc import Mapping

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.columns import COMMITTED
from h2grid.model.existing import market_price_eur_per_mwh
from h2grid.model.generator_costs import generation_costs_eur
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.hydrogen.columns import ELECTROLYSIS, SOLD
from h2grid.model.technologies.hydrogen.market import demand_kg, sale_price_eur_per_kg
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenario


def hourly_trade(
    network: Network,
    scenario: Scenario,
    parameters: Parameters,
    bus_columns: Mapping[str, Floats],
    generation_pu: Floats,
    shortfall_kg: Floats,
) -> dict[str, Floats]:
    """The owner's trade in power and in hydrogen, by name and hour. What the owner pays is negative."""
    return {
        **_power(network, scenario, parameters, bus_columns, generation_pu),
        **_hydrogen(scenario, parameters, bus_columns, shortfall_kg),
    }


def _power(
    network: Network,
    scenario: Scenario,
    parameters: Parameters,
    bus_columns: Mapping[str, Floats],
    generation_pu: Floats,
) -> dict[str, Floats]:
    """What passes each meter, at the market price, and what any generators behind it cost to run."""
    price_eur_per_mwh = market_price_eur_per_mwh(scenario, parameters)
    exported_mw = np.zeros((scenario.hours, len(network.buses.id)))
    fuel_eur = np.zeros(scenario.hours)
    if parameters.meter == "network":
        units = network.generators
        is_grid = units.is_external_grid
        output_mw = generation_pu * network.base_mva
        np.subtract.at(exported_mw.T, units.bus[is_grid], output_mw.T[is_grid])
        costs_eur = generation_costs_eur(
            network, parameters.generator_costs, price_eur_per_mwh, generation_pu
        )
        taxes_eur = parameters.emission_cost_eur_per_mwh * output_mw.clip(min=0)
        fuel_eur -= (costs_eur + taxes_eur)[:, ~is_grid].sum(axis=1)
    else:
        for technology in TECHNOLOGIES.values():
            for column, sign in technology.columns.injection.items():
                exported_mw += sign * bus_columns.get(column, np.zeros(1))
    return {
        "import_eur": price_eur_per_mwh * exported_mw.clip(max=0).sum(axis=1),
        "export_eur": price_eur_per_mwh * exported_mw.clip(min=0).sum(axis=1),
        "fuel_eur": fuel_eur,
    }


def _hydrogen(
    scenario: Scenario, parameters: Parameters, bus_columns: Mapping[str, Floats], shortfall_kg: Floats
) -> dict[str, Floats]:
    """Where the hydrogen goes. What leaves the plants and is not delivered to the buyer is sold."""
    price_eur_per_kg = sale_price_eur_per_kg(scenario, parameters)
    wanted_kg = demand_kg(scenario, parameters)
    sent_kg = parameters.kg_per_mwh * bus_columns[SOLD].sum(axis=1)
    # With nothing at stake, the dispatch does not tell the buyer from the market. The buyer then comes first.
    if not (
        parameters.hydrogen_shortfall_eur_per_kg or (parameters.hydrogen_served_min_pct and price_eur_per_kg)
    ):
        shortfall_kg = (wanted_kg - sent_kg).clip(min=0)
    delivered_kg = wanted_kg - shortfall_kg
    sold_kg = sent_kg - delivered_kg
    committed_mwh = bus_columns.get(COMMITTED + SOLD, np.zeros((scenario.hours, 0))).sum(axis=1)
    return {
        "demand_kg": wanted_kg,
        "shortfall_kg": shortfall_kg,
        "sold_kg": sold_kg,
        "sold_eur": price_eur_per_kg * sold_kg,
        "delivered_at_sale_price_eur": price_eur_per_kg * delivered_kg,
        "committed_sold_eur": price_eur_per_kg * parameters.kg_per_mwh * committed_mwh,
        "electrolysis_mwh": bus_columns[ELECTROLYSIS].sum(axis=1),
    }
