"""What the weather of a scenario gives at each place."""

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.common.element_columns import columns_of
from h2grid.model.places import distinct_bus_positions
from h2grid.network.network import Elements, Generators, Network
from h2grid.network.schedule import Series, scheduled_pu
from h2grid.scenarios.days import Scenario, refuse_plants_without_wind


def wind_by_bus(network: Network, scenario: Scenario) -> Floats:
    """The wind's capacity factor, by hour and bus. Without wind in the scenario it is NaN, not calm."""
    if scenario.wind_factor is None:
        refuse_plants_without_wind(network, scenario)
        return np.full((scenario.hours, len(network.buses.id)), np.nan)
    factor = np.outer(scenario.wind_factor, np.ones(len(network.buses.id)))
    own = scenario.wind_factor_by_bus
    if own:
        buses = distinct_bus_positions(network, list(own), f"wind by bus in scenario '{scenario.name}'")
        factor[:, buses] = np.transpose(list(own.values()))
    return factor


def available_pu(network: Network, scenario: Scenario) -> Complexes:
    """The power that each existing plant can give, by hour.

    One without a series follows the wind or the sun if it can, and else the load.
    """
    factors = _factors(network, scenario, network.plants)
    return scheduled_pu(network, network.plants, scenario.series, factors)


def generator_series(network: Network, scenario: Scenario) -> Series:
    """The scenario's series, and one from the weather for each wind or solar generator that has none."""
    units = network.generators
    factors = _factors(network, scenario, units).clip(max=1)
    capacity_mw = units.p_max_pu * network.base_mva / network.power_scale
    renewable = [k for k, follows in enumerate(units.follows) if follows]
    from_weather = {columns_of(units.series[k])[0]: capacity_mw[k] * factors[:, k] for k in renewable}
    return from_weather | dict(scenario.series)


def _factors(network: Network, scenario: Scenario, units: Elements | Generators) -> Floats:
    """The factor of what each unit follows, by hour and unit."""
    load = scenario.load_factor
    sun = load if scenario.solar_factor is None else scenario.solar_factor
    wind = wind_by_bus(network, scenario)[:, units.bus]
    follows = np.array(units.follows, dtype=str)
    factors = np.where(follows == "solar", sun[:, None], load[:, None])
    return np.where(follows == "wind", wind, factors)
