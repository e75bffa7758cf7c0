"""One day per season, from the statistics of each series."""

from collections.abc import Mapping

from h2grid.common.arrays import Floats, Ints
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.scenarios.days import Day, Scenarios
from h2grid.scenarios.weather import distribution_day, mean_day, solar_factor, wind_factor
from h2grid.timeseries.seasons import SEASON_MONTHS, season_share
from h2grid.timeseries.statistics import MEAN_COLUMNS, Statistics, load_scale_mw


def seasonal_days(
    statistics: Mapping[str, Statistics], data: DataConfig, turbine: Turbine, wind_day: str
) -> Scenarios:
    """One representative day per season. `statistics` is by the name of each of the data's sources."""
    winds = {source.bus: statistics[source.name] for source in data.sources() if source.kind == "wind"}

    def means(kind: str, season: str) -> Floats:
        return statistics[kind].table[MEAN_COLUMNS[kind]].loc[season].to_numpy()

    def factors_and_counts(bus: int | None, season: str) -> tuple[Floats, Ints]:
        counts = winds[bus].table.loc[season]
        speeds = counts.columns.to_numpy(dtype=float)
        return wind_factor(speeds, data.anemometer_height_at(bus), turbine), counts.to_numpy()

    def wind(bus: int | None, season: str) -> Floats:
        if wind_day == "mean":
            return mean_day(*factors_and_counts(bus, season))
        # Each in its own order, one bus's storm would fill another's calm, which the data does not say.
        return distribution_day(*factors_and_counts(bus, season), mean_day(*factors_and_counts(None, season)))

    return tuple(
        Day(
            name=season,
            probability=season_share(season, data.year),
            load_factor=means("load", season) / load_scale_mw(statistics["load"]),
            price_eur_per_mwh=means("price", season),
            wind_factor=wind(None, season),
            wind_factor_by_bus={bus: wind(bus, season) for bus in data.wind_by_bus},
            solar_factor=solar_factor(means("solar", season), data) if data.solar else None,
        )
        for season in SEASON_MONTHS
    )
