"""Some hours of a plan's dispatch."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Complexes, Floats
from h2grid.errors import InputError
from h2grid.model.committed import committed_rating_pu
from h2grid.model.decisions import Decisions
from h2grid.model.dispatched_taps import at_dispatched_steps
from h2grid.model.parameters import Parameters
from h2grid.network.messages import refuse_where
from h2grid.network.network import Network
from h2grid.opf.evaluate import Evaluation
from h2grid.scenarios.days import Scenario, Scenarios


@dataclass(frozen=True, eq=False)
class Hours:
    """A plan, its scenarios cut to some hours, and their rows of the dispatch."""

    studied: Network
    """The network before the plan."""
    parameters: Parameters
    decisions: Decisions
    scenarios: Scenarios
    buses: pd.DataFrame
    generators: pd.DataFrame
    branches: pd.DataFrame

    @cached_property
    def network(self) -> Network:
        """The network with the plan's circuits, and with its taps as in these hours."""
        built = self.decisions.built_network(self.studied, self.parameters)
        return at_dispatched_steps(built, self.parameters, self.branches)

    @property
    def added_rating_pu(self) -> Floats:
        """What the plan's upgrades and the committed ones add to each branch of `studied`."""
        committed_pu = committed_rating_pu(self.studied, self.parameters)
        return self.decisions.added_rating_pu(self.studied) + committed_pu

    @property
    def count(self) -> int:
        return sum(scenario.hours for scenario in self.scenarios)

    @property
    def generation_mva(self) -> Complexes:
        """By hour and generator."""
        return (self.generators.p_mw + 1j * self.generators.q_mvar).to_numpy().reshape(self.count, -1)

    def at_buses(self, column: str) -> Floats:
        """A column of the bus table, by hour and bus. A missing one is 0."""
        values = self.buses[column].to_numpy(float) if column in self.buses else np.zeros(len(self.buses))
        return values.reshape(self.count, -1)

    def power_mva(self, name: str) -> Complexes:
        """The columns `<name>_mw` and `<name>_mvar` as one complex power, by hour and bus."""
        return np.asarray(self.at_buses(f"{name}_mw") + 1j * self.at_buses(f"{name}_mvar"), complex)


def hours_of(plan: Evaluation, hour: int | str | datetime | None, scenario: str | None) -> Hours:
    """The hour with this number or time stamp, or with None all hours. An error says which there are."""
    if not isinstance(plan, Evaluation) or plan.instance is None or plan.decisions is None:
        raise InputError(f"plan is a {type(plan).__name__}. Give what h2grid.plan or h2grid.evaluate returns")
    days = tuple(plan.instance.scenarios)
    names = [day.name for day in days]
    if scenario is not None:
        days = tuple(day for day in days if day.name == str(scenario))
        refuse_where([not days] * len(names), names, f"{scenario!r} is none of the scenarios", "Name one.")
    tables = [plan.buses, plan.generators, plan.branches]
    if hour is not None:
        day, number = _numbered(days, hour) if _is_whole(hour) else _at_time(days, hour)
        days = (day.during(number, number + 1),)
        tables = [table[table.hour == number] for table in tables]
    tables = [table[table.scenario.isin([day.name for day in days])] for table in tables]
    return Hours(plan.instance.network, plan.instance.parameters, plan.decisions, days, *tables)


def _is_whole(hour: object) -> bool:
    return isinstance(hour, Integral) and not isinstance(hour, bool)


def _numbered(days: Scenarios, hour: Any) -> tuple[Scenario, int]:
    names = [day.name for day in days]
    refuse_where([len(days) > 1] * len(names), names, "there are several scenarios", "Give scenario=...")
    day = days[0]
    if not 0 <= hour < day.hours:
        raise InputError(f"hour is {hour}, but scenario '{day.name}' has the hours 0 to {day.hours - 1}")
    return day, int(hour)


def _at_time(years: Scenarios, stamp: object) -> tuple[Scenario, int]:
    if not years[0].has_time_stamps:
        raise InputError(
            f"hour is {stamp!r}, but only a year in order has time stamps. "
            f"Give a whole number from 0 to {years[0].hours - 1}"
        )
    is_stamp = isinstance(stamp, str | datetime | np.datetime64)
    # ISO 8601 alone, since 01/07/2021 is another day in another country.
    time = pd.to_datetime(stamp, utc=True, errors="coerce", format="ISO8601") if is_stamp else None
    if pd.isna(time):
        raise InputError(f"hour should be a whole number or a time like '2021-07-01 12:00', but is {stamp!r}")
    for year in years:
        number = (time - pd.Timestamp(year.start_utc, tz="UTC")) // pd.Timedelta(hours=1)
        if 0 <= number < year.hours:
            return year, number
    spans = ", ".join(f"{year.times_utc[0]} to {year.times_utc[-1]}" for year in years)
    raise InputError(f"hour is {stamp!r}, but the hours in UTC run from {spans}")
