"""Hydrogen in a scenario: the paper's (3), with parts of any size, any supply and a buyer."""

from typing import Any

import pyomo.environ as pyo

from h2grid.model.parameters import Parameters
from h2grid.model.pyomo.investment import Sizes
from h2grid.model.technologies.hydrogen.market import demand_kg
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenario


def add_hydrogen(
    b: Any,
    network: Network,
    scenario: Scenario,
    parameters: Parameters,
    bundles: Sizes,
    electrolysers: Sizes,
    tanks: Sizes,
    fuel_cells: Sizes,
) -> None:
    """Add the plant at each site, the rule for its power, and its customers."""
    # By bus: the electrolyser's intake, the tank, and the most hydrogen that the fuel cell can draw.
    plants = {}
    for i in {**bundles, **electrolysers, **tanks, **fuel_cells}:
        bundle = bundles.get(i, 0)
        plants[i] = (
            bundle + electrolysers.get(i, 0),
            parameters.tank_hours * bundle + tanks.get(i, 0),
            parameters.fuel_cell_ratio * bundle + fuel_cells.get(i, 0) / parameters.fuel_cell_efficiency,
        )
    hours = list(b.hour.values())
    for h in hours:
        h.p2g = pyo.Var(list(plants), domain=pyo.NonNegativeReals)
        h.g2p = pyo.Var(list(plants), domain=pyo.NonNegativeReals)
        h.sold = pyo.Var(list(plants), domain=pyo.NonNegativeReals)
        h.stock = pyo.Var(list(plants), domain=pyo.NonNegativeReals)
        h.technology_cost.expr += parameters.electrolyser_variable_om_eur_per_mwh * sum(h.p2g.values())
        if plants and parameters.electrolysis_supply == "matched":
            h.devices.add(sum(h.p2g.values()) <= sum(each.expr for each in h.renewable.values()))
    for i, (intake, tank, most_drawn) in plants.items():
        is_cyclic = parameters.initial_stock == "cyclic" or scenario.has_cyclic_stock
        before = hours[-1].stock[i] if is_cyclic else parameters.initial_stock * tank
        for h in hours:
            h.devices.add(h.stock[i] <= tank)
            h.devices.add(h.p2g[i] <= intake)
            if parameters.electrolysis_supply == "own_bus":
                h.devices.add(h.p2g[i] <= h.renewable[i].expr)
            h.devices.add(h.g2p[i] <= most_drawn)
            made = parameters.electrolyser_efficiency * h.p2g[i]
            h.devices.add(before + made - h.g2p[i] - h.sold[i] == h.stock[i])
            h.stored_output[i].expr += parameters.fuel_cell_efficiency * h.g2p[i] - h.p2g[i]
            before = h.stock[i]
    _add_customers(b, network, scenario, parameters)


def _add_customers(b: Any, network: Network, scenario: Scenario, parameters: Parameters) -> None:
    hours = list(b.hour.values())
    kg_per_pu = 1000 * network.base_mva / parameters.hydrogen_kwh_per_kg
    price_eur_per_kg = scenario.hydrogen_price_eur_per_kg
    if price_eur_per_kg is None:
        price_eur_per_kg = parameters.hydrogen_price_eur_per_kg
    for h, wanted_kg in zip(hours, demand_kg(scenario, parameters).tolist(), strict=True):
        h.short_kg = pyo.Var(bounds=(0, wanted_kg))
        h.market_kg = pyo.Var(domain=pyo.NonNegativeReals)
        h.devices.add(kg_per_pu * sum(h.sold.values()) + h.short_kg == wanted_kg + h.market_kg)
        cost_eur = parameters.hydrogen_shortfall_eur_per_kg * h.short_kg - price_eur_per_kg * h.market_kg
        h.technology_cost.expr += cost_eur / network.base_mva
    if scenario.hydrogen_sales_limit_kg is not None:
        b.sales_limit = pyo.ConstraintList()
        length = scenario.hours_per_day
        for first in range(0, len(hours), length):
            own = hours[first : first + length]
            b.sales_limit.add(
                sum(h.market_kg for h in own) <= scenario.hydrogen_sales_limit_kg * len(own) / length
            )
