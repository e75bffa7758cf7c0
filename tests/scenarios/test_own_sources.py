"""Sources as mappings, capacity factors, stated heights, and places outside Europe."""

import numpy as np
import pandas as pd
import pytest
import yaml

import h2grid
from h2grid.common.files import PROJECT_DIR
from h2grid.config.inputs.coordinates import located
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError, InputWarning
from h2grid.scenarios.sources import data_identity
from h2grid.scenarios.table import read_scenarios, write_scenarios
from h2grid.studies.schema import Config


def year_file(path, clock="Europe/Amsterdam", naive=False, **columns):
    """Each column is a function of the local hour."""
    times = pd.date_range("2021", "2022", freq="h", inclusive="left", tz=clock)
    values = {name: of_hour(times.hour.to_numpy()) for name, of_hour in columns.items()}
    pd.DataFrame({"time": times.tz_localize(None) if naive else times, **values}).to_csv(path, index=False)
    return str(path)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("heading", ["wind_factor", "value"])
def test_capacity_factors_get_no_curve(tmp_path, heading):
    wind = year_file(tmp_path / "wind.csv", **{heading: lambda hour: hour / 40})
    sun = {
        "path": year_file(tmp_path / "sun.csv", roof_kw=lambda hour: hour),
        "column": "roof_kw",
        "scale": 0.01,
    }
    for day in h2grid.seasonal_scenarios(wind=wind, solar=sun, wind_day="mean", power_curve="iea_3.4mw"):
        assert day.wind_factor == pytest.approx(np.arange(24) / 40)
        assert day.solar_factor == pytest.approx(np.arange(24) / 100)


def test_a_height_in_the_file_counts_unless_the_user_gives_another(tmp_path):
    path = year_file(tmp_path / "mast.csv", wind_speed_96m=lambda hour: 8.75 + 0 * hour)
    assert h2grid.seasonal_scenarios(wind=path, hub_height_m=96)[0].wind_factor == pytest.approx(0.5)
    with pytest.warns(InputWarning, match="states a height of 96 m, but your 24 m is used"):
        assert h2grid.seasonal_scenarios(wind=path, anemometer_height_m=24)[0].wind_factor == pytest.approx(
            0.5
        )


def test_a_year_elsewhere_runs_on_its_own_clock_with_a_buyers_series(tmp_path):
    columns = {
        "load": lambda h: 1 + h,
        "price_usd": lambda h: 2 * h,
        "wind_cf": lambda h: h / 24,
        "h2_kg": lambda h: 3 * h,
    }
    path = year_file(tmp_path / "texas.csv", "America/Chicago", naive=True, **columns)
    files = {"load": path, "price": {"path": path, "scale": 0.5}, "wind": path, "hydrogen_demand": path}
    with pytest.warns(InputWarning, match="taken to be those of America/Chicago"):
        (year,) = h2grid.seasonal_scenarios(timezone="america/chicago", method="year", **files)
    assert (year.hours, year.start_utc) == (8760, np.datetime64("2021-01-01T06"))
    write_scenarios((year.during(0, 24),), tmp_path / "days.csv")
    (day,) = read_scenarios(tmp_path / "days.csv")
    found = np.array([day.price_eur_per_mwh, 24 * day.wind_factor, day.hydrogen_demand_kg_per_hour / 3])
    assert found == pytest.approx(np.tile(np.arange(24), (3, 1)))


def test_a_clock_that_is_half_an_hour_off_has_whole_days(tmp_path):
    path = year_file(
        tmp_path / "india.csv", "Asia/Kolkata", load=lambda h: 1 + h, price=lambda h: h, wind=lambda h: h
    )
    files = dict.fromkeys(["load", "price", "wind", "hydrogen_demand"], path) | {
        "hydrogen_demand": {"path": path, "column": "price"}
    }
    winter, *_ = h2grid.seasonal_scenarios(timezone="Asia/Kolkata", **files)
    assert winter.price_eur_per_mwh[:23] == pytest.approx(np.arange(23) + 0.5)
    assert winter.hydrogen_demand_kg_per_hour == pytest.approx(winter.price_eur_per_mwh)


def test_a_zone_that_the_user_sets_holds_on_any_clock():
    files = {"load": "a.csv", "price": "b.csv", "timezone": "UTC"}
    assert [DataConfig(**files, **zone).sources()[1].place for zone in ({}, {"zone": "nl"})] == [None, "NL"]
    assert "zone" not in yaml.safe_load((PROJECT_DIR / "config" / "config.yaml").read_text())["data"]


def test_a_mapping_counts_in_the_identity_only_by_what_it_says(tmp_path):
    (path := tmp_path / "prices.csv").write_text("unread")
    bare, mapped, scaled = (
        data_identity(DataConfig(price=source), Turbine())
        for source in (path, {"path": [path]}, {"path": path, "scale": 2})
    )
    assert bare == mapped != scaled


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"price": {"path": "a.csv", "colum": "b"}}, "data.price: unknown key 'colum'.*'column'"),
        ({"price": {"column": "b"}}, "data.price.path: is required"),
        ({"wind": {"path": "a.csv", "stamp": "middle"}}, "data.wind.stamp: should be 'start' or 'end'"),
        ({"timezone": "Texas"}, "^data.timezone: 'Texas' is no time zone[^;]*$"),
        ({"zone": "ERCOT"}, "Elsewhere, set data.timezone"),
        (
            {"timezone": "America/Chicago", "load": "a.csv"},
            "bundled price is for the zone NL, not your timezone",
        ),
        ({"timezone": "UTC", "zone": "ERCOT", "price": "entsoe"}, "only Europe's bidding zones"),
        ({"wind": "open-meteo"}, "needs data.latitude and data.longitude"),
        ({"wind": "open-meteo", "latitude": 50}, "both latitude and longitude"),
        ({"wind": "open-meteo", "wind_by_bus": {5: {"station": 277}}}, "it takes no station"),
        ({"hydrogen_demand": "bundled"}, "should be a path"),
    ],
)
def test_a_source_that_cannot_work_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        Config.parse({"data": data})


@pytest.mark.filterwarnings("ignore")
def test_a_map_is_told_from_a_sketch():
    names = {"mv_oberrhein": True, "create_cigre_network_mv": False, "case9": False}
    assert {name: h2grid.load_network(f"pandapower:{name}").coordinates.is_map for name in names} == names


def test_buses_get_their_own_weather_only_where_their_coordinates_can_be_trusted():
    points, here = (
        {1: (8.0, 50.0), 2: (8.05, 50.0), 3: (9.0, 50.0), 4: (9.05, 50.0)},
        {"latitude": 50, "longitude": 8},
    )

    def places(is_map, **more):
        data = located(DataConfig(wind="open-meteo", **more), points, is_map, None)
        return {source.bus: source.place for source in data.sources() if source.kind == "wind"}

    assert places(False, **here) == {None: "50_8", 3: "50_9", 4: "50_9"}
    assert places(False, **here, wind_by_bus={4: {"wind": "knmi"}})[4] == "285"
    assert places(True, wind_by_bus={3: {"wind": "open-meteo"}})[3] == "50_9"
    assert places(True)[None] == "50_8.525"
    assert places(False, latitude=30, longitude=-97) == {None: "30_-97"}
    with pytest.raises(InputError, match="no coordinates that fit"):
        places(False)
