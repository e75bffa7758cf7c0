"""Any number of distinct days, made from the bundled seasonal days, so that no download is needed."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.stats import norm

import h2grid
from h2grid.common.arrays import Floats
from h2grid.scenarios.days import Scenario, Scenarios

# How the Dutch days of 2021 spread around their season's: in level, and by the hour around that level.
LOAD_SPREAD = 0.08, 0.06
PRICE_SPREAD = 0.45, 0.2
WIND_SHARE_BETWEEN_DAYS = 0.75
PEAK_LOAD_FACTOR = 1.09
SMOOTHING_HOURS = 2.0
HOURLY = ("load_factor", "price_eur_per_mwh", "wind_factor")


def varied_days(count: int) -> Scenarios:
    """Equally likely days, which take the seasons in turn. More days begin with the same ones as fewer."""
    seasons = h2grid.seasonal_scenarios()
    return tuple(
        replace(_varied(seasons[k % len(seasons)], seed=k), probability=1 / count) for k in range(count)
    )


def varied_year() -> Scenario:
    """365 such days in order."""
    days = varied_days(365)
    hourly = (np.concatenate([getattr(day, name) for day in days]) for name in HOURLY)
    return Scenario("year", 1.0, *hourly, start_utc=np.datetime64("2021-01-01T00"))


def _varied(season: Scenario, seed: int) -> Scenario:
    rng, hours = np.random.default_rng(seed), len(season.load_factor)

    def deviation(between_days: float, within_day: float) -> Floats:
        wave = gaussian_filter1d(rng.standard_normal(hours), SMOOTHING_HOURS, mode="wrap")
        return between_days * rng.standard_normal() + within_day * (wave - wave.mean()) / wave.std()

    def around_one(between_days: float, within_day: float) -> Floats:
        return np.exp(deviation(between_days, within_day) - (between_days**2 + within_day**2) / 2)

    # A seasonal day's hours are the quantiles of its season's wind, so calms and storms keep their odds.
    windiness = norm.cdf(deviation(*np.sqrt([WIND_SHARE_BETWEEN_DAYS, 1 - WIND_SHARE_BETWEEN_DAYS])))
    return replace(
        season,
        name=f"{season.name} {seed}",
        load_factor=np.minimum(season.load_factor * around_one(*LOAD_SPREAD), PEAK_LOAD_FACTOR),
        price_eur_per_mwh=season.price_eur_per_mwh * around_one(*PRICE_SPREAD),
        wind_factor=np.quantile(season.wind_factor, windiness),
    )
