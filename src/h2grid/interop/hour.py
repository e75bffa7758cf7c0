"""One hour of a plan's dispatch."""

from dataclasses import dataclass
from datetime import datetime
from numbers import Integral

import numpy as np
import pandas as pd

from h2grid.errors import InputError
from h2grid.network.messages import refuse_where
from h2grid.opf.evaluate import Evaluation
from h2grid.scenarios.days import Scenario, Scenarios


@dataclass(frozen=True, eq=False)
class Hour:
    """A scenario cut to one hour, and that hour's rows of the dispatch, by the ids of the network."""

    day: Scenario
    buses: pd.DataFrame
    generators: pd.DataFrame
    branches: pd.DataFrame

    def power_mva(self, name: str) -> pd.Series:
        """By bus, the columns `<name>_mw` and `<name>_mvar` as one complex power. A missing one is 0."""
        both = self.buses.reindex(columns=[f"{name}_mw", f"{name}_mvar"], fill_value=0.0)
        return both.iloc[:, 0] + 1j * both.iloc[:, 1]


def hour_of(plan: Evaluation, days: Scenarios, hour: int | str | datetime, scenario: str | None) -> Hour:
    """The hour with this number or time stamp. An error says which there are."""
    names = [day.name for day in days]
    if scenario is not None:
        days = tuple(day for day in days if day.name == str(scenario))
        refuse_where([not days] * len(names), names, f"{scenario!r} is none of the scenarios", "Name one.")
    if isinstance(hour, Integral) and not isinstance(hour, bool):
        refuse_where([len(days) > 1] * len(names), names, "there are several scenarios", "Give scenario=...")
        day, number = days[0], int(hour)
        if not 0 <= number < day.hours:
            raise InputError(f"hour is {hour}, but scenario '{day.name}' has the hours 0 to {day.hours - 1}")
    else:
        day, number = _at_time(days, hour)

    def rows(table: pd.DataFrame, key: str) -> pd.DataFrame:
        return table[(table.hour == number) & (table.scenario == day.name)].set_index(key)

    tables = rows(plan.buses, "bus"), rows(plan.generators, "generator"), rows(plan.branches, "branch")
    return Hour(day.during(number, number + 1), *tables)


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
