"""A few days that stand for all scenarios, where those are too large to solve many times or at once."""

from collections.abc import Sequence
from dataclasses import replace

from h2grid.model.instance import Instance
from h2grid.scenarios.cluster import cluster_days
from h2grid.scenarios.days import Scenario

# The size to which `few_days` reduces an instance, unless a single day is larger.
FEW_BUS_HOURS = 10_000


def few_days(instance: Instance, most_bus_hours: float) -> Instance:
    """The instance itself if it has at most `most_bus_hours`, and else a small one of representative days."""
    if instance.bus_hours <= most_bus_hours:
        return instance
    days = sum(scenario.days for scenario in instance.scenarios)
    return representative_days(instance, max(1, int(days * FEW_BUS_HOURS / instance.bus_hours)))


def representative_days(instance: Instance, count: int, apart: Sequence[int] = ()) -> Instance:
    """The instance on `count` of its days, each weighted for the days that are like it.

    The scenarios at the positions `apart` are kept as well, if each scenario is one day. Longer scenarios are
    cut into days, and lose their CVaR, which is not that of their days.
    """
    days = tuple(day for scenario in instance.scenarios for day in _days_of(scenario))
    if len(days) <= count:
        return instance
    if len(days) == len(instance.scenarios):
        return replace(instance, scenarios=cluster_days(days, count, apart))
    risk_neutral = instance.parameters.model_copy(update={"cvar_weight": 0.0})
    return replace(instance, scenarios=cluster_days(days, count), parameters=risk_neutral)


def _days_of(scenario: Scenario) -> list[Scenario]:
    """Cut a scenario into whole days, which share its probability. Any hours left over are dropped."""
    if scenario.days <= 1:
        return [scenario]
    count = int(scenario.days)
    hours = scenario.hours_per_day
    return [
        replace(
            scenario.during(k * hours, (k + 1) * hours),
            name=f"{scenario.name}, day {k}",
            probability=scenario.probability / count,
        )
        for k in range(count)
    ]
