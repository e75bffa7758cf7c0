"""Real hours: as the days of a year, each by itself, or as whole years in order."""

from dataclasses import replace

import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.element_columns import series_name
from h2grid.common.input_warnings import warn
from h2grid.config.inputs.data import DataConfig
from h2grid.errors import InputError
from h2grid.scenarios.days import DAY_HOURS, Scenario, Scenarios
from h2grid.scenarios.reader import Reader
from h2grid.timeseries.coverage import fill_short_gaps

USUAL_DAYS = 330


def real_days(
    reader: Reader, data: DataConfig, load_scale_mw: float, with_clock_changes: bool = False
) -> Scenarios:
    """Each complete day, named by its date. All are equally likely.

    All scenarios need the same hours. So a day on which the clock changes drops out, or `with_clock_changes`
    has the 24 hours from its midnight.
    """
    days = []
    for year in data.years:
        hours, elements = _hours(reader, data, year), reader.elements(year)
        whole = scenario_of(reader, hours, elements, data, load_scale_mw)
        is_known = (hours.notna().all(axis=1) & elements.notna().all(axis=1)).to_numpy()
        complete = [
            replace(whole.during(rows[0], rows[0] + DAY_HOURS), name=date.isoformat(), start_utc=None)
            for date, rows in sorted(hours.groupby(hours.index.date).indices.items())
            if (with_clock_changes or len(rows) == DAY_HOURS)
            and is_known[rows[0] :][:DAY_HOURS].sum() == DAY_HOURS
        ]
        if not complete:
            needed = ", ".join(hours) + " and the profiles" * (not elements.empty)
            raise InputError(f"No day of {year} has all {DAY_HOURS} hours of {needed}. Fill in the gaps.")
        if len(complete) < USUAL_DAYS:
            warn(f"Only {len(complete)} days of {year} are complete, and may not stand for the year.")
        days += complete
    return tuple(replace(day, probability=1 / len(days)) for day in days)


def real_years(reader: Reader, data: DataConfig, load_scale_mw: float) -> Scenarios:
    """Each year with all its hours in order. All are equally likely."""
    years = []
    for year in data.years:
        hours = _hours(reader, data, year)
        for source in data.sources(year):
            hours[[source.name]] = fill_short_gaps(hours[[source.name]], source.key)
        elements = fill_short_gaps(reader.elements(year), "network.profiles")
        years.append(scenario_of(reader, hours, elements, data, load_scale_mw))
    return tuple(replace(year, probability=1 / len(years)) for year in years)


def _hours(reader: Reader, data: DataConfig, year: int) -> pd.DataFrame:
    hours = pd.DataFrame({source.name: reader.hours(source) for source in data.sources(year)})
    if (negative := hours["load"] < 0).any():
        raise InputError(
            f"The load is {hours['load'][negative].iloc[0]:g} MW at {negative.idxmax():%Y-%m-%d %H:%M}. "
            "Give the consumption itself, as a positive number, and leave missing values empty."
        )
    return hours


def scenario_of(
    reader: Reader, hours: pd.DataFrame, elements: pd.DataFrame, data: DataConfig, load_scale_mw: float
) -> Scenario:
    """One scenario in order, from the hours of the data and of the elements."""
    first, sources = hours.index[0], {source.name: source for source in data.sources()}

    def factor(name: str) -> Floats:
        return reader.capacity_factor(sources[name], hours[name].to_numpy())

    return Scenario(
        name=str(first.year),
        probability=1.0,
        load_factor=hours["load"].to_numpy() / load_scale_mw,
        price_eur_per_mwh=hours["price"].to_numpy(),
        wind_factor=factor("wind") if data.wind else None,
        wind_factor_by_bus={bus: factor(series_name("wind", bus)) for bus in data.wind_by_bus},
        solar_factor=factor("solar") if data.solar else None,
        series={name: power.to_numpy() for name, power in elements.items()},
        hydrogen_demand_kg_per_hour=hours["hydrogen_demand"].to_numpy() if data.hydrogen_demand else None,
        start_utc=first.to_datetime64(),
    )
