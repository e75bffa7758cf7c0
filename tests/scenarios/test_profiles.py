"""The series of a network's own loads and plants, from its file or a table to the days."""

import sys
import warnings
from types import SimpleNamespace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from network.feeder import feeder
from network.profiled import hourly_mean, profiled_feeder

import h2grid
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError, InputWarning
from h2grid.scenarios.profiles import own_series
from h2grid.scenarios.table import write_scenarios
from h2grid.studies.cells import expand_rows
from h2grid.studies.schema import Config
from h2grid.timeseries.formats.elements import read_element_table
from h2grid.validation.replay.days import build_replay_days

pytestmark = pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
OWN_WIND = {"wind": "profile:WP2"}


@pytest.fixture(scope="module")
def net():
    return profiled_feeder()


@pytest.fixture(scope="module")
def network(net):
    return h2grid.load_network(net)


@pytest.fixture(scope="module")
def year(network):
    """The days of a replay by name, and their record."""
    data = Config.parse({"data": OWN_WIND}).data
    with warnings.catch_warnings(action="ignore"):
        days, record = build_replay_days(data, data, Turbine(), own_series(network))
    return {day.name: day for day in days}, record


@pytest.mark.parametrize("date", ["2021-01-07", "2021-07-13", "2021-03-01", "2021-12-31"])
def test_each_hour_has_the_mean_of_the_same_date_and_local_hour(net, year, date):
    found, same = year[0][date], f"{date[8:]}.{date[5:7]}.2016"
    for column, size, table, shape in (
        ("load_0_mw", 4 * 0.5, "load", "homes_pload"),
        ("load_1_mvar", 0.5, "load", "works_qload"),
        ("sgen_4_mw", 25, "renewables", "WP1"),
        ("sgen_5_mw", 1, "renewables", "PV1"),
        ("storage_0_mw", -0.3, "storage", "store"),
    ):
        assert found.series[column] == pytest.approx(size * hourly_mean(net, table, shape, same))
    assert found.wind_factor == pytest.approx(hourly_mean(net, "renewables", "WP2", same))


def test_a_year_lacks_only_its_own_changes_of_the_clock_and_says_what_stands_in(year):
    days, record = year
    assert {f"{date:%F}" for date in pd.date_range("2021-01-01", "2021-12-31")} - set(days) == {
        "2021-03-28",
        "2021-10-31",
    }
    assert sum("to 2016-12-31, and are matched to 2021" in text for text in record["warnings"]) == 1
    assert [text.split()[0] for text in record["warnings"] if "bundled" in text] == ["data.price"]
    assert days["2021-07-13"].price_eur_per_mwh == pytest.approx(
        h2grid.seasonal_scenarios()[2].price_eur_per_mwh
    )


def test_pandapower_finds_the_same_voltages_and_no_limit_broken(net, network, year):
    stormy = h2grid.evaluate(network, (_alone(year[0]["2021-01-07"]),), [])
    assert stormy.buses.existing_curtailed_mw.max() > 1
    plain, series = feeder(), year[0]["2021-01-07"].series
    plain.gen["in_service"], plain.load["scaling"] = False, 1.0
    pp.create_sgens(plain, [12, 3, 3], p_mw=0)
    for hour in (0, 12):
        buses = stormy.buses.query("hour == @hour").set_index("bus").loc[plain.bus.index]
        for unit in ("mw", "mvar"):
            plain.load[f"{'p' if unit == 'mw' else 'q'}_{unit}"] = [
                series[f"load_{k}_{unit}"][hour] for k in (0, 1)
            ]
        offered = np.array([series["sgen_4_mw"], series["sgen_5_mw"], -series["storage_0_mw"]])[:, hour]
        plain.sgen["p_mw"] = offered - [*buses.existing_curtailed_mw[[12, 3]], 0]
        pp.runpp(plain, numba=False, init="dc", tolerance_mva=1e-9)
        assert plain.res_bus.vm_pu.to_numpy() == pytest.approx(buses.voltage_pu, abs=1e-7)
        assert plain.res_line.loading_percent[4] == pytest.approx(50, abs=1e-4)
        assert plain.res_line.loading_percent[9] < 100


def test_clustered_days_see_the_storms_of_the_existing_plants(network, year):
    days = h2grid.seasonal_scenarios(network=network, method="cluster", days=6, **OWN_WIND)

    def storm_share(days):
        return sum(day.probability for day in days if day.series["sgen_4_mw"].max() > 15)

    assert storm_share(days) == pytest.approx(storm_share(year[0].values()), rel=0.2)


def test_seasonal_days_keep_each_mean_and_the_storms(net, network):
    winter, *_ = days = h2grid.seasonal_scenarios(network=network)
    renewables = net.profiles["renewables"]
    wind = renewables.WP1[renewables.time.str.match(r"(?!29\.02)..\.(12|01|02)")]
    assert winter.series["sgen_4_mw"].mean() == pytest.approx(25 * wind.mean())
    assert winter.series["sgen_4_mw"][winter.wind_factor.argsort(kind="stable")[-1]] > 10
    assert max(day.load_factor.max() for day in days) == 1
    assert not h2grid.seasonal_scenarios(network=network, profiles="none")[0].series


def test_a_scenario_table_keeps_the_series(network, tmp_path):
    write_scenarios(days := h2grid.seasonal_scenarios(network=network), tmp_path / "days.csv")
    for ours, read in zip(days, h2grid.read_scenarios(tmp_path / "days.csv"), strict=True):
        assert list(read.series) == list(ours.series)
        assert np.array(list(read.series.values())) == pytest.approx(np.array(list(ours.series.values())))


def test_profiles_are_never_ignored_in_silence(network, tmp_path):
    days = (_alone(h2grid.seasonal_scenarios()[0]),)
    with pytest.warns(InputWarning, match="has profiles, which these days do not use"):
        h2grid.evaluate(network, days, [])
    write_scenarios(days, tmp_path / "days.csv")
    with pytest.warns(InputWarning, match="network.profiles is not used"):
        h2grid.seasonal_scenarios(network=network, method="table", path=tmp_path / "days.csv")


def test_a_file_and_the_package_give_the_profiles_of_the_net(net, network, tmp_path, monkeypatch):
    pp.to_json(net, tmp_path / "grid.json")
    pp.to_json(feeder(), tmp_path / "plain.json")
    package = SimpleNamespace(collect_all_simbench_codes=lambda: ["1-MV-own"], get_simbench_net=lambda _: net)
    monkeypatch.setitem(sys.modules, "simbench", package)
    for source in (str(tmp_path / "grid.json"), "simbench:1-MV-own"):
        pd.testing.assert_frame_equal(
            own_series(h2grid.load_network(source)).power, own_series(network).power
        )
        assert Config.parse({"network": {"source": source}}).network.has_profiles
    assert not Config.parse({"network": {"source": str(tmp_path / "plain.json")}}).network.has_profiles
    with pytest.raises(InputError, match="The nearest are 1-MV-own"):
        h2grid.load_network("simbench:1-MV")
    monkeypatch.setitem(sys.modules, "simbench", None)
    with pytest.raises(InputError, match="pip install simbench"):
        h2grid.load_network("simbench:1-MV-own")


def test_the_load_is_needed_only_while_some_load_has_no_series(tmp_path):
    times = pd.date_range("2022-12-31 23:00", periods=8760, freq="h").strftime("%FT%H:%MZ")
    for name, columns in (
        ("all", ["load 0", "bus 12"]),
        ("some", ["load 0"]),
        ("price", ["price"]),
        ("wind", ["wind"]),
    ):
        pd.DataFrame({"time": times, **dict.fromkeys(columns, 5 + np.arange(8760) % 7)}).to_csv(
            tmp_path / name, index=False
        )
    asked = {
        "network": h2grid.load_network(feeder()),
        "year": 2023,
        "price": tmp_path / "price",
        "wind": tmp_path / "wind",
    }
    assert list(h2grid.seasonal_scenarios(profiles=tmp_path / "all", **asked)[0].series) == [
        "load_0_mw",
        "bus_12_mw",
    ]
    with pytest.raises(InputError, match="the bundled load is for the year 2021"):
        h2grid.seasonal_scenarios(profiles=tmp_path / "some", **asked)
    with pytest.raises(InputError, match=r"some: some columns match no element .*\(load_0_mw\)"):
        h2grid.seasonal_scenarios(network=h2grid.load_network("pglib:case5_pjm"), profiles=tmp_path / "some")


@pytest.mark.parametrize(
    "text",
    [
        "time_utc,load_3_mw,load_3_mvar\n2021-07-01T10:00Z,1.5,2\n2021-07-01T11:00Z,3,4\n",
        "Time (CET/CEST);Load 3;Load 3 Q\n;MW;MVAr\n01.07.2021 12:00;1,5;2\n" + "01.07.2021 13:00;3;4\n" * 2,
        "time\tload3 p_mw\tLOAD-3 [Mvar]\n2021-07-01T11:00Z\t3\t4\n"
        "2021-07-01T10:00Z\t1\t2\n2021-07-01T10:30Z\t2\t\n",
    ],
)
def test_a_table_may_be_spelled_in_many_ways(tmp_path, text):
    (tmp_path / "table.csv").write_text(text)
    found = read_element_table(tmp_path / "table.csv")
    assert found.to_dict("list") == {"load_3_mw": [1.5, 3], "load_3_mvar": [2, 4]}
    assert found.index[0] == pd.Timestamp("2021-07-01T10:00Z")


@pytest.mark.parametrize(
    ("header", "second_hour", "cause"),
    [
        ("load 3 (kW),load 4", 11, "'load 3 .kW.' names no element"),
        ("load 1.2,load 4", 11, "'load 1.2' names no element"),
        ("load 3,Load_3_MW", 11, "two columns are for load_3_mw"),
        ("load 3,load 4", 10, "line 3: other values for 2021-07-01T10:00Z"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(tmp_path, header, second_hour, cause):
    (tmp_path / "table.csv").write_text(
        f"time,{header}\n2021-07-01T10:00Z,1,2\n2021-07-01T{second_hour}:00Z,3,4\n"
    )
    with pytest.raises(InputError, match=cause):
        read_element_table(tmp_path / "table.csv")


def test_a_profile_that_does_not_exist_is_refused(net, network):
    with pytest.raises(InputError, match=r"no plant's profile 'WP7'\. The nearest are WP"):
        h2grid.seasonal_scenarios(network=network, wind="profile:WP7")
    with pytest.raises(InputError, match="has no profiles in use"):
        h2grid.seasonal_scenarios(**OWN_WIND)
    with pytest.raises(InputError, match=r"'shops_pload' is missing \(load 1\)"):
        h2grid.load_network({**net, "load": net.load.assign(profile=["homes", "shops"])})


def test_with_nothing_built_the_curtailment_cost_still_counts_where_plants_may_stand():
    def cells(source):
        study = {"name": "a", "grid": {"curtailment_cost_eur_per_mwh": [0, 40]}}
        config = Config.parse({"network": {"source": source}, "budgets_eur": [0], "studies": [study]})
        return len({row.cell.id for row in expand_rows(config, "network", "days")})

    assert (cells("pglib:case5_pjm"), cells("pandapower:mv_oberrhein")) == (1, 2)


def table_of(path, start, **columns):
    times = pd.date_range(start, periods=8760, freq="h", tz="Europe/Amsterdam")
    pd.DataFrame({name: make(times) for name, make in columns.items()}, times).to_csv(
        path, index_label="time"
    )
    return path


@pytest.mark.parametrize("start", ["2018-07-01", "2020-07-01"])
def test_twelve_months_across_two_years_fill_the_year(network, tmp_path, start):
    path = table_of(tmp_path / "own.csv", start, load_0=lambda times: 100 * times.month + times.hour)
    power = own_series(network, str(path)).in_year(2021, "Europe/Amsterdam")[0]
    other_days = power[power.index.hour != 2]
    assert other_days.load_0_mw.tolist() == (100 * other_days.index.month + other_days.index.hour).tolist()
    assert power.notna().all(axis=None)


def test_a_table_names_what_it_puts_out_of_use_and_keeps_a_wind_plant_s_power_factor(network, tmp_path):
    def wind(times):
        return times.dayofyear % 10

    loads = dict.fromkeys(["bus_3", "bus_12"], wind)
    path = table_of(
        tmp_path / "own.csv", "2021", sgen_4=wind, sgen_4_q=lambda times: -0.3 * wind(times), **loads
    )
    with pytest.warns(InputWarning) as caught:
        winter, *_ = h2grid.seasonal_scenarios(network=network, profiles=path, load=path)
    assert winter.series["sgen_4_mvar"] == pytest.approx(-0.3 * winter.series["sgen_4_mw"])
    warned = " ".join(str(each.message) for each in caught)
    assert "own profile (sgen 5)" in warned
    assert "`load` of data or replay is not used" in warned


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [("load 3", -9999, "line 3: -9999 in load_3_mw seems"), ("sgen 1", -2, "is negative")],
)
def test_a_code_for_a_gap_and_a_plant_with_the_wrong_sign_are_refused(tmp_path, column, value, cause):
    (tmp_path / "table.csv").write_text(f"time,{column}\n2021-07-01T10:00Z,1\n2021-07-01T11:00Z,{value}\n")
    with pytest.raises(InputError, match=cause):
        read_element_table(tmp_path / "table.csv")


def test_elements_that_name_profiles_which_were_not_read_are_warned_of(net):
    with pytest.warns(InputWarning, match=r"none was read \(load 0, load 1, storage 0"):
        h2grid.load_network({**net, "profiles": {}})


def _alone(day):
    return type(day)(**vars(day) | {"probability": 1.0})
