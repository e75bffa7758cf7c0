"""A few days that stand for many, where all of them are too large for one programme."""

from dataclasses import replace

import numpy as np

from h2grid.planning.case import Case
from h2grid.scenarios.days import Day

# Up to this many buses times hours, one programme is the fastest way, and takes under 3 GB.
ONE_PROGRAMME = 60_000
FEW_DAYS = 20_000


def few_days(case: Case) -> Case:
    """The case itself if it fits one programme. Else the most central of each group of like days."""
    if case.bus_hours <= ONE_PROGRAMME or len(case.scenarios) == 1:
        return case
    from scipy.cluster.hierarchy import cut_tree, ward

    count = max(1, len(case.scenarios) * FEW_DAYS // case.bus_hours)
    traits = np.array([_traits(day) for day in case.scenarios])
    traits = (traits - traits.mean(axis=0)) / np.where(np.ptp(traits, axis=0) > 0, traits.std(axis=0), 1)
    groups, probabilities = cut_tree(ward(traits), count)[:, 0], case.risk.probabilities
    days = []
    for members in (np.flatnonzero(groups == group) for group in np.unique(groups)):
        centre = np.average(traits[members], axis=0, weights=probabilities[members])
        central = members[np.linalg.norm(traits[members] - centre, axis=1).argmin()]
        days.append(replace(case.scenarios[central], probability=probabilities[members].sum()))
    return replace(case, scenarios=tuple(days))


def _traits(day: Day) -> list[float]:
    """What decides the worth of a plan on that day."""
    price, wind = day.price_eur_per_mwh, day.wind_factor
    solar = 0.0 if day.solar_factor is None else day.solar_factor.mean()
    means = (day.load_factor, price, wind, price * wind, wind**2)
    return [*(values.mean() for values in means), price.std(), solar, day.hydrogen_price_eur_per_kg or 0.0]
