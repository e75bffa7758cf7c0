"""One day per season, from the statistics of each series."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from h2grid.common.arrays import Floats, Ints
from h2grid.common.element_columns import columns_of
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.scenarios.days import Day, Scenarios
from h2grid.scenarios.weather import capacity_factor, distribution_day, mean_day, slice_means
from h2grid.timeseries.coverage import refuse_thin_seasons
from h2grid.timeseries.seasons import SEASON_MONTHS, hours_of_year, season_share
from h2grid.timeseries.statistics import MEAN_COLUMNS, Statistics, load_scale_mw


def seasonal_days(
    statistics: Mapping[str, Statistics], data: DataConfig, turbine: Turbine, wind_day: str
) -> Scenarios:
    """One representative day per season. `statistics` is by the name of each of the data's sources."""
    winds = {source.bus: source for source in data.sources() if source.kind == "wind"}
    suns = [source for source in data.sources() if source.kind == "solar"]

    def means(kind: str, season: str) -> Floats:
        return statistics[kind].table[MEAN_COLUMNS[kind]].loc[season].to_numpy()

    def factors_and_counts(bus: int | None, season: str) -> tuple[Floats, Ints]:
        counts = statistics[winds[bus].name].table.loc[season]
        speeds = counts.columns.to_numpy(dtype=float)
        return capacity_factor(winds[bus], speeds, data, turbine), counts.to_numpy()

    def wind(bus: int | None, season: str) -> Floats:
        if wind_day == "mean":
            return mean_day(*factors_and_counts(bus, season))
        # Each in its own order, one bus's storm would fill another's calm, which the data does not say.
        return distribution_day(*factors_and_counts(bus, season), mean_day(*factors_and_counts(None, season)))

    return tuple(
        Day(
            name=season,
            probability=season_share(season, data.years[0]),
            load_factor=means("load", season) / load_scale_mw(statistics["load"]),
            price_eur_per_mwh=means("price", season),
            wind_factor=wind(None, season),
            wind_factor_by_bus={bus: wind(bus, season) for bus in data.wind_by_bus},
            solar_factor=capacity_factor(suns[0], means("solar", season), data, turbine) if suns else None,
        )
        for season in SEASON_MONTHS
    )


def with_element_series(days: Scenarios, elements: pd.DataFrame, windy: Collection[str]) -> Scenarios:
    """Each element has its season's hourly means. A `windy` one keeps its calms and storms instead."""
    complete, first = elements.sum(axis=1, skipna=False).tz_convert("UTC"), elements.index[0]
    hours = hours_of_year(complete, first.year, str(first.tz))
    refuse_thin_seasons(hours, "network.profiles")

    def series(day: Day) -> dict[str, Floats]:
        own = elements[hours["season"] == day.name].dropna()
        means, rank = own.groupby(own.index.hour).mean(), day.wind_factor.argsort(kind="stable").argsort()
        found = {name: means[name].to_numpy() for name in own}
        for columns in map(columns_of, windy):
            # Reactive power stays with its active power.
            for name in filter(found.__contains__, columns):
                found[name] = slice_means(own[name].to_numpy()[own[columns[0]].argsort()], len(rank))[rank]
        return found

    return tuple(replace(day, series=series(day)) for day in days)
