import numpy as np
import pandas as pd
import pytest

from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError
from h2grid.scenarios.seasonal import distribution_day, mean_day
from h2grid.scenarios.weather import wind_factor
from h2grid.timeseries.coverage import Gap
from h2grid.timeseries.seasons import season_share
from h2grid.timeseries.statistics import summarise

CLOCK = "Europe/Helsinki"


def clock_series(year=2020):
    """The hour on the local clock, less 5."""
    times = pd.date_range(f"{year}", f"{year + 1}", freq="h", inclusive="left", tz=CLOCK)
    return pd.Series(times.hour - 5.0, index=times.tz_convert("UTC"))


def without(series, first, last):
    return series.drop(series.tz_convert(CLOCK)[first:last].index)


def test_hours_follow_the_zones_clock_through_summer_time_and_a_leap_year():
    statistics = summarise("price", clock_series(), 2020, CLOCK, "prices")
    assert statistics.table["price_eur_per_mwh"].tolist() == list(range(-5, 19)) * 4
    assert (statistics.coverage.hours_found, statistics.coverage.hours_missing) == (8784, 0)
    assert season_share("winter", 2020) == 91 / 366


def test_winter_is_january_february_and_december_of_one_year():
    series = pd.concat([clock_series(year) for year in (2020, 2021, 2022)])
    local = series.index.tz_convert(CLOCK)
    series[:] = np.where(local.year == 2021, local.month, 1000)
    means = summarise("price", series, 2021, CLOCK, "prices").table["price_eur_per_mwh"]
    assert means["winter"].to_numpy() == pytest.approx((31 * 1 + 28 * 2 + 31 * 12) / 90)


def test_a_gap_is_counted_and_left_out_of_the_means():
    series = without(
        without(clock_series(), "2020-05-04", "2020-05-05"), "2020-08-01 07:00", "2020-08-01 07:00"
    )
    statistics = summarise("price", series, 2020, CLOCK, "prices")
    assert statistics.table["price_eur_per_mwh"].tolist() == list(range(-5, 19)) * 4
    assert statistics.coverage.hours_missing == 49
    assert statistics.coverage.gaps[1] == Gap("2020-08-01 07:00", "2020-08-01 07:00", 1)


def test_a_thin_season_is_refused_with_its_dates():
    with pytest.raises(InputError, match=r"prices .* summer 2020.* 2020-07-01 00:00 to 2020-07-31 23:00"):
        summarise("price", without(clock_series(), "2020-07", "2020-07"), 2020, CLOCK, "prices")


def test_an_hour_that_is_missing_every_day_is_refused():
    series = clock_series()
    with pytest.raises(InputError, match=r"0\.0% of the days have a value at 08:00.* and 86 more"):
        summarise("price", series[series != 3], 2020, CLOCK, "prices")


def test_another_year_is_refused_with_what_the_data_covers():
    with pytest.raises(InputError, match="not cover the year 2021: it runs from 2020-01-01 to 2020-12-31"):
        summarise("price", clock_series(), 2021, CLOCK, "prices")


def test_wind_is_counted_by_speed():
    series = clock_series() * 0 + 3
    series["2020-07-01 09:00Z"] = 12.5
    counts = summarise("wind", series, 2020, CLOCK, "wind").table
    assert counts.loc["summer", 12].to_dict() == {3: 91, 12.5: 1}
    assert counts.to_numpy().sum() == 8784


def test_the_power_curve_at_its_corners():
    speeds = np.array([0, 4.5, 8.75, 13, 24.9, 25, 30])
    assert wind_factor(speeds, 24, Turbine()).tolist() == [0, 0, 0.5, 1, 1, 0, 0]


def test_speed_is_raised_to_the_hub():
    turbine = Turbine(hub_height_m=40, shear_exponent=0.5)
    assert wind_factor(np.array([4.375]), 10, turbine) == pytest.approx([0.5])


def test_both_wind_days_by_hand():
    factors, counts = np.array([0, 1, 0.5]), np.array([[0, 2, 1], [1, 0, 1]])
    assert mean_day(factors, counts) == pytest.approx([2.5 / 3, 0.25])
    # The values 0, 0.5, 0.5, 1, 1 are cut in the middle of the third.
    assert distribution_day(factors, counts) == pytest.approx([2.25 / 2.5, 0.75 / 2.5])


def test_a_tie_gives_the_calmer_slice_to_the_earlier_hour():
    factors, counts = np.array([0.1, 0.2, 0.3, 0]), np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
    assert distribution_day(factors, counts) == pytest.approx([0.05, 0.25])
