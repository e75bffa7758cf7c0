"""A few days that stand for many, where all of them are too large for one programme."""

from collections.abc import Sequence
from dataclasses import replace

from h2grid.model.instance import Instance
from h2grid.planning import tuning
from h2grid.scenarios.cluster import cluster_days
from h2grid.scenarios.days import DAY_HOURS


def few_days(instance: Instance, most_bus_hours: float, apart: Sequence[int] = ()) -> Instance:
    """The instance if it is small enough. Else the first days `apart`, and one of each group of the rest."""
    if instance.bus_hours <= most_bus_hours or len(instance.scenarios) == 1:
        return instance
    count = max(1, len(instance.scenarios) * tuning.FEW_DAYS // instance.bus_hours)
    return replace(instance, scenarios=cluster_days(instance.scenarios, count, apart[:count]))


def typical_days(years: Instance) -> Instance:
    """A few of the years' days, in each of which the stores end as they began. They only suggest sites."""
    hours = min(DAY_HOURS, *(year.hours for year in years.scenarios))
    days = tuple(
        replace(
            year.during(first, first + hours),
            name=f"{year.name}, hour {first}",
            probability=year.probability / (year.hours // hours),
        )
        for year in years.scenarios
        for first in range(0, year.hours - hours + 1, hours)
    )
    count = max(tuning.SEARCHED_AT_ONCE // (hours * len(years.network.buses.id)), tuning.LEAST_TYPICAL_DAYS)
    neutral = years.parameters.model_copy(update={"cvar_weight": 0.0})
    return replace(years, scenarios=cluster_days(days, min(count, len(days))), parameters=neutral)
