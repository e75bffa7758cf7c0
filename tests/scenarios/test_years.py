"""Years in order, from hourly files to the scenario table."""

import numpy as np
import pandas as pd
import pytest
from cases import two_buses
from hourly import write_hours, year_of_hours

from h2grid import read_scenarios, seasonal_scenarios
from h2grid.errors import InputError, InputWarning
from h2grid.scenarios.table import write_scenarios
from h2grid.studies.schema import Config

SERIES = ["load", "price", "wind"]
FILES = dict.fromkeys(SERIES, "hours.csv")


@pytest.fixture(scope="module")
def hours():
    return pd.concat([year_of_hours(2020), year_of_hours(2021, seed=1) * [1.1, 1, 1, 1]])[SERIES]


def years_from(hours, folder, **keys):
    return seasonal_scenarios(method="year", **write_hours(hours, folder / "hours.csv"), **keys)


def test_every_hour_is_there_in_a_leap_year_and_over_the_clock_changes(hours, tmp_path):
    leap, common = years = years_from(hours, tmp_path, year=[2021, 2020])
    assert [(year.name, year.probability, year.hours) for year in years] == [
        ("2020", 0.5, 8784),
        ("2021", 0.5, 8760),
    ]
    assert list(np.append(leap.price_eur_per_mwh, common.price_eur_per_mwh)) == list(hours.price)
    assert (np.append(leap.times_utc, common.times_utc) == hours.index.tz_convert(None)).all()
    # One scale serves both, so a year with more load stays one.
    assert np.ptp(np.append(leap.load_factor, common.load_factor) / hours.load) < 1e-12

    write_scenarios(years, tmp_path / "years.csv")
    for stored, year in zip(read_scenarios(tmp_path / "years.csv"), years, strict=True):
        assert (stored.name, stored.start_utc, stored.hours) == (year.name, year.start_utc, year.hours)
        assert stored.wind_factor == pytest.approx(year.wind_factor, abs=1e-9)


def test_gaps_of_up_to_six_hours_are_interpolated_and_counted(hours, tmp_path):
    holed = hours.loc["2021"].copy()
    holed.iloc[[0, *range(100, 106)], 1] = np.nan
    with pytest.warns(
        InputWarning, match="data.price: 7 of the hours of 2021 .*2021-01-05 04:00 to 2021-01-05 09:00"
    ):
        (year,) = years_from(holed, tmp_path)
    assert year.price_eur_per_mwh[99:107] == pytest.approx(np.linspace(*holed.price.iloc[[99, 106]], 8))
    assert year.price_eur_per_mwh[0] == holed.price.iloc[1]


def test_a_longer_gap_is_refused_with_its_dates(hours, tmp_path):
    holed = hours.loc["2021"].copy()
    holed.iloc[100:107, 2] = np.nan
    with pytest.raises(
        InputError, match=r"data\.wind has no values for 2021-01-05 04:00 to 2021-01-05 10:00"
    ):
        years_from(holed, tmp_path)


def test_a_calibration_weighs_years_of_different_lengths_alike(hours, tmp_path):
    years = years_from(
        hours, tmp_path, year=[2020, 2021], rescale_load_factor={"low": 0.2, "mean": 0.5, "high": 1}
    )
    assert np.mean([year.load_factor.mean() for year in years]) == pytest.approx(0.5)


@pytest.mark.parametrize("start", ["2021-03-01T00:00Z", "2021-03-01 01:00+01:00", "2021-03-01"])
def test_a_table_says_from_when_it_is_in_order(start, tmp_path):
    header = "scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor,In order from UTC"
    (tmp_path / "t.csv").write_text(f"{header}\na,1,0,1,50,0,{start}\na,1,1,1,50,0,{start}\n")
    assert read_scenarios(tmp_path / "t.csv")[0].start_utc == np.datetime64("2021-03-01T00")
    for other, cause in (("2021-03-02 00:00", "line 3: in_order_from_utc differs"), ("", "line 3")):
        (tmp_path / "t.csv").write_text(f"{header}\na,1,0,1,50,0,{start}\na,1,1,1,50,0,{other}\n")
        with pytest.raises(InputError, match=cause):
            read_scenarios(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"scenarios": {"method": "year"}}, "the method 'year' needs hourly data"),
        ({"data": FILES | {"year": [2020, 2021]}}, "data.year is a list"),
        ({"data": FILES | {"year": [2020, 21]}, "scenarios": {"method": "year"}}, r"data\.year.*1900"),
        ({"data": FILES | {"year": list(range(2010, 2021))}}, "11 years are more than the limit of 10"),
        ({"data": FILES | {"year": []}}, r"data\.year"),
        (
            {"data": FILES, "scenarios": {"method": "year"}, "parameters": {"cvar_weight": 1}},
            "needs several years",
        ),
    ],
)
def test_a_config_that_cannot_work_is_refused(config, cause):
    with pytest.raises(InputError, match=cause):
        Config.parse(config)


@pytest.mark.parametrize(
    ("method", "replay", "in_order"),
    [
        ("year", True, True),
        ("year", {"in_order": False}, False),
        ("seasonal", True, False),
        ("seasonal", {"in_order": True}, True),
    ],
)
def test_a_replay_is_in_order_as_the_plan_is_unless_it_says_otherwise(method, replay, in_order):
    assert (
        Config.parse({"data": FILES, "scenarios": {"method": method}, "replay": replay}).replays_in_order
        is in_order
    )


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
def test_profiles_of_a_common_year_repeat_the_day_before_a_leap_day(hours, tmp_path):
    own = hours.loc["2021", ["load"]].set_axis(["bus 20"], axis=1) / 100
    own.tz_convert("UTC").to_csv(tmp_path / "own.csv", index_label="time")
    (year,) = years_from(hours, tmp_path, year=2020, network=two_buses(), profiles=tmp_path / "own.csv")
    dates = ("2021-02-28", "2021-02-28", "2021-03-01")
    assert year.series["bus_20_mw"][58 * 24 : 61 * 24] == pytest.approx(
        np.ravel([own.loc[date] for date in dates])
    )
