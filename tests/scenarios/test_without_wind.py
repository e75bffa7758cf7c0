"""A study that uses no wind needs no wind data, and missing wind never passes for a calm."""

import warnings

import numpy as np
import pandapower as pp
import pytest
from hourly import write_hours, year_of_hours
from network.feeder import feeder
from network.profiled import profiled_feeder

from h2grid import Parameters, evaluate, load_network, read_scenarios, seasonal_scenarios
from h2grid.errors import InputError
from h2grid.runner.existing_wind import needed_inputs
from h2grid.scenarios import network_inputs
from h2grid.scenarios.joined import join_tables
from h2grid.scenarios.table import write_scenarios
from h2grid.studies.schema import Config

MARKET = {"year": 2022, "load": "energy-charts", "price": "energy-charts"}
NO_WIND = {"parameters": {"wind": False}}
TURBINE = {"bus": 2, "technology": "wind", "rating_mw": 1}
HEADER = "scenario,probability,hour,load_factor,price_eur_per_mwh"


def windy_feeder():
    net = feeder()
    pp.create_sgen(net, 12, 2, type="wind", index=4)
    return net


def quietly_loaded(net):
    with warnings.catch_warnings(action="ignore"):
        return load_network(net)


@pytest.mark.parametrize("wind", ["bundled", "knmi", "open-meteo", "absent.csv"])
def test_no_wind_is_asked_for(wind):
    config = Config.parse(
        {
            "data": MARKET | {"wind": wind, "wind_by_bus": {2: {"wind": "absent.csv"}}},
            "turbine": {"power_curve": "absent.csv"},
            "scenarios": {"method": "cluster", "days": 4},
            "replay": {"wind": "knmi"},
        }
        | NO_WIND
    )
    (inputs,) = needed_inputs(config).values()
    assert [path.split("/")[-2] for path in inputs.downloads] == ["load_NL_2022", "price_NL_2022"]
    assert [source.kind for source in inputs.replayed.sources()] == ["load", "price"]
    plain = Config.parse({"data": MARKET, "scenarios": {"method": "cluster", "days": 4}} | NO_WIND)
    assert [inputs.key] == [each.key for each in plain.inputs().values()]


def test_the_turbine_is_not_warned_of():
    assert Config.parse({"parameters": {"costs": 2025, "wind": False}}).doubts() == []


@pytest.mark.parametrize(
    "other",
    [
        {"wind": True},
        {"committed": [TURBINE]},
        {"required": [TURBINE]},
        {"sites": [{"bus": 2, "technology": "wind"}]},
    ],
)
def test_a_setting_that_uses_wind_brings_it_to_all_on_its_inputs(other):
    settings = [{"label": "a"}, {"label": "b", **other}, {"label": "c", "equal_probabilities": True}]
    config = Config.parse(NO_WIND | {"studies": [{"name": "s", "settings": settings}]})
    assert [inputs.data.wind for inputs in config.inputs().values()] == ["bundled", "bundled", None]


def test_wind_without_a_series_is_refused():
    with pytest.raises(InputError, match=r"wind is in use, but has no series\. Set data\.wind"):
        Config.parse({"data": {"wind": None}})


def test_existing_plants_need_wind_unless_they_have_profiles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plain, profiled = str(tmp_path / "plain.json"), str(tmp_path / "profiled.json")
    pp.to_json(windy_feeder(), plain)
    pp.to_json(profiled_feeder(), profiled)

    def wind(data=None, **network):
        (inputs,) = needed_inputs(Config.parse({"network": network, "data": data} | NO_WIND)).values()
        return inputs.data.wind

    assert wind(source=plain) == "bundled"
    assert wind(source=profiled) is None
    assert wind(source=profiled, profiles="none") == "bundled"
    # The answer is stored.
    monkeypatch.delattr(network_inputs, "plants_need_wind")
    with pytest.raises(
        InputError, match=r"plants that follow the wind.*the bundled wind is for the year 2021"
    ):
        wind(MARKET, source=plain)


@pytest.mark.parametrize("method", [{}, {"method": "cluster", "days": 3}, {"method": "year"}])
def test_each_method_builds_days_without_wind(method, tmp_path):
    files = write_hours(year_of_hours(2022)[["load", "price"]] * [150, 1], tmp_path / "hours.csv")
    days = seasonal_scenarios(year=2022, wind=False, power_curve="absent.csv", **files, **method)
    write_scenarios(days, tmp_path / "days.csv")
    read = read_scenarios(tmp_path / "days.csv")
    assert "wind" not in (tmp_path / "days.csv").read_text()
    assert [day.wind_factor for day in read] == [None] * len(days)
    assert read[0].price_eur_per_mwh == pytest.approx(days[0].price_eur_per_mwh)


def test_a_plant_with_a_profile_keeps_its_calms_and_storms():
    network = quietly_loaded(profiled_feeder())
    with warnings.catch_warnings(action="ignore"):
        without = seasonal_scenarios(network=network, wind=False)
        usual = seasonal_scenarios(network=network)
    assert np.sort(without[0].series["sgen_4_mw"]) == pytest.approx(np.sort(usual[0].series["sgen_4_mw"]))


def test_days_without_wind_cost_what_they_do_with_it_unless_a_plant_follows_it(tmp_path):
    (tmp_path / "without.csv").write_text(f"{HEADER}\nday,1,0,0.5,80\n")
    (tmp_path / "with.csv").write_text(f"{HEADER},wind_factor\nday,1,0,0.5,80,0.5\n")
    without, usual = read_scenarios(tmp_path / "without.csv"), read_scenarios(tmp_path / "with.csv")
    network, parameters = load_network("pglib:case3_lmbd", 0.001), Parameters(wind=False)
    cost_eur = evaluate(network, usual, [], parameters).cost_eur_per_day
    assert evaluate(network, without, [], parameters).cost_eur_per_day == pytest.approx(cost_eur)
    with pytest.raises(InputError, match="there are wind turbines to plan or to run, but scenario 'day'"):
        evaluate(network, without, [TURBINE], parameters)
    with (
        warnings.catch_warnings(action="ignore"),
        pytest.raises(
            InputError, match=r"sgen 4 of .* follows the wind, but scenario 'day' has no wind_factor"
        ),
    ):
        evaluate(quietly_loaded(windy_feeder()), without, [], parameters)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"{HEADER},wind_factor\na,0.5,0,1,80,0.5\nb,0.5,0,1,80,\n",
            "line 3: wind_factor must be .* is empty",
        ),
        (f"{HEADER},wind_factor_2\na,1,0,1,80,0.5\n", "wind_factor_2 needs a column wind_factor"),
    ],
)
def test_a_table_with_some_of_its_wind_is_refused(text, message, tmp_path):
    (tmp_path / "days.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_scenarios(tmp_path / "days.csv")


def test_each_of_joined_tables_can_be_read_back(tmp_path):
    texts = {
        "days": f'{HEADER}\n"a,b",1,0,0.5,80\n',
        "hours": f'{HEADER},wind_factor,in_order_from_utc\n"a,b",1,0,0.7,90,0.25,2021-01-01T00:00:00Z\n',
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    join_tables({name: tmp_path / name for name in texts}, tmp_path / "joined.csv")
    with pytest.raises(InputError, match="joins 2 scenario tables"):
        read_scenarios(tmp_path / "joined.csv")
    header, *rows = (tmp_path / "joined.csv").read_text().splitlines()
    for row, text in zip(rows, texts.values(), strict=True):
        (tmp_path / "one.csv").write_text(f"{header}\n{row}\n")
        write_scenarios(read_scenarios(tmp_path / "one.csv"), tmp_path / "again.csv")
        assert (tmp_path / "again.csv").read_text() == text
