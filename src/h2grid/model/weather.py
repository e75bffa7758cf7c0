"""What the weather of a day gives at each place."""

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.model.places import bus_positions
from h2grid.network.network import Network
from h2grid.network.schedule import scheduled_pu
from h2grid.scenarios.days import Day


def wind_by_bus(network: Network, day: Day) -> Floats:
    """The wind factor by hour and bus."""
    factor = np.outer(day.wind_factor, np.ones(len(network.buses.id)))
    if own := day.wind_factor_by_bus:
        where = f"wind by bus in scenario '{day.name}'"
        factor[:, bus_positions(network, list(own), where)] = np.transpose(list(own.values()))
    return factor


def available_pu(network: Network, day: Day) -> Complexes:
    """By hour and plant. One without a series follows the wind or the sun if it can, and else the load."""
    plants, sun = network.plants, day.load_factor if day.solar_factor is None else day.solar_factor
    follows = np.array(plants.follows, dtype=str)
    factors = np.where(follows == "solar", sun[:, None], day.load_factor[:, None])
    factors = np.where(follows == "wind", wind_by_bus(network, day)[:, plants.bus], factors)
    return scheduled_pu(network, plants, day.series, factors)
