"""The device layer of one scenario: everything but the network's physics."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats
from h2grid.model import conventional
from h2grid.model.candidates import Candidates
from h2grid.model.columns import COMMITTED, EXISTING_PLANTS
from h2grid.model.committed import committed_fleets
from h2grid.model.decisions import Decisions
from h2grid.model.existing import market_price_eur_per_mwh, plant_power_pu, total_load_pu
from h2grid.model.generator_costs import hourly_costs
from h2grid.model.meter import meter_network, meter_new_plant
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.slack import add_slack, slack_eur_per_mwh
from h2grid.model.taps import add_tie_transfers, with_moving_taps
from h2grid.model.technologies import GROUPS, RENEWABLES, TECHNOLOGIES
from h2grid.model.technology import Technology
from h2grid.model.weather import generator_series
from h2grid.network.network import Network
from h2grid.network.schedule import generator_limits_pu, load_pu
from h2grid.scenarios.days import Scenario


def operate_scenario(
    network: Network, scenario: Scenario, parameters: Parameters, sites: Candidates
) -> Operation:
    """State one scenario of all devices: the sites, committed projects, loads, plants and generators.

    The network has its circuits built. Fixed O&M is the same in every scenario, so the first stage has it.
    """
    operation = operate_sites(_as_it_runs(network, parameters), scenario, parameters, sites)
    load = total_load_pu(network, scenario, parameters)
    conventional.add_load(operation, load)
    shed = conventional.add_shedding(operation, load, parameters.unsupplied_cost_eur_per_mwh)
    available = plant_power_pu(network, scenario, parameters)
    conventional.add_plants(operation, available, parameters.existing_curtailment_eur_per_mwh)
    _operate_committed(operation, network, scenario, parameters)
    operation.added_rating *= _usable_share(network, operation.network)
    add_tie_transfers(operation)
    conventional.add_dc_lines(operation)
    series = generator_series(network, scenario)
    if scenario.has_slack:
        least_output_pu, _ = generator_limits_pu(network, scenario.hours, series)
        add_slack(operation, load, least_output_pu, slack_eur_per_mwh(parameters))
    output = conventional.add_generators(operation, series)
    price_eur_per_mwh = market_price_eur_per_mwh(scenario, parameters)
    slope, curve_scale = hourly_costs(network.generators, parameters.generator_costs, price_eur_per_mwh)
    conventional.charge_generation(operation, output, slope, curve_scale)
    conventional.charge_emissions(operation, output, parameters.emission_cost_eur_per_mwh)
    if parameters.ramp_limit is not None:
        conventional.limit_ramps(operation, output, parameters.ramp_limit)
    if parameters.meter == "network":
        meter_network(operation, scenario, parameters, sites, shed)
    return operation


def operate_plan(
    network: Network, scenario: Scenario, parameters: Parameters, decisions: Decisions
) -> Operation:
    """State one scenario of a plan that is decided. Any promise steers it, at a cost that is no real one."""
    operation = operate_scenario(network, scenario, parameters, decisions.sites)
    allowance = decisions.allowance(scenario, parameters)
    if allowance.eur_per_kg:
        allowance.steer(operation, parameters)
    return operation


def operate_sites(
    network: Network, scenario: Scenario, parameters: Parameters, sites: Candidates
) -> Operation:
    """State one scenario of only the sites. Their capacities are the variables named `capacity`."""
    operation = Operation(network, scenario.hours, scenario.days)
    _reserve_columns(operation)
    capacity = operation.variable((len(sites),), 0, sites.max_pu, name="capacity")
    operation.capacity = capacity
    # Standing columns and a buyer's shortfall are there whatever is built.
    always = [
        name for name, each in TECHNOLOGIES.items() if each.standing_columns or parameters.may_build(name)
    ]
    _operate_technologies(operation, scenario, parameters, sites, capacity, always)
    if parameters.inverter_power_factor < 1:
        _add_inverters(operation, sites, capacity, parameters.reactive_share)
    operation.built_power = operation.injection
    if parameters.meter == "new_plant":
        meter_new_plant(operation, parameters, sites)
    _note_presence(operation, sites, capacity)
    return operation


def operate_snapshot(network: Network, curtailment_eur_per_mwh: float | None = None) -> Operation:
    """State the devices of the classic optimal power flow: one period, the case's own costs, nothing shed.

    The existing plants may be curtailed only if that is given a cost.
    """
    units = network.generators
    plants = network.plants
    operation = Operation(network, hours=1)
    operation.variable((0,), 0, 0, name="capacity")
    conventional.add_load(operation, load_pu(network, np.ones(1), {}))
    if curtailment_eur_per_mwh is None:
        operation.inject(plants.bus, Expression.of(plants.power_pu[None]))
    else:
        conventional.add_plants(operation, plants.power_pu[None], curtailment_eur_per_mwh)
    conventional.add_dc_lines(operation)
    output = conventional.add_generators(operation, {})
    conventional.charge_generation(operation, output, units.cost_linear, np.ones(output.shape))
    operation.charge("generation_cost", 1.0, Expression.of(units.cost_fixed[None]))
    return operation


@lru_cache(maxsize=2)
def _as_it_runs(network: Network, parameters: Parameters) -> Network:
    """The network with its ratings scaled by `security_factor`, and with its moving taps free.

    Each scenario gets the same object, since the solvers keep what they derive from a network.
    """
    return with_moving_taps(network.derated(parameters.security_factor), parameters)


def _usable_share(network: Network, running: Network) -> Floats:
    """Each branch's rating as the network runs, over its own. What an upgrade adds is scaled alike."""
    own_pu = network.branches.rating_pu
    return np.divide(running.branches.rating_pu, own_pu, out=np.ones(len(own_pu)), where=np.isfinite(own_pu))


def _reserve_columns(operation: Operation) -> None:
    """Record the standing columns as zeros, so that they come first whatever may be built."""
    standing = [column for each in TECHNOLOGIES.values() for column in each.standing_columns]
    all_buses = np.arange(len(operation.network.buses.id))
    zeros = Expression.of(np.zeros((operation.hours, len(all_buses))))
    for column in (*standing, *conventional.STANDING_COLUMNS):
        operation.record(column, all_buses, zeros)


def _operate_committed(
    operation: Operation, network: Network, scenario: Scenario, parameters: Parameters
) -> None:
    """Add the committed projects. Their wind and solar power counts among that of the existing plants."""
    without_buyer = replace(scenario, hydrogen_demand_kg_per_hour=None)
    for fleet in committed_fleets(network, parameters):
        capacity = Expression.of(fleet.projects.capacity_pu)
        with operation.for_committed():
            _operate_technologies(operation, without_buyer, fleet.parameters, fleet.projects.sites, capacity)
    for name in RENEWABLES:
        columns = TECHNOLOGIES[name].columns
        operation.record_again(COMMITTED + columns.available, EXISTING_PLANTS.available)
        operation.record_again(COMMITTED + columns.curtailed, EXISTING_PLANTS.curtailed)


def _operate_technologies(
    operation: Operation,
    scenario: Scenario,
    parameters: Parameters,
    sites: Candidates,
    capacity: Expression,
    always: Sequence[str] = (),
) -> None:
    """Run each group that has one of these sites, or a technology that is to run `always`."""
    names = {*sites.technology.tolist(), *always}
    for group in GROUPS:
        if any(each.name in names for each in group):
            _operate_group(operation, scenario, parameters, group, sites, capacity)
    # Without this, a bus could "curtail" or electrolyse power from the grid.
    buses = np.unique(sites.bus[sites.at_bus])
    operation.nonnegative("renewable power", operation.renewable[:, buses])


def _operate_group(
    operation: Operation,
    scenario: Scenario,
    parameters: Parameters,
    group: Sequence[Technology],
    sites: Candidates,
    capacity: Expression,
) -> None:
    """Call the group's `operate` with its places, and the capacity of each of its parts at each place."""
    in_group = np.isin(sites.technology, [each.name for each in group])
    places, place_of_site = np.unique(sites.place[in_group], return_inverse=True)
    names = sites.technology[in_group].tolist()
    part_sizes = {each.name: each.part_sizes(parameters) for each in group}
    site_capacity = capacity[in_group]
    capacities = []
    for part in group:
        if part.bundle_of:
            continue
        shares = np.array([part_sizes[name].get(part.name, 0.0) for name in names])
        capacities.append((site_capacity * shares).scatter(place_of_site, len(places)).merged)
    group[0].operate(operation, scenario, parameters, places, *capacities)


def _add_inverters(
    operation: Operation, sites: Candidates, capacity: Expression, reactive_share: float
) -> None:
    """Let each site give or take this share of its capacity as reactive power."""
    connected = sites.connected
    buses = np.unique(sites.bus[connected])
    bus_capacity = operation.at_buses(capacity[connected], sites.bus[connected])[buses]
    limit = bus_capacity * reactive_share
    # Counted from its least value, it is fixed at 0 by presolving where nothing is built.
    shape = (operation.hours, len(buses))
    above_least = operation.variable(shape, 0, 2 * operation.span(limit)[1], implied="upper")
    operation.nonnegative("inverter capacity", 2 * limit - above_least)
    reactive = above_least - limit
    operation.inject(buses, 1j * reactive)
    operation.record("inverter_mvar", buses, reactive)


def _note_presence(operation: Operation, sites: Candidates, capacity: Expression) -> None:
    """Set `operation.presence` and `operation.has_minimum_size`.

    A site that needs another stands only beside it, so it need not be counted.
    """
    dependent, _ = sites.needs()
    counted = sites.at_bus & ~np.isin(np.arange(len(sites)), dependent)
    with_minimum = counted & (sites.min_pu > 0)
    multiple_of_minimum = capacity[with_minimum] * (1 / sites.min_pu[with_minimum])
    operation.presence = operation.at_buses(multiple_of_minimum, sites.bus[with_minimum])
    operation.has_minimum_size[sites.bus[with_minimum]] = True
    operation.has_minimum_size[sites.bus[counted & ~with_minimum]] = False
