"""A few days that stand for many, where all of them are too large for one programme."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from h2grid.model.instance import Instance
from h2grid.model.parameters import Parameters
from h2grid.scenarios.days import Day

# Up to this many buses times hours, one programme is the fastest way, and takes under 3 GB.
ONE_PROGRAMME = 60_000
FEW_DAYS = 20_000


def few_days(instance: Instance, apart: Sequence[int] = ()) -> Instance:
    """The case if it fits one programme. Else the days `apart`, and the middle one of each other group."""
    if instance.bus_hours <= ONE_PROGRAMME or len(instance.scenarios) == 1:
        return instance
    from scipy.cluster.hierarchy import cut_tree, ward

    count = max(1, len(instance.scenarios) * FEW_DAYS // instance.bus_hours)
    traits = np.array([_traits(day, instance.parameters) for day in instance.scenarios])
    traits = (traits - traits.mean(axis=0)) / np.where(np.ptp(traits, axis=0) > 0, traits.std(axis=0), 1)
    groups, probabilities = cut_tree(ward(traits), count)[:, 0], instance.risk.probabilities
    groups[list(apart)] = count + np.arange(len(apart))
    days = []
    for members in (np.flatnonzero(groups == group) for group in np.unique(groups)):
        centre = np.average(traits[members], axis=0, weights=probabilities[members])
        central = members[np.linalg.norm(traits[members] - centre, axis=1).argmin()]
        days.append(replace(instance.scenarios[central], probability=probabilities[members].sum()))
    return replace(instance, scenarios=tuple(days))


def _traits(day: Day, parameters: Parameters) -> list[float]:
    """What decides the worth of a plan on that day."""
    price, wind = day.price_eur_per_mwh, np.mean([day.wind_factor, *day.wind_factor_by_bus.values()], axis=0)
    solar = 0.0 if day.solar_factor is None else day.solar_factor.mean()
    own_price, limit_kg = day.hydrogen_price_eur_per_kg, day.hydrogen_sales_limit_kg
    hydrogen_price = parameters.hydrogen_price_eur_per_kg if own_price is None else own_price
    scarce_buyers = 0.0 if limit_kg is None else 1 / (1 + np.log1p(limit_kg))
    means = (day.load_factor, price, wind, price * wind, wind**2)
    return [*(values.mean() for values in means), price.std(), solar, hydrogen_price, scarce_buyers]
