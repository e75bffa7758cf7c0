"""What each technology adds to a day, in a function `add_<name>`. A level is that at the end of its hour."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from h2grid.model.parameters import Parameters
from h2grid.model.places import bus_positions
from h2grid.model.technologies.solar import solar_factor
from h2grid.network.network import Network
from h2grid.scenarios.days import Day

Sizes = Mapping[int, Any]
"""One technology's capacity at each of its sites, by position of the bus or branch."""


def add_wind(b: Any, network: Network, day: Day, parameters: Parameters, sizes: Sizes) -> None:
    """Wind power, less what is curtailed."""
    positions = bus_positions(network, list(day.wind_factor_by_bus), f"wind by bus in scenario '{day.name}'")
    own = dict(zip(positions.tolist(), day.wind_factor_by_bus.values(), strict=True))
    for t, h in b.hour.items():
        h.curtailed = pyo.Var(list(sizes), domain=pyo.NonNegativeReals)
        for i, size in sizes.items():
            _use_renewable(h, i, own.get(i, day.wind_factor)[t] * size, h.curtailed[i], parameters)


def add_solar(b: Any, network: Network, day: Day, parameters: Parameters, sizes: Sizes) -> None:
    """Solar power, less what is curtailed."""
    for h, factor in zip(b.hour.values(), solar_factor(day), strict=True):
        h.solar_curtailed = pyo.Var(list(sizes), domain=pyo.NonNegativeReals)
        for i, size in sizes.items():
            _use_renewable(h, i, factor * size, h.solar_curtailed[i], parameters)


def _use_renewable(h: Any, i: int, available: Any, curtailed: Any, parameters: Parameters) -> None:
    # The paper lacks this limit, which would let a bus "curtail" power from the grid.
    h.devices.add(curtailed <= available)
    h.renewable[i].expr += available - curtailed
    h.technology_cost.expr += parameters.curtailment_cost_eur_per_mwh * curtailed


def add_hydrogen(b: Any, network: Network, day: Day, parameters: Parameters, sizes: Sizes) -> None:
    """The paper's (3): an electrolyser on its bus's renewable power, a tank, a fuel cell and sales."""
    hours, mwh_per_kg = list(b.hour.values()), parameters.hydrogen_kwh_per_kg / 1000
    price_eur_per_kg = day.hydrogen_price_eur_per_kg
    if price_eur_per_kg is None:
        price_eur_per_kg = parameters.hydrogen_price_eur_per_kg
    for h in hours:
        h.p2g, h.g2p, h.sold, h.stock = (pyo.Var(list(sizes), domain=pyo.NonNegativeReals) for _ in range(4))
        h.technology_cost.expr -= price_eur_per_kg / mwh_per_kg * sum(h.sold.values())
    for i, size in sizes.items():
        if parameters.initial_stock == "cyclic" or day.in_order:
            before = hours[-1].stock[i]
        else:
            before = parameters.initial_stock * parameters.tank_hours * size
        for h in hours:
            h.devices.add(h.stock[i] <= parameters.tank_hours * size)
            h.devices.add(h.p2g[i] <= size)
            h.devices.add(h.p2g[i] <= h.renewable[i].expr)
            h.devices.add(h.g2p[i] <= parameters.fuel_cell_ratio * size)
            made = parameters.electrolyser_efficiency * h.p2g[i]
            h.devices.add(before + made - h.g2p[i] - h.sold[i] == h.stock[i])
            h.stored_output[i].expr += parameters.fuel_cell_efficiency * h.g2p[i] - h.p2g[i]
            before = h.stock[i]
    if sizes and day.hydrogen_sales_limit_kg is not None:
        b.sales_limit, length = pyo.ConstraintList(), 24 if day.in_order else len(hours)
        for first in range(0, len(hours), length):
            own = hours[first : first + length]
            sold_mwh = network.base_mva * sum(sum(h.sold.values()) for h in own)
            b.sales_limit.add(sold_mwh <= day.hydrogen_sales_limit_kg * mwh_per_kg * len(own) / length)


def add_battery(b: Any, network: Network, day: Day, parameters: Parameters, sizes: Sizes) -> None:
    """A battery that ends the day as it began."""
    hours = list(b.hour.values())
    for h in hours:
        h.charge, h.discharge, h.level = (pyo.Var(list(sizes), domain=pyo.NonNegativeReals) for _ in range(3))
    for i, size in sizes.items():
        before = hours[-1].level[i]
        for h in hours:
            h.devices.add(h.charge[i] + h.discharge[i] <= size)
            h.devices.add(h.level[i] <= parameters.battery_hours * size)
            stored = parameters.battery_charge_efficiency * h.charge[i]
            taken = before + stored - h.level[i]
            h.devices.add(h.discharge[i] == parameters.battery_discharge_efficiency * taken)
            h.stored_output[i].expr += h.discharge[i] - h.charge[i]
            before = h.level[i]


def add_line(b: Any, network: Network, day: Day, parameters: Parameters, sizes: Sizes) -> None:
    """More thermal rating, in every hour."""
    for h in b.hour.values():
        for k, size in sizes.items():
            h.added_rating[k].expr += parameters.security_factor * size
