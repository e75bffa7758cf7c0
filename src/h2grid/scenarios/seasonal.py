"""One day per season, from the statistics of load, price and wind."""

from collections.abc import Mapping

from h2grid.config.inputs import DataConfig, Turbine
from h2grid.errors import InputError
from h2grid.scenarios.days import Day, Scenarios
from h2grid.scenarios.seasons import SEASON_MONTHS, season_share
from h2grid.scenarios.statistics import MEAN_COLUMNS, Statistics
from h2grid.scenarios.wind import distribution_day, mean_day, wind_factor

WIND_DAYS = {"distribution": distribution_day, "mean": mean_day}


def seasonal_days(
    statistics: Mapping[str, Statistics], data: DataConfig, turbine: Turbine, wind_day: str
) -> Scenarios:
    load_mw, price = (statistics[kind].table[MEAN_COLUMNS[kind]] for kind in ("load", "price"))
    if load_mw.min() < 0 or load_mw.max() == 0:
        raise InputError(
            f"data.load: the means per season and hour run from {load_mw.min():g} to {load_mw.max():g} MW. "
            "Give the consumption itself, as a positive number."
        )
    wind_counts = statistics["wind"].table
    factors = wind_factor(wind_counts.columns.to_numpy(dtype=float), data.anemometer_height_m, turbine)
    return tuple(
        Day(
            name=season,
            probability=season_share(season, data.year),
            load_factor=load_mw.loc[season].to_numpy() / load_mw.max(),
            price_eur_per_mwh=price.loc[season].to_numpy(),
            wind_factor=WIND_DAYS[wind_day](factors, wind_counts.loc[season].to_numpy()),
        )
        for season in SEASON_MONTHS
    )
