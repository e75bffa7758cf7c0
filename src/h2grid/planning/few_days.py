"""A few days that stand for many, where all of them are too large for one programme."""

from collections.abc import Sequence
from dataclasses import replace

from h2grid.model.instance import Instance
from h2grid.planning import tuning
from h2grid.scenarios.cluster import cluster_days


def few_days(instance: Instance, most_bus_hours: float, apart: Sequence[int] = ()) -> Instance:
    """The instance if it is small enough. Else the first days `apart`, and one of each group of the rest."""
    if instance.bus_hours <= most_bus_hours or len(instance.scenarios) == 1:
        return instance
    count = max(1, len(instance.scenarios) * tuning.FEW_DAYS // instance.bus_hours)
    return replace(instance, scenarios=cluster_days(instance.scenarios, count, apart[:count]))
