"""What a day would roughly cost under a range of presumed plans, with no network and no solve."""

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.scenarios.days import Day, Scenarios

RATINGS_PER_MEAN_LOAD = (1, 2, 4)
# In multiples of the mean price. They only set how much each term counts in telling days apart.
SURPLUS_VALUE = 0.5
PEAK_PENALTY = 10


def rough_cost_terms(days: Scenarios) -> Floats:
    """A row a day. Under most plans and parameters, its true cost is near a weighted sum of the row."""
    load = np.array([day.load_factor for day in days])
    price = np.array([day.price_eur_per_mwh for day in days])
    mean_load, mean_price = load.mean(), np.abs(price).mean() or 1
    supplies = [rating * mean_load * mix for mix in _mixes(days) for rating in RATINGS_PER_MEAN_LOAD]
    terms = []
    for supply in [np.zeros_like(load), *supplies]:
        shortfall = load - supply
        terms += [
            price * _above(shortfall, 0),
            price * _above(shortfall, mean_load),  # where dearer generators run
            PEAK_PENALTY * mean_price * _above(shortfall, 1),  # where load may be shed
            SURPLUS_VALUE * mean_price * _above(-shortfall, 0),
            SURPLUS_VALUE * mean_price * _above(-shortfall, mean_load),  # what storage cannot take
        ]
    return np.array(terms).mean(axis=2).T


def weather(day: Day) -> list[Floats]:
    """Each of the day's wind and solar factors."""
    sun = [] if day.solar_factor is None else [day.solar_factor]
    return [day.wind_factor, *day.wind_factor_by_bus.values(), *sun]


def _mixes(days: Scenarios) -> list[Floats]:
    """By day and hour, the output of each source alone, and of all in equal parts."""
    alone = list(np.array([weather(day) for day in days]).swapaxes(0, 1))
    return alone if len(alone) == 1 else [*alone, np.mean(alone, axis=0)]


def _above(values: Floats, level: float) -> Floats:
    return np.maximum(values - level, 0)
