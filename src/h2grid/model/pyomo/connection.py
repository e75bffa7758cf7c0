"""The owner's meters in a scenario, with their fees and their limits."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

from h2grid.model.parameters import Parameters
from h2grid.model.prices import Prices
from h2grid.model.pyomo.investment import Sizes
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.connection import OVERRUN_FACTOR, SHED_WITH_LOSSES
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenario


def add_connections(
    b: Any,
    network: Network,
    scenario: Scenario,
    parameters: Parameters,
    capacities: Mapping[str, Sizes],
    new_plant: Sequence[Mapping[int, Any]],
) -> None:
    """Add a meter at each bus with new plant, or with an external grid.

    `new_plant` is what all new plant gives less what it takes, by hour and bus.
    """
    sizes = capacities.get("connection", {})
    fees = parameters.grid_import_fee_eur_per_mwh, parameters.grid_export_fee_eur_per_mwh
    if not parameters.has_meter_terms:
        return
    prices = Prices(network, parameters)
    eur_per_mwh = parameters.connection_eur_per_mw_year / 365 / scenario.hours_per_day
    is_contract = parameters.meter == "network"
    b.overrun = pyo.Var(list(sizes) if is_contract else [], domain=pyo.NonNegativeReals)
    for h, own in zip(b.hour.values(), new_plant, strict=True):
        fed_in = _fed_in(h, network, parameters, capacities, own)
        h.imported = pyo.Var(list(fed_in), domain=pyo.NonNegativeReals)
        h.exported = pyo.Var(list(fed_in), domain=pyo.NonNegativeReals)
        for i, power in fed_in.items():
            h.devices.add(h.exported[i] - h.imported[i] == power)
            h.technology_cost.expr += fees[0] * h.imported[i] + fees[1] * h.exported[i]
            most_mw = (
                (parameters.connection_max_mw or math.inf) if is_contract else prices.free_connection_mw(i)
            )
            if i in b.overrun:
                wanted = SHED_WITH_LOSSES * sum(h.unsupplied.values()) - power
                h.devices.add(wanted <= sizes[i] + b.overrun[i])
                h.devices.add(power <= sizes[i] + b.overrun[i])
            if i in sizes and not is_contract:
                h.devices.add(h.imported[i] + h.exported[i] <= sizes[i])
            elif math.isfinite(most_mw):
                h.devices.add(h.imported[i] + h.exported[i] <= most_mw / network.base_mva)
        billed = sum(sizes.values()) + OVERRUN_FACTOR / scenario.probability * sum(b.overrun.values())
        h.technology_cost.expr += eur_per_mwh * billed


def _fed_in(
    h: Any,
    network: Network,
    parameters: Parameters,
    capacities: Mapping[str, Sizes],
    new_plant: Mapping[int, Any],
) -> dict[int, Any]:
    """By the bus of each meter, the power that passes it towards the grid."""
    if parameters.meter == "new_plant":
        plants = [sizes for name, sizes in capacities.items() if TECHNOLOGIES[name].is_connected]
        return {i: new_plant[i] for sizes in plants for i in sizes}
    units = network.generators
    fed_in: dict[int, Any] = {}
    for g, i in enumerate(units.bus.tolist()):
        if units.is_external_grid[g]:
            fed_in[i] = fed_in.get(i, 0) - h.p_gen[g]
    return fed_in
