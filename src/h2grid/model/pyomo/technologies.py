"""What each technology adds to a scenario, in a function `add_<name>`.

A group has one function, under the name of its first member, which gets the `Sizes` of each member. The level
of a store is that at the end of its hour.
"""

from typing import Any

import pyomo.environ as pyo

from h2grid.model.parameters import Parameters
from h2grid.model.places import bus_positions
from h2grid.model.pyomo.hydrogen import add_hydrogen as add_hydrogen
from h2grid.model.pyomo.investment import Sizes
from h2grid.model.technologies.solar import solar_factor
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenario


def add_wind(b: Any, network: Network, scenario: Scenario, parameters: Parameters, sizes: Sizes) -> None:
    """Add wind power, less what is curtailed."""
    positions = bus_positions(
        network, list(scenario.wind_factor_by_bus), f"wind by bus in scenario '{scenario.name}'"
    )
    own = dict(zip(positions.tolist(), scenario.wind_factor_by_bus.values(), strict=True))
    for t, h in b.hour.items():
        h.curtailed = pyo.Var(list(sizes), domain=pyo.NonNegativeReals)
        for i, size in sizes.items():
            available = own.get(i, scenario.needed_wind_factor())[t] * size
            _use_renewable(h, i, available, h.curtailed[i], parameters)
            h.technology_cost.expr += parameters.wind_variable_om_eur_per_mwh * (available - h.curtailed[i])


def add_solar(b: Any, network: Network, scenario: Scenario, parameters: Parameters, sizes: Sizes) -> None:
    """Add solar power, less what is curtailed."""
    for h, factor in zip(b.hour.values(), solar_factor(scenario), strict=True):
        h.solar_curtailed = pyo.Var(list(sizes), domain=pyo.NonNegativeReals)
        for i, size in sizes.items():
            _use_renewable(h, i, factor * size, h.solar_curtailed[i], parameters)


def _use_renewable(h: Any, i: int, available: Any, curtailed: Any, parameters: Parameters) -> None:
    # The paper lacks this limit, which would let a bus "curtail" power from the grid.
    h.devices.add(curtailed <= available)
    h.renewable[i].expr += available - curtailed
    h.technology_cost.expr += parameters.curtailment_cost_eur_per_mwh * curtailed


def add_battery(b: Any, network: Network, scenario: Scenario, parameters: Parameters, sizes: Sizes) -> None:
    """Add a battery that ends the scenario as it began."""
    hours = list(b.hour.values())
    for h in hours:
        h.charge = pyo.Var(list(sizes), domain=pyo.NonNegativeReals)
        h.discharge = pyo.Var(list(sizes), domain=pyo.NonNegativeReals)
        h.level = pyo.Var(list(sizes), domain=pyo.NonNegativeReals)
    for i, size in sizes.items():
        before = hours[-1].level[i]
        for h in hours:
            h.devices.add(h.charge[i] + h.discharge[i] <= size)
            h.devices.add(h.level[i] <= parameters.battery_hours * size)
            stored = parameters.battery_charge_efficiency * h.charge[i]
            taken = before + stored - h.level[i]
            h.devices.add(h.discharge[i] == parameters.battery_discharge_efficiency * taken)
            h.stored_output[i].expr += h.discharge[i] - h.charge[i]
            h.technology_cost.expr += parameters.battery_wear_eur_per_mwh * h.discharge[i]
            before = h.level[i]


def add_line(b: Any, network: Network, scenario: Scenario, parameters: Parameters, sizes: Sizes) -> None:
    """Add thermal rating, in every hour."""
    for h in b.hour.values():
        for k, size in sizes.items():
            h.added_rating[k].expr += parameters.security_factor * size
