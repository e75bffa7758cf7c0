"""What the weather of a day gives at each place."""

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.common.element_columns import columns_of
from h2grid.model.places import distinct_bus_positions
from h2grid.network.network import Elements, Generators, Network
from h2grid.network.schedule import Series, scheduled_pu
from h2grid.scenarios.days import Scenario


def wind_by_bus(network: Network, day: Scenario) -> Floats:
    """The wind factor by hour and bus."""
    factor = np.outer(day.wind_factor, np.ones(len(network.buses.id)))
    if own := day.wind_factor_by_bus:
        where = f"wind by bus in scenario '{day.name}'"
        factor[:, distinct_bus_positions(network, list(own), where)] = np.transpose(list(own.values()))
    return factor


def available_pu(network: Network, day: Scenario) -> Complexes:
    """By hour and plant. One without a series follows the wind or the sun if it can, and else the load."""
    return scheduled_pu(network, network.plants, day.series, _factors(network, day, network.plants))


def generator_series(network: Network, day: Scenario) -> Series:
    """The day's series, and one from the weather for each wind or solar generator that has none."""
    units = network.generators
    factors = _factors(network, day, units).clip(max=1)
    capacity_mw = units.p_max_pu * network.base_mva / network.power_scale
    renewable = [k for k, follows in enumerate(units.follows) if follows]
    return {columns_of(units.id[k])[0]: capacity_mw[k] * factors[:, k] for k in renewable} | dict(day.series)


def _factors(network: Network, day: Scenario, units: Elements | Generators) -> Floats:
    """The factor of what each unit follows, by hour and unit."""
    sun = day.load_factor if day.solar_factor is None else day.solar_factor
    follows = np.array(units.follows, dtype=str)
    factors = np.where(follows == "solar", sun[:, None], day.load_factor[:, None])
    return np.where(follows == "wind", wind_by_bus(network, day)[:, units.bus], factors)
