"""What stands in a planned network, and what it wants to give and take in each hour."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.common.input_warnings import warn
from h2grid.errors import SolveError
from h2grid.model.columns import COMMITTED
from h2grid.model.committed import Fleet, committed_fleets
from h2grid.model.decisions import Decisions
from h2grid.model.devices import operate_sites
from h2grid.model.existing import plant_power_pu, total_load_pu
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import RENEWABLES, TECHNOLOGIES
from h2grid.model.weather import generator_series
from h2grid.network.network import Network
from h2grid.network.schedule import generator_limits_pu
from h2grid.opf.evaluate import dispatch_plan
from h2grid.scenarios.days import Scenario, Scenarios

# For each technology that is dispatched, the columns that add up to its injection, with their signs.
DISPATCHED = {name: each.columns.injection for name, each in TECHNOLOGIES.items() if not each.is_renewable}


class Schedule(NamedTuple):
    """Each array has a row for each hour of all scenarios, and is per unit."""

    load: Complexes
    """By bus."""
    plants: Complexes
    """What each of the network's plants can give."""
    renewable: Floats
    """By bus, what all other wind and solar can give: new, committed, or among the generators."""
    stores: Floats
    """By bus, what stores and electrolysers inject in the plan's dispatch."""
    least: Floats
    most: Floats
    """The limits of the generators and inverters at each source: active power, and then reactive power."""

    def during(self, hours: Ints) -> "Schedule":
        """The schedule of these hours."""
        return Schedule._make(each[hours] for each in self)

    def wanted(self, network: Network) -> Complexes:
        """What each bus injects, apart from its source, if nothing is curtailed or shed."""
        injection = self.renewable + self.stores - self.load
        np.add.at(injection.T, network.plants.bus, self.plants.T)
        return injection


def schedule_of(
    network: Network, scenarios: Scenarios, decisions: Decisions, parameters: Parameters
) -> tuple[Schedule, Ints]:
    """The schedule of a plan, and the sources: the buses whose injection can be chosen."""
    inverters_pu = decisions.connected_pu(network) * parameters.reactive_share
    is_source = network.buses.is_reference | (inverters_pu > 0)
    is_source[network.generators.bus] = True
    sources = np.flatnonzero(is_source)
    fleets = [Fleet(decisions, parameters), *committed_fleets(network, parameters)]
    standing = {name for fleet in fleets for name in fleet.projects.sites.technology.tolist()}
    has_stores = any(DISPATCHED.get(part) for name in standing for part in _parts(name, parameters))

    def of_scenario(scenario: Scenario) -> Schedule:
        load = total_load_pu(network, scenario, parameters)
        least, most, from_weather = _generators(network, scenario)
        return Schedule(
            load=load,
            plants=plant_power_pu(network, scenario, parameters),
            renewable=from_weather + _available_pu(network, scenario, fleets),
            stores=_stores_pu(network, scenario, decisions, parameters) if has_stores else 0 * load.real,
            least=np.hstack([least[0][:, sources], (least[1] - inverters_pu)[:, sources]]),
            most=np.hstack([most[0][:, sources], (most[1] + inverters_pu)[:, sources]]),
        )

    return Schedule(*map(np.concatenate, zip(*map(of_scenario, scenarios), strict=True))), sources


def _parts(technology: str, parameters: Parameters) -> Iterable[str]:
    return TECHNOLOGIES[technology].part_sizes(parameters)


def _generators(network: Network, scenario: Scenario) -> tuple[list[Floats], list[Floats], Floats]:
    """By hour and bus: the least and the most active and reactive power, and what the weather adds.

    To turn down a wind or solar generator is to curtail it, so that range is no part of the limits.
    """
    units = network.generators
    least, most = generator_limits_pu(network, scenario.hours, generator_series(network, scenario))
    follows_weather = np.array(units.follows, dtype=str) != ""

    def by_bus(by_unit: Floats) -> Floats:
        total = np.zeros((scenario.hours, len(network.buses.id)))
        np.add.at(total.T, units.bus, np.broadcast_to(by_unit, least.shape).T)
        return total

    lower = [by_bus(least), by_bus(units.q_min_pu)]
    upper = [by_bus(np.where(follows_weather, least, most)), by_bus(units.q_max_pu)]
    return lower, upper, by_bus(np.where(follows_weather, most - least, 0))


def _available_pu(network: Network, scenario: Scenario, fleets: Iterable[Fleet]) -> Floats:
    """By hour and bus, what the weather offers to the fleets' plants."""
    available_mw = np.zeros((scenario.hours, len(network.buses.id)))
    for fleet in fleets:
        sites = fleet.projects.sites
        is_renewable = np.isin(sites.technology, RENEWABLES)
        if is_renewable.any():
            records = operate_sites(network, scenario, fleet.parameters, sites[is_renewable]).bus_records
            for name in set(sites.technology[is_renewable].tolist()):
                # The capacities are an operation's first variables.
                offered = records[TECHNOLOGIES[name].columns.available]
                available_mw += offered.value(fleet.projects.capacity_pu[is_renewable])
    return available_mw / network.base_mva


def _stores_pu(network: Network, scenario: Scenario, decisions: Decisions, parameters: Parameters) -> Floats:
    """By hour and bus, the injection of all that is dispatched. Without a dispatch it stands idle."""
    injection_mw = np.zeros((scenario.hours, len(network.buses.id)))
    try:
        columns = dispatch_plan(network, scenario, parameters, decisions, second_opinion=False).bus_columns
    except SolveError as error:
        warn(f"For the hosting capacities, the stores stand idle where they have no dispatch: {error}")
        return injection_mw
    for signs in DISPATCHED.values():
        for column, sign in signs.items():
            injection_mw += sign * (columns.get(column, 0) + columns.get(COMMITTED + column, 0))
    return injection_mw / network.base_mva
