"""The devices of one scenario: the paper's (1), (3), and the device terms of (4) and (6).

Each hour ends up with `p_net` and `q_net`, the power that a bus gives to the network.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from h2grid.common.arrays import Complexes, Floats
from h2grid.model.committed import committed_fleets
from h2grid.model.existing import market_price_eur_per_mwh, plant_power_pu, total_load_pu
from h2grid.model.parameters import Parameters
from h2grid.model.pyomo import technologies
from h2grid.model.pyomo.connection import add_connections
from h2grid.model.pyomo.investment import Sizes
from h2grid.model.slack import slack_eur_per_mwh
from h2grid.model.technologies import GROUPS, TECHNOLOGIES
from h2grid.model.weather import generator_series
from h2grid.network.network import Network
from h2grid.network.schedule import generator_limits_pu
from h2grid.scenarios.days import Scenario


def add_devices(
    b: Any,
    network: Network,
    scenario: Scenario,
    parameters: Parameters,
    capacities: Mapping[str, Sizes],
    fixed_om_eur: Any,
) -> None:
    """Add a scenario to the block `b`. `capacities` has each allowed technology."""
    load = total_load_pu(network, scenario, parameters)
    available = plant_power_pu(network, scenario, parameters)
    price_eur_per_mwh = market_price_eur_per_mwh(scenario, parameters)
    least, most = generator_limits_pu(network, len(load), generator_series(network, scenario))
    standing: dict[str, Sizes] = {name: {} for name, each in TECHNOLOGIES.items() if each.standing_columns}
    _add_technologies(b, network, scenario, parameters, standing | dict(capacities))
    # Before anything else adds to them, these are of the new plant alone.
    new_plant = [{i: h.renewable[i].expr + h.stored_output[i].expr for i in h.buses} for h in b.hour.values()]
    _add_committed(b, network, scenario, parameters)
    for t, h in b.hour.items():
        _add_load(h, load[t], parameters)
        _add_generators(h, network, price_eur_per_mwh[t], parameters)
        for g in h.generators:
            h.p_gen[g].bounds = least[t, g], most[t, g]
        _add_injections(h, network)
        _add_plants(h, network, available[t], parameters)
        _add_dc_lines(h, network)
        _add_inverters(h, parameters.inverter_power_factor, capacities)
        if scenario.has_slack:
            _add_slack(h, network, load[t], least[t], slack_eur_per_mwh(parameters))
    if parameters.ramp_limit is not None:
        _limit_ramps(b, network, parameters.ramp_limit)
    add_connections(b, network, scenario, parameters, capacities, new_plant)
    hours = b.hour.values()
    costs = (h.generation_cost + h.emission_cost + h.unsupplied_cost + h.technology_cost for h in hours)
    b.cost = pyo.Expression(expr=network.base_mva * sum(costs) / scenario.days + fixed_om_eur)


def _add_technologies(
    b: Any, network: Network, scenario: Scenario, parameters: Parameters, capacities: Mapping[str, Sizes]
) -> None:
    """Give the block its hours, and add each group that has a technology in `capacities`."""
    b.hour = pyo.Block(range(scenario.hours))
    for h in b.hour.values():
        h.buses = pyo.Set(initialize=range(len(network.buses.id)))
        h.devices = pyo.ConstraintList()
        # Each technology adds to these.
        h.renewable = pyo.Expression(h.buses, initialize=0)
        h.stored_output = pyo.Expression(h.buses, initialize=0)
        h.added_rating = pyo.Expression(range(len(network.branches.id)), initialize=0)
        h.technology_cost = pyo.Expression(expr=0)
    for group in GROUPS:
        if any(each.name in capacities and not each.at_meters for each in group):
            add_group = getattr(technologies, f"add_{group[0].name}")
            add_group(b, network, scenario, parameters, *(capacities.get(each.name, {}) for each in group))


def _add_committed(b: Any, network: Network, scenario: Scenario, parameters: Parameters) -> None:
    """Run each fleet of committed projects in a block of its own, and add its power and its costs."""
    fleets = committed_fleets(network, parameters)
    without_buyer = replace(scenario, hydrogen_demand_kg_per_hour=None)
    b.committed = pyo.Block(range(len(fleets)))
    for fleet, own in zip(fleets, b.committed.values(), strict=True):
        sites = fleet.projects.sites
        sizes: dict[str, dict[int, float]] = {name: {} for name in sites.technology.tolist()}
        for name, place, size in zip(
            sites.technology, sites.place.tolist(), sites.max_pu.tolist(), strict=True
        ):
            sizes[name][place] = size
        _add_technologies(own, network, without_buyer, fleet.parameters, sizes)
        for h, theirs in zip(b.hour.values(), own.hour.values(), strict=True):
            h.technology_cost.expr += theirs.technology_cost.expr
            for i in h.buses:
                h.stored_output[i].expr += theirs.renewable[i].expr + theirs.stored_output[i].expr
            for k in h.added_rating:
                h.added_rating[k].expr += theirs.added_rating[k].expr


def _add_load(h: Any, load: Complexes, parameters: Parameters) -> None:
    p = load.real
    q = load.imag
    h.unsupplied = pyo.Var(h.buses, bounds=lambda h, i: (0, max(p[i], 0)))
    h.p_load = pyo.Expression(h.buses, rule=lambda h, i: p[i] - h.unsupplied[i])
    h.q_load = pyo.Expression(h.buses, rule=lambda h, i: h.p_load[i] * (q[i] / p[i]) if p[i] > 0 else q[i])
    unsupplied = sum(h.unsupplied.values())
    h.unsupplied_cost = pyo.Expression(expr=parameters.unsupplied_cost_eur_per_mwh * unsupplied)


def _add_generators(h: Any, network: Network, price_eur_per_mwh: float, parameters: Parameters) -> None:
    units = network.generators
    kinks = network.cost_kinks
    h.generators = pyo.Set(initialize=range(len(units.id)))
    h.kinks = pyo.Set(initialize=range(len(kinks.generator)))
    h.p_gen = pyo.Var(h.generators)
    h.q_gen = pyo.Var(h.generators, bounds=lambda h, g: (units.q_min_pu[g], units.q_max_pu[g]))
    h.beyond_kink = pyo.Var(h.kinks, domain=pyo.NonNegativeReals)
    for k in h.kinks:
        h.devices.add(h.beyond_kink[k] >= h.p_gen[int(kinks.generator[k])] - kinks.at_pu[k])
    generation_cost = _generation_cost(h, network, parameters.generator_costs, price_eur_per_mwh)
    h.generation_cost = pyo.Expression(expr=generation_cost)

    # Exports earn no tax back.
    h.emitting = pyo.Var(h.generators, domain=pyo.NonNegativeReals)
    for g in h.generators:
        h.devices.add(h.emitting[g] >= h.p_gen[g])
    h.emission_cost = pyo.Expression(expr=parameters.emission_cost_eur_per_mwh * sum(h.emitting.values()))


def _generation_cost(h: Any, network: Network, rule: str, price_eur_per_mwh: float) -> Any:
    """What all generators pay under a rule of `generator_costs`."""
    units = network.generators
    kinks = network.cost_kinks
    at_market = [price_eur_per_mwh * h.p_gen[g] for g in h.generators]
    linear = [units.cost_linear[g] * h.p_gen[g] for g in h.generators]
    curved = [cost * h.p_gen[g] ** 2 if cost else 0 for g, cost in enumerate(units.cost_quadratic)]
    for k in h.kinks:
        curved[kinks.generator[k]] += kinks.extra_slope[k] * h.beyond_kink[k]
    if rule == "own":
        return sum(at_market[g] if units.is_external_grid[g] else linear[g] + curved[g] for g in h.generators)
    producing = units.cost_linear[units.p_max_pu > 0]
    if rule == "market" or producing.sum() <= 0:
        return sum(at_market)
    # Algorithm 3 scales the mean linear cost to the price. A negative one would turn the curves concave.
    scale = price_eur_per_mwh / producing.mean()
    return scale * (sum(linear) + sum(curved)) if scale > 0 else scale * sum(linear)


def _add_injections(h: Any, network: Network) -> None:
    h.p_net = pyo.Expression(h.buses)
    h.q_net = pyo.Expression(h.buses)
    for i in h.buses:
        here = np.flatnonzero(network.generators.bus == i).tolist()
        h.p_net[i] = sum(h.p_gen[g] for g in here) - h.p_load[i] + h.renewable[i] + h.stored_output[i]
        h.q_net[i] = sum(h.q_gen[g] for g in here) - h.q_load[i]


def _add_plants(h: Any, network: Network, available: Complexes, parameters: Parameters) -> None:
    h.used_share = pyo.Var(range(len(available)), bounds=lambda h, k: (0 if available[k].real > 0 else 1, 1))
    for k, i in enumerate(network.plants.bus.tolist()):
        p = float(available[k].real)
        q = float(available[k].imag)
        h.p_net[i].expr += p * h.used_share[k]
        h.q_net[i].expr += q * h.used_share[k]
        h.technology_cost.expr += parameters.existing_curtailment_eur_per_mwh * p * (1 - h.used_share[k])


def _add_dc_lines(h: Any, network: Network) -> None:
    lines = network.dc_lines
    h.dc_lines = pyo.Set(initialize=range(len(lines.id)))
    h.forward = pyo.Var(h.dc_lines, domain=pyo.NonNegativeReals)
    h.backward = pyo.Var(h.dc_lines, domain=pyo.NonNegativeReals)
    h.q_from = pyo.Var(h.dc_lines, bounds=lambda h, k: (lines.q_from_min_pu[k], lines.q_from_max_pu[k]))
    h.q_to = pyo.Var(h.dc_lines, bounds=lambda h, k: (lines.q_to_min_pu[k], lines.q_to_max_pu[k]))
    for k, (i, j) in enumerate(zip(lines.from_bus.tolist(), lines.to_bus.tolist(), strict=True)):
        least = lines.p_min_pu[k]
        most = lines.p_max_pu[k]
        sent = h.forward[k] - h.backward[k]
        h.forward[k].bounds = max(least, 0), max(most, 0)
        h.backward[k].bounds = max(-most, 0), max(-least, 0)
        if least < 0 < most:
            h.devices.add(h.forward[k] / most + h.backward[k] / -least <= 1)
        h.p_net[i].expr -= sent
        h.p_net[j].expr += sent - lines.loss_pu[k] - lines.loss_share[k] * (h.forward[k] + h.backward[k])
        h.q_net[i].expr += h.q_from[k]
        h.q_net[j].expr += h.q_to[k]


def _add_inverters(h: Any, power_factor: float, capacities: Mapping[str, Sizes]) -> None:
    if power_factor == 1:
        return
    connected = [name for name, each in TECHNOLOGIES.items() if each.is_connected]
    sites = [(name, i) for name in connected for i in capacities.get(name, ())]
    h.q_built = pyo.Var(sites)
    for name, i in sites:
        reach = math.sqrt(1 / power_factor**2 - 1) * capacities[name][i]
        h.devices.add(h.q_built[name, i] <= reach)
        h.devices.add(-h.q_built[name, i] <= reach)
        h.q_net[i].expr += h.q_built[name, i]


def _add_slack(h: Any, network: Network, load: Complexes, least_output: Floats, eur_per_mwh: float) -> None:
    """Let each real bus spill what is forced into it, and give or take any reactive power."""
    lines = network.dc_lines
    real_buses = [i for i in h.buses if not network.buses.is_inner[i]]
    h.spill = pyo.Var(real_buses, domain=pyo.NonNegativeReals)
    h.q_given = pyo.Var(real_buses, domain=pyo.NonNegativeReals)
    h.q_taken = pyo.Var(real_buses, domain=pyo.NonNegativeReals)
    for i in real_buses:
        forced = [
            -load[i].real,
            *least_output[network.generators.bus == i],
            *lines.p_min_pu[lines.to_bus == i],
            *-lines.p_max_pu[lines.from_bus == i],
        ]
        h.spill[i].setub(sum(max(power, 0) for power in forced))
        h.p_net[i].expr -= h.spill[i]
        h.q_net[i].expr += h.q_given[i] - h.q_taken[i]
        h.technology_cost.expr += eur_per_mwh * (h.spill[i] + h.q_given[i] + h.q_taken[i])


def _limit_ramps(b: Any, network: Network, share_per_hour: float) -> None:
    b.ramps = pyo.ConstraintList()
    for g, rating_pu in enumerate(network.generators.p_max_pu):
        if max(network.generators.p_min_pu[g], 0) < rating_pu < np.inf:
            most = share_per_hour * rating_pu
            for earlier, later in pairwise(b.hour.values()):
                b.ramps.add((-most, later.p_gen[g] - earlier.p_gen[g], most))
