from dataclasses import replace

import numpy as np
import pytest
from cases import day
from hourly import write_hours, year_of_hours

from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError, InputWarning
from h2grid.scenarios.build import build_scenarios
from h2grid.scenarios.cluster import cluster_days
from h2grid.scenarios.reader import Reader
from h2grid.scenarios.real import real_days
from h2grid.scenarios.weather import wind_factor
from h2grid.studies.schema import Config

HOURS = year_of_hours()


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    files = write_hours(HOURS, tmp_path_factory.mktemp("year") / "year.csv")
    return DataConfig(**files, wind_by_bus={7: {"anemometer_height_m": 24}})


@pytest.fixture(scope="module")
def year(data):
    return real_days(Reader(data, Turbine()), data, load_scale_mw=100)


def weights(days):
    return {day.name: day.probability for day in days}


def test_the_days_on_which_the_clock_changes_are_left_out(year):
    dates = {f"{time:%Y-%m-%d}" for time in HOURS.index}
    assert dates - set(weights(year)) == {"2021-03-28", "2021-10-31"}
    assert set(weights(year).values()) == {1 / 363}


def test_a_day_with_a_gap_in_any_series_is_left_out(tmp_path):
    hours = HOURS.loc["2021-07-01":"2021-07-03"].copy()
    hours.loc["2021-07-02 00:00", "solar"] = np.nan
    data = DataConfig(**write_hours(hours, tmp_path / "july.csv"))
    with pytest.warns(InputWarning) as warned:
        days = real_days(Reader(data, Turbine()), data, 100)
    assert weights(days) == {"2021-07-01": 0.5, "2021-07-03": 0.5}
    assert "Only 2 days of 2021 are complete" in str(warned[-1].message)


def test_the_chosen_days_are_real_and_have_the_seasonal_load_scale(data):
    days, _ = build_scenarios(data, Turbine(), ScenarioConfig(method="cluster", days=6))
    scale_mw = HOURS.load.groupby([HOURS.index.month % 12 // 3, HOURS.index.hour]).mean().max()
    assert len(weights(days)) == 6
    assert sum(weights(days).values()) == pytest.approx(1)
    for chosen in days:
        hours = HOURS.loc[chosen.name]
        assert chosen.load_factor == pytest.approx(hours.load.to_numpy() / scale_mw)
        assert chosen.price_eur_per_mwh == pytest.approx(hours.price.to_numpy())
        assert chosen.solar_factor == pytest.approx(hours.solar.to_numpy() * 0.85 / 1000)
        assert chosen.wind_factor == pytest.approx(wind_factor(hours.wind.to_numpy(), 10, Turbine()))
        assert chosen.wind_factor_by_bus[7] == pytest.approx(
            wind_factor(hours.wind.to_numpy(), 24, Turbine())
        )


def test_kinds_of_day_get_their_shares_and_a_rare_costly_day_is_kept():
    kinds = [(0.5, 40, 1)] * 12 + [(0.8, 90, 0.1)] * 7 + [(1.1, 400, 0)]
    days = tuple(day(*kind, f"{k:02}", 1 / 20) for k, kind in enumerate(kinds))
    assert weights(cluster_days(days, 3)) == {"00": 0.6, "12": 0.35, "19": 0.05}


def test_days_are_chosen_so_that_their_errors_cancel():
    """The centres are 12 and 112. The days nearest them, 13 and 113, are both too costly."""
    prices = [7, 13, 16, 110, 113, 113]
    days = tuple(day(1, price, 0, str(price), 1 / 6) for price in prices)
    assert weights(cluster_days(days, 2)) == {"13": 0.5, "110": 0.5}


@pytest.mark.parametrize(("wind", "solar"), [(0, 0), (1.3, 0), (0.8, 1.5), (2.5, 0.5)])
def test_24_days_cost_what_the_year_costs_under_plans_that_were_not_presumed(year, wind, solar):
    def cost(days, wind, solar):
        def of(day):
            net = day.load_factor - wind * day.wind_factor - solar * day.solar_factor
            return (day.price_eur_per_mwh + 15) @ net.clip(min=0) ** 1.5 - 40 * net.clip(max=0).sum()

        return sum(day.probability * of(day) for day in days)

    error = cost(cluster_days(year, 24), wind, solar) - cost(year, wind, solar)
    assert abs(error) < 0.015 * cost(year, 0, 0)


def test_the_choice_does_not_depend_on_the_currency(year):
    others = tuple(replace(day, price_eur_per_mwh=7.45 * day.price_eur_per_mwh) for day in year)
    assert weights(cluster_days(others, 12)) == weights(cluster_days(year, 12))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_days_that_are_all_alike_can_be_clustered(count):
    days = cluster_days(tuple(day([0.1, 0.1], 0, 0, name, 1 / 3) for name in "abc"), count)
    assert (len(days), sum(weights(days).values())) == (count, pytest.approx(1))


def test_more_days_than_the_data_has_are_refused(year):
    with pytest.raises(InputError, match="is 365, but the data has 363 complete days"):
        cluster_days(year, 365)


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ({"method": "cluster"}, "Set scenarios.days"),
        ({"days": 24}, "Set scenarios.method to 'cluster'"),
        ({"method": "cluster", "days": 24}, "'cluster' needs hourly data.*data.wind to knmi"),
    ],
)
def test_a_config_that_cannot_be_clustered_is_refused(scenarios, message):
    with pytest.raises(InputError, match=message):
        Config.parse({"scenarios": scenarios})
