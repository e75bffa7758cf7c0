"""Refuse the slips that only the network or the days can show. The config comes pickled on standard input."""

import pickle
import sys
from itertools import product

import numpy as np

from h2grid.config.inputs.data import hours_in
from h2grid.config.limits import check_in_order
from h2grid.config.replay import replay_data
from h2grid.errors import InputError
from h2grid.model.candidates import affordable_candidates
from h2grid.model.places import distinct_bus_positions
from h2grid.model.technologies.hydrogen.market import demand_kg
from h2grid.network.load import load_network
from h2grid.network.schedule import check_columns
from h2grid.scenarios.days import DAY_HOURS, Scenario, series_columns
from h2grid.scenarios.sources import table_file
from h2grid.scenarios.table import read_scenarios
from h2grid.studies.schema import Config


def _check(config: Config) -> None:
    settings, table = [setting.parameters for setting in config.settings()], config.scenarios.path
    days = read_scenarios(table_file(config.scenarios)) if config.scenarios.method == "table" else ()
    if (dark := [day.name for day in days if day.solar_factor is None]) and any(p.solar for p in settings):
        raise InputError(
            f"solar is allowed, but scenario '{dark[0]}' of {table} has no solar_factor. "
            "Give that column for every day, or set solar to false"
        )
    for parameters in settings if days and days[0].has_time_stamps else ():
        if fault := parameters.fault_on_years(len(days)):
            raise InputError(f"the scenarios of {table} are in order, and {fault}")
    for parameters, day in product(settings, days or [Scenario("a day", 1, *np.zeros((3, DAY_HOURS)))]):
        demand_kg(day, parameters)
    windy = {f"the wind columns of {table}": sorted({bus for day in days for bus in day.wind_factor_by_bus})}
    if not days:
        windy["data.wind_by_bus"] = list(config.data.wind_by_bus)
    if config.replay:
        replayed = replay_data(config.data, config.replay).wind_by_bus
        windy[f"{'data' if replayed == config.data.wind_by_bus else 'replay'}.wind_by_bus"] = list(replayed)
    # Reading a network can take long.
    names_places = any({p.candidate_buses, p.candidate_branches} != {"all"} for p in settings)
    columns = series_columns(days)
    hours_in_order = max(_hours_in_order(config), sum(day.hours for day in days if day.has_time_stamps))
    if any(
        [
            *windy.values(),
            columns,
            names_places,
            hours_in_order,
            *(p.line_capex_eur_per_mw_km for p in settings),
        ]
    ):
        network = load_network(config.network.source)
        check_in_order(len(network.buses.id), hours_in_order, network.name)
        check_columns(network, columns, str(table))
        for key, buses in windy.items():
            distinct_bus_positions(network, buses, key)
        for parameters in settings:
            affordable_candidates(network, parameters, budget_eur=0)


def _hours_in_order(config: Config) -> int:
    """The most that one job solves together. A replay takes its years one by one."""
    if config.scenarios.method == "year":
        return sum(map(hours_in, config.data.years))
    return hours_in(replay_data(config.data, config.replay).years[0]) if config.replays_in_order else 0


try:
    _check(pickle.load(sys.stdin.buffer))
except InputError as error:
    sys.exit(str(error))
