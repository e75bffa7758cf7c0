"""One day per season, from the statistics of each series."""

import calendar
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats, Ints
from h2grid.common.bus_ids import BusId
from h2grid.common.element_columns import columns_of
from h2grid.config.inputs.data import DataConfig
from h2grid.scenarios.days import Scenario, Scenarios
from h2grid.scenarios.reader import Reader
from h2grid.timeseries.coverage import refuse_thin_seasons
from h2grid.timeseries.seasons import SEASON_MONTHS, hours_of_year, season_share
from h2grid.timeseries.statistics import load_scale_mw


def seasonal_days(reader: Reader, data: DataConfig, wind_day: str) -> Scenarios:
    """One representative day per season."""
    statistics = {source.name: reader.statistics(source) for source in data.sources()}
    winds = {source.bus: source for source in data.sources() if source.kind == "wind"}
    suns = [source for source in data.sources() if source.kind == "solar"]

    def means(kind: str, season: str) -> Floats:
        return statistics[kind].table.iloc[:, 0].loc[season].to_numpy()

    def factors_and_counts(bus: BusId | None, season: str) -> tuple[Floats, Ints]:
        counts = statistics[winds[bus].name].table.loc[season]
        speeds = counts.columns.to_numpy(dtype=float)
        return reader.capacity_factor(winds[bus], speeds), counts.to_numpy()

    def wind(bus: BusId | None, season: str) -> Floats:
        if wind_day == "mean":
            return mean_day(*factors_and_counts(bus, season))
        # Each in its own order, one bus's storm would fill another's calm, which the data does not say.
        return distribution_day(*factors_and_counts(bus, season), mean_day(*factors_and_counts(None, season)))

    return tuple(
        Scenario(
            name=season,
            probability=season_share(season, data.years[0]),
            load_factor=means("load", season) / load_scale_mw(statistics["load"]),
            price_eur_per_mwh=means("price", season),
            wind_factor=wind(None, season) if winds else None,
            wind_factor_by_bus={bus: wind(bus, season) for bus in data.wind_by_bus},
            solar_factor=reader.capacity_factor(suns[0], means("solar", season)) if suns else None,
            hydrogen_demand_kg_per_hour=means("hydrogen_demand", season) if data.hydrogen_demand else None,
        )
        for season in SEASON_MONTHS
    )


def with_element_series(days: Scenarios, elements: pd.DataFrame, windy: Collection[str]) -> Scenarios:
    """Each element has its season's hourly means. A `windy` one keeps its calms and storms instead."""
    complete, first = elements.sum(axis=1, skipna=False).tz_convert("UTC"), elements.index[0]
    hours = hours_of_year(complete, first.year, str(first.tz))
    refuse_thin_seasons(hours, "network.profiles")

    def series(day: Scenario) -> dict[str, Floats]:
        own = elements[hours["season"] == day.name].dropna()
        means = own.groupby(own.index.hour).mean()
        wind = day.wind_factor
        if wind is None:
            # The plants' own output then says which hours are the calm ones.
            wind = means.filter([columns_of(plant)[0] for plant in windy]).sum(axis=1).to_numpy()
        rank = wind.argsort(kind="stable").argsort()
        found = {name: means[name].to_numpy() for name in own}
        for columns in map(columns_of, windy):
            # Reactive power stays with its active power.
            for name in filter(found.__contains__, columns):
                found[name] = slice_means(own[name].to_numpy()[own[columns[0]].argsort()], len(rank))[rank]
        return found

    return tuple(replace(day, series=series(day)) for day in days)


def with_real_days(seasons: Scenarios, real: Scenarios) -> Scenarios:
    """The seasons, and then these real days. Each takes the weight of one day from its season."""
    dates = [date.fromisoformat(day.name) for day in real]
    day_share = 1 / (365 + calendar.isleap(dates[0].year))
    shrunk = []
    for season in seasons:
        taken = sum(each.month in SEASON_MONTHS[season.name] for each in dates)
        shrunk.append(replace(season, probability=season.probability - taken * day_share))
    return (*shrunk, *(replace(day, probability=day_share) for day in real))


def mean_day(factors: Floats, counts: Ints) -> Floats:
    """The mean factor of each hour, where `counts[hour, k]` says how often `factors[k]` occurred."""
    return counts @ factors / counts.sum(axis=1)


def distribution_day(factors: Floats, counts: Ints, means: Floats | None = None) -> Floats:
    """The means of equally likely slices of all factors, the lowest at the hour with the lowest mean.

    `means` are the hourly means of another series, whose order to take instead.
    """
    hours, means = len(counts), mean_day(factors, counts) if means is None else means
    # Rounding keeps floating-point noise from breaking a tie, which goes to the earlier hour.
    calmest_first = np.argsort(means.round(12), kind="stable")
    ascending = np.sort(np.repeat(factors, counts.sum(axis=0)))
    return slice_means(ascending, hours)[np.argsort(calmest_first)]


def slice_means(values: Floats, slices: int) -> Floats:
    """The means of equally likely slices of these values, in their order."""
    # With each value repeated once per slice, the slices are equal whatever the number of values.
    return np.repeat(values, slices).reshape(slices, -1).mean(axis=1)
