"""What a day would roughly cost under a range of presumed plans, with no network and no solve."""

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.common.element_columns import PLANT_KINDS, is_active
from h2grid.scenarios.days import Scenario, Scenarios

CAPACITIES_PER_MEAN_LOAD = (1, 2, 4)
# In multiples of the mean price. They only set how much each term counts in telling days apart.
SURPLUS_VALUE = 0.5
PEAK_PENALTY = 10
PEAK_QUANTILE, PEAK_WEIGHT = 0.9, 3


def rough_cost_terms(days: Scenarios) -> Floats:
    """A row a day. Under most plans and parameters, its true cost is near a weighted sum of the row."""
    load = np.array([day.load_factor for day in days])
    price = np.array([day.price_eur_per_mwh for day in days])
    mean_load, mean_price = load.mean(), np.abs(price).mean() or 1
    supplies = [size * mean_load * mix for mix in _mixes(days) for size in CAPACITIES_PER_MEAN_LOAD]
    terms = []
    for supply in [np.zeros_like(load), *supplies]:
        shortfall = load - supply
        terms += [
            price * _above(shortfall, 0),
            price * _above(shortfall, mean_load),  # where costlier generators run
            PEAK_PENALTY * mean_price * _above(shortfall, 1),  # where load may be shed
            SURPLUS_VALUE * mean_price * _above(-shortfall, 0),
            SURPLUS_VALUE * mean_price * _above(-shortfall, mean_load),  # what storage cannot take
        ]
    return np.array(terms).mean(axis=2).T


def hydrogen_market(days: Scenarios) -> Floats:
    """A row a day: whether it has a price of its own, that price, its limit on sales, and its demand."""
    price = np.array([day.hydrogen_price_eur_per_kg for day in days], dtype=float)
    limit_kg = np.array([day.hydrogen_sales_limit_kg for day in days], dtype=float)
    relative_price = price / (np.nan_to_num(price).max() or 1)
    demands = (day.hydrogen_demand_kg_per_hour for day in days)
    demand_kg = np.array([0 if each is None else each.sum() for each in demands])
    relative_demand = demand_kg / (demand_kg.max() or 1)
    return np.nan_to_num([np.isnan(price), relative_price, 1 / (1 + np.log1p(limit_kg)), relative_demand]).T


def element_terms(days: Scenarios) -> Floats:
    """A row a day: what the elements with series trade at the hour's price, and their largest flows."""
    price = np.array([day.price_eur_per_mwh for day in days])
    plants, loads = element_totals(days)
    surplus, mean_price = plants - loads, np.abs(price).mean()
    # A grid's limits bind in the hours of its largest surplus and of its largest shortfall.
    tails = [_above(flow, max(float(np.quantile(flow, PEAK_QUANTILE)), 0)) for flow in (surplus, -surplus)]
    traded = [price * _above(flow, 0) for flow in (surplus, -surplus)]
    return np.array([*traded, *(PEAK_WEIGHT * mean_price * tail for tail in tails)]).mean(axis=2).T


def element_totals(days: Scenarios) -> list[Floats]:
    """By day and hour, in MW: all plants that have series, and all loads and stores that have."""

    def total(day: Scenario, kinds: tuple[str, ...]) -> Floats:
        return sum(
            (each for name, each in day.series.items() if is_active(name, *kinds)), 0 * day.load_factor
        )

    return [
        np.array([total(day, kinds) for day in days]) for kinds in (PLANT_KINDS, ("load", "storage", "bus"))
    ]


def weather(days: Scenarios) -> list[Floats]:
    """By day and hour, each wind or solar factor that any of the days has."""
    buses = dict.fromkeys(bus for day in days for bus in day.wind_factor_by_bus)
    series = [[day.wind_factor for day in days]]
    series += [[day.wind_factor_by_bus.get(bus, day.wind_factor) for day in days] for bus in buses]
    series.append([day.solar_factor for day in days])
    nothing = np.zeros(days[0].hours)
    return [
        np.array([nothing if factor is None else factor for factor in factors])
        for factors in series
        if any(factor is not None for factor in factors)
    ]


def _mixes(days: Scenarios) -> list[Floats]:
    """By day and hour, the output of each source alone, and of all in equal parts."""
    alone = weather(days)
    return alone if len(alone) <= 1 else [*alone, np.mean(alone, axis=0)]


def _above(values: Floats, level: float) -> Floats:
    return np.maximum(values - level, 0)
