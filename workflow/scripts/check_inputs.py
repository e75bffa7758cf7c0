"""Refuse the slips that only the network or the days can show.

The config and the inputs of its settings come pickled on standard input.
"""

import math
import pickle
import sys
from collections.abc import Iterable
from functools import cache

import numpy as np

from h2grid.common.bus_ids import BusId, in_order
from h2grid.config.inputs.data import hours_in
from h2grid.config.limits import check_choice_of_circuits, check_in_order
from h2grid.errors import InputError
from h2grid.model.committed import check_committed
from h2grid.model.offers import affordable_candidates
from h2grid.model.parameters import Parameters
from h2grid.model.places import bus_positions, distinct_bus_positions
from h2grid.model.reinforcement import studied_network
from h2grid.model.taps import with_moving_taps
from h2grid.model.technologies.hydrogen.market import demand_kg
from h2grid.network.load import load_network
from h2grid.network.network import Network
from h2grid.network.schedule import check_columns
from h2grid.network.sources import may_have_plants
from h2grid.scenarios.days import DAY_HOURS, Scenario, Scenarios, refuse_plants_without_wind, series_columns
from h2grid.scenarios.inputs import Inputs
from h2grid.scenarios.sources import table_file
from h2grid.scenarios.table import read_scenarios
from h2grid.studies.schema import Config
from h2grid.studies.study import SettingId, naming


def _check(config: Config, inputs: dict[SettingId, Inputs]) -> None:
    for each in dict.fromkeys(inputs.values()):
        with naming(each.name):
            _check_inputs(config, each)
    if config.hosted and config.hosted.buses != "all":
        network = _network(config.network.source, config.network.power_scale)
        for setting in config.settings():
            bus_positions(studied_network(network, setting.parameters), config.hosted.buses, "hosting.buses")
    for setting in config.settings():
        own = inputs[setting.id]
        parameters = setting.parameters
        with naming(setting.name):
            _check_days(parameters, _own_days(own), own.scenarios.path)
        if _names_places(parameters):
            network = _network(config.network.source, config.network.power_scale)
            with naming(setting.name):
                _check_places(studied_network(network, parameters), parameters, config.budgets_eur, own)


def _check_places(
    network: Network, parameters: Parameters, budgets_eur: Iterable[float | None], inputs: Inputs
) -> None:
    """Refuse rows, candidates and tap changers that do not fit the network, a budget or the scenarios."""
    check_committed(network, parameters)
    with_moving_taps(network, parameters)
    for budget_eur in budgets_eur:
        sites = affordable_candidates(network, parameters, math.inf if budget_eur is None else budget_eur)
        if sites.is_optional_circuit.any():
            check_choice_of_circuits(len(network.buses.id), _longest_hours(inputs))


def _check_inputs(config: Config, inputs: Inputs) -> None:
    """Refuse days and wind series that do not fit the network."""
    days = _own_days(inputs)
    columns = series_columns(days)
    windy = _buses_with_own_wind(inputs, days)
    hours_in_order = _hours_in_order(inputs, days)
    may_lack_wind = may_have_plants(config.network.source) and any(day.wind_factor is None for day in days)
    # Reading a network can take long.
    if not (columns or any(windy.values()) or hours_in_order or may_lack_wind):
        return
    network = _network(config.network.source, config.network.power_scale)
    check_in_order(len(network.buses.id), hours_in_order, network.name)
    check_columns(network, columns, str(inputs.scenarios.path))
    for key, buses in windy.items():
        distinct_bus_positions(network, buses, key)
    with naming(str(inputs.scenarios.path)):
        for day in days:
            refuse_plants_without_wind(network, day)


def _check_days(parameters: Parameters, days: Scenarios, table: str | None) -> None:
    """Refuse parameters that do not fit the days of the user's table, or any days."""
    for technology in filter(parameters.uses, ("wind", "solar")):
        if lacking := [day.name for day in days if getattr(day, f"{technology}_factor") is None]:
            raise InputError(
                f"{technology} is allowed, but scenario '{lacking[0]}' of {table} has no "
                f"{technology}_factor. Give that column for every day, or set {technology} to false and "
                "list none in any rows"
            )
    if days and days[0].has_time_stamps and (fault := parameters.fault_on_years(len(days))):
        raise InputError(f"the scenarios of {table} are in order, and {fault}")
    for day in days or [Scenario("a day", 1, *np.zeros((3, DAY_HOURS)))]:
        demand_kg(day, parameters)


def _names_places(parameters: Parameters) -> bool:
    """Whether the parameters hold anything that only the network can show to be wrong."""
    has_lists = {parameters.candidate_buses, parameters.candidate_branches} != {"all"}
    changes_the_grid = parameters.taps != "fixed" or parameters.reinforcement != "none"
    return bool(has_lists or changes_the_grid or parameters.rows() or parameters.line_capex_eur_per_mw_km)


def _buses_with_own_wind(inputs: Inputs, days: Scenarios) -> dict[str, list[BusId]]:
    """By what a message calls the place that names them."""
    in_table = in_order({bus for day in days for bus in day.wind_factor_by_bus})
    windy = {f"the wind columns of {inputs.scenarios.path}": in_table}
    for data in inputs.hourly_data:
        section = "data" if data.wind_by_bus == inputs.data.wind_by_bus else "replay"
        windy[f"{section}.wind_by_bus"] = list(data.wind_by_bus)
    return windy


def _hours_in_order(inputs: Inputs, days: Scenarios) -> int:
    """The most that one job solves together. A replay takes its years one by one."""
    hours = [sum(day.hours for day in days if day.has_time_stamps)]
    if inputs.scenarios.method == "year":
        hours.append(sum(map(hours_in, inputs.data.years)))
    if inputs.replayed and inputs.replays_in_order:
        hours.append(hours_in(inputs.replayed.years[0]))
    return max(hours)


def _longest_hours(inputs: Inputs) -> int:
    """The length of the longest scenario."""
    if inputs.scenarios.method == "year":
        return max(map(hours_in, inputs.data.years))
    return max((day.hours for day in _own_days(inputs)), default=DAY_HOURS)


@cache
def _own_days(inputs: Inputs) -> Scenarios:
    """The days of the user's table, if there is one."""
    return read_scenarios(table_file(inputs.scenarios)) if inputs.scenarios.method == "table" else ()


@cache
def _network(source: str, power_scale: float) -> Network:
    return load_network(source, power_scale)


try:
    _check(*pickle.load(sys.stdin.buffer))
except InputError as error:
    sys.exit(str(error))
