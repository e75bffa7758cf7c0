"""Scenarios: representative days, or years in order."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from h2grid.common.arrays import Floats
from h2grid.common.bus_ids import BusId
from h2grid.common.element_columns import columns_of
from h2grid.common.words import counted
from h2grid.errors import InputError
from h2grid.network.network import Network

DAY_HOURS = 24
START_COLUMN = "in_order_from_utc"  # of a scenario table


@dataclass(frozen=True, eq=False)
class Scenario:
    """A representative day or a year, with its probability. Each array has one value an hour."""

    name: str
    probability: float
    load_factor: Floats
    price_eur_per_mwh: Floats
    wind_factor: Floats | None = None
    """None if the data have no wind, which only a study that needs none can use."""
    wind_factor_by_bus: Mapping[BusId, Floats] = field(default_factory=dict)
    """By bus id. A bus that is not named has `wind_factor`."""
    solar_factor: Floats | None = None
    hydrogen_price_eur_per_kg: float | None = None
    """In place of the parameter of that name."""
    hydrogen_sales_limit_kg: float | None = None
    """The most that all sites together can sell over the day."""
    series: Mapping[str, Floats] = field(default_factory=dict)
    """The power of elements that have series of their own, by column, such as `load_3_mw`."""
    start_utc: np.datetime64 | None = None
    """The start of its first hour, if it is a stretch of real time. The manual calls that "in order".

    The user's one choice decides three things, and code asks for the one that it needs: `has_time_stamps`,
    `has_cyclic_stock`, or the length in `days`. A choice of algorithm asks for none of them, but for size.
    """
    hydrogen_demand_kg_per_hour: Floats | None = None
    """In place of the parameter of that name."""
    has_slack: bool = False
    """Whether costly spill and reactive slack may be used. That is set once nothing else gave a dispatch."""

    def __repr__(self) -> str:
        span = counted(self.hours, "hour")
        if self.has_time_stamps:
            span += f" from {self.times_utc[0]}Z"
        return f"<Scenario {self.name!r}: {span}, probability {self.probability:.3g}>"

    @property
    def hours(self) -> int:
        return len(self.load_factor)

    @property
    def has_time_stamps(self) -> bool:
        """Whether its hours have `times_utc`."""
        return self.start_utc is not None

    # Its released name.
    in_order = has_time_stamps

    @property
    def has_cyclic_stock(self) -> bool:
        """Whether each tank must end it at the level at which it began, whatever `initial_stock` says."""
        return self.start_utc is not None

    @property
    def hours_per_day(self) -> int:
        """How many of its hours count as a day. A representative day is one, however many hours it has."""
        return self.hours if self.start_utc is None else DAY_HOURS

    @property
    def days(self) -> float:
        """Its length, by which its totals are divided to give figures per day."""
        return self.hours / self.hours_per_day

    @property
    def times_utc(self) -> NDArray[np.datetime64]:
        """The start of each hour of a scenario that has time stamps."""
        return np.array(self.start_utc, "datetime64[s]") + np.arange(self.hours) * np.timedelta64(1, "h")

    def needed_wind_factor(self) -> Floats:
        """The `wind_factor`, for wind turbines that cannot do without it."""
        if self.wind_factor is None:
            raise InputError(
                f"there are wind turbines to plan or to run, but scenario '{self.name}' has no wind_factor. "
                "Give the scenarios wind, or set the parameter wind to false and list no wind turbines"
            )
        return self.wind_factor

    def during(self, begin: int, end: int) -> "Scenario":
        """The same scenario, with only the hours from `begin` up to `end`."""
        hours = slice(begin, end)
        demand = self.hydrogen_demand_kg_per_hour
        return replace(
            self,
            start_utc=self.times_utc[begin] if self.has_time_stamps else None,
            load_factor=self.load_factor[hours],
            price_eur_per_mwh=self.price_eur_per_mwh[hours],
            wind_factor=None if self.wind_factor is None else self.wind_factor[hours],
            wind_factor_by_bus={bus: factor[hours] for bus, factor in self.wind_factor_by_bus.items()},
            solar_factor=None if self.solar_factor is None else self.solar_factor[hours],
            series={name: power[hours] for name, power in self.series.items()},
            hydrogen_demand_kg_per_hour=None if demand is None else demand[hours],
        )


Scenarios = tuple[Scenario, ...]
# The released example risk_days.py imports this name, and so do users' copies of it.
Day = Scenario


def by_scenario(scenarios: Scenarios, hourly: NDArray[Any]) -> list[NDArray[Any]]:
    """The part of each scenario, from an array with a row for each hour of all of them."""
    return np.split(hourly, np.cumsum([day.hours for day in scenarios])[:-1])


def hour_weights(scenarios: Scenarios) -> Floats:
    """How much each hour of all scenarios counts in an expected figure per day."""
    return np.concatenate([np.full(day.hours, day.probability / day.days) for day in scenarios])


def series_columns(scenarios: Scenarios) -> list[str]:
    """The columns of the elements that have a series in any scenario."""
    return list(dict.fromkeys(name for day in scenarios for name in day.series))


def following_wind(network: Network, columns: Collection[str]) -> list[str]:
    """The network's plants and generators that follow the wind, having no series among these columns."""
    return [
        name
        for units in (network.plants, network.generators)
        for name, series, follows in zip(units.id, units.series, units.follows, strict=True)
        if follows == "wind" and columns_of(series)[0] not in columns
    ]


def refuse_plants_without_wind(network: Network, scenario: Scenario) -> None:
    """Raise an InputError if the scenario has no wind, and a plant of the network follows it."""
    if scenario.wind_factor is None and (plants := following_wind(network, scenario.series)):
        raise InputError(
            f"{plants[0]} of {network.name} follows the wind, but scenario '{scenario.name}' has no "
            "wind_factor. Give the scenarios wind, or give each such plant a series of its own"
        )
