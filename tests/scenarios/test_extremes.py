"""The extreme days: which are chosen, what they weigh, and what counts in the key of their table."""

from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, elements, two_buses
from hourly import write_hours, year_of_hours
from reporting.looking import render, words
from reporting.made_up import make_run

import h2grid
from h2grid import Parameters
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError
from h2grid.model.existing import plant_power_pu, total_load_pu
from h2grid.model.weather import generator_series
from h2grid.scenarios.build import build_scenarios
from h2grid.scenarios.extremes import MOST_LULL_DAYS, extreme_days
from h2grid.scenarios.outlook import Outlook
from h2grid.scenarios.totals import Totals
from h2grid.studies.schema import Config

HOURS = year_of_hours()
DOWNLOADED = {"load": "energy-charts", "price": "energy-charts", "wind": "knmi", "solar": "knmi"}
# A load of 1 MW, and a wind plant of 1 MW.
WINDY = replace(two_buses(), plants=elements("sgen", [1], 0.5, follows="wind"))
# By name: the load, the wind and the sun.
KINDS = {
    "usual": (0.7, 0.3, 0.2),
    "cold and windy": (1.2, 0.6, 0.0),
    "cold and calm": (1.0, 0.1, 0.0),
    "storm": (0.9, 1.0, 0.0),
    "windy Sunday": (0.3, 0.8, 0.1),
    "sunny Sunday": (0.4, 0.0, 0.9),
}
DAYS = tuple(
    replace(day(load, 50, wind, name), solar_factor=np.array([sun]))
    for name, (load, wind, sun) in KINDS.items()
)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_hours(HOURS, tmp_path_factory.mktemp("year") / "year.csv")


def chosen(*settings, days=DAYS, network=WINDY):
    """By reason, the names of the days. A setting may build nothing unless it says so."""
    outlooks = [Outlook.of(Parameters(**{"wind": False} | each), network.power_scale) for each in settings]
    names = {}
    for position, reasons in extreme_days(days, network, outlooks).items():
        for reason in reasons:
            names.setdefault(reason, []).append(days[position].name)
    return names


def lull(wind, demand=None, **setting):
    days = tuple(day(1, 50, factor, str(k)) for k, factor in enumerate(wind))
    if demand:
        days = tuple(replace(d, hydrogen_demand_kg_per_hour=np.array([demand[int(d.name)]])) for d in days)
    return list(map(int, chosen({"wind": True} | setting, days=days).get("the longest lull of wind", [])))


def key(scenarios=None, **config):
    values = {"data": DOWNLOADED, "scenarios": {"extremes": True} | (scenarios or {})} | config
    (only,) = {inputs.key for inputs in Config.parse(values).inputs().values()}
    return only


def test_the_peaks_are_those_of_the_load_and_the_plants_alone_and_net():
    assert chosen({}) == {
        "the highest load": ["cold and windy"],
        "the highest net load": ["cold and calm"],
        "the highest feed-in": ["storm"],
        "the highest net feed-in": ["windy Sunday"],
    }
    assert chosen({}, network=two_buses()) == {"the highest load": ["cold and windy"]}


@pytest.mark.parametrize(
    ("setting", "reason", "name"),
    [
        ({"load_scale": 4}, "the highest net load", "cold and windy"),
        ({"existing_plant_scale": 4}, "the highest net feed-in", "storm"),
        (
            {"committed": [{"bus": 20, "technology": "solar", "rating_mw": 2}]},
            "the highest net feed-in",
            "sunny Sunday",
        ),
        ({"solar": True}, "the highest net feed-in with new solar", "sunny Sunday"),
        ({"wind": True}, "the highest net load with new wind", "cold and calm"),
    ],
)
def test_a_setting_moves_the_peaks(setting, reason, name):
    assert chosen(setting)[reason] == [name]


def test_settings_get_the_union_of_their_days_unless_one_day_nearly_serves_both():
    assert chosen({}, {"load_scale": 4})["the highest net load"] == ["cold and windy", "cold and calm"]
    # The two days are level at a scale of 2.5.
    assert chosen({"load_scale": 2.55})["the highest net load"] == ["cold and windy"]
    assert chosen({}, {"load_scale": 2.55})["the highest net load"] == ["cold and calm"]


def test_the_totals_are_those_that_the_model_dispatches():
    plants = replace(elements("sgen", [0, 1, 1, 1], 0.3), follows=("wind", "wind", "solar", "load"))
    loads = replace(
        elements("load", [1, 1], 0.1),
        id=("load 0", "storage 0"),
        series=("load_0", "storage_0"),
        is_store=np.array([False, True]),
    )
    network = replace(two_buses(), plants=plants, loads=loads, power_scale=0.5)
    network = edited(network, generators={"follows": "solar"})
    own = {"load_0_mw": np.array([3.0]), "storage_0_mw": np.array([-1.0]), "sgen_0_mw": np.array([7.0])}
    today = replace(DAYS[0], series=own, wind_factor_by_bus={20: np.array([0.9])})
    committed = [{"bus": 20, "technology": "wind", "rating_mw": 2}]
    parameters = Parameters(load_scale=1.5, existing_plant_scale=3, committed=committed)
    outlook = Outlook.of(parameters, network.power_scale)
    totals = Totals.of((today,), network)

    file_mw_per_pu = network.base_mva / network.power_scale
    load_mw = total_load_pu(network, today, parameters).real.sum() * file_mw_per_pu
    plants_mw = plant_power_pu(network, today, parameters).real.sum() * file_mw_per_pu
    generator_mw = generator_series(network, today)["grid_mw"]
    assert totals.load_mw(outlook).item() == pytest.approx(load_mw)
    assert totals.feed_in_mw(outlook)[0] == pytest.approx(plants_mw + generator_mw + 0.9 * 2 / 0.5)


def test_a_buyer_gets_the_longest_lull_and_not_the_deepest():
    wind = [1, 0, 0, 1, 0.1, 0.1, 0.1, 1, 1, 1]
    assert lull(wind, hydrogen_demand_kg_per_hour=5) == [4, 5, 6]
    assert lull(wind) == []
    assert lull([0.5] * 4, hydrogen_demand_kg_per_hour=5) == []
    # On days without demand, nothing is lacking.
    assert lull(wind, demand=[1, 1, 1, 1, 1, 0, 0, 1, 1, 1]) == [1, 2]


def test_a_long_lull_gives_only_its_poorest_days():
    wind = [1] * 9 + [0.1, 0.1] + [0.01] * MOST_LULL_DAYS + [0.1]
    assert lull(wind, hydrogen_demand_kg_per_hour=5) == list(range(11, 11 + MOST_LULL_DAYS))


def test_clustered_days_gain_the_extreme_days_at_one_day_each(files):
    config = ScenarioConfig(method="cluster", days=4, extremes=True)
    days, record = build_scenarios(DataConfig(**files), Turbine(), config)
    added = {each["day"]: each["reasons"] for each in record["extremes"]}
    assert "the highest load" in added[f"{HOURS.load.idxmax():%F}"]
    assert [each.probability for each in days if each.name in added] == [1 / 363] * len(added)
    assert len(days) == 4 + len(added)
    assert sum(each.probability for each in days) == pytest.approx(1)


def test_a_season_gives_up_the_weight_of_its_extreme_days(files):
    parameters = Parameters(wind=False)
    *seasons, peak = h2grid.seasonal_scenarios(
        extremes=True, network=two_buses(), parameters=parameters, **files
    )
    assert peak.name == f"{HOURS.load.idxmax():%F}"
    assert [365 * each.probability for each in (*seasons, peak)] == pytest.approx([89, 92, 92, 91, 1])
    scale_mw = HOURS.load.groupby([HOURS.index.month % 12 // 3, HOURS.index.hour]).mean().max()
    assert peak.load_factor.max() == pytest.approx(HOURS.load.max() / scale_mw)


def test_a_record_without_extreme_days_does_not_mention_them():
    _, record = build_scenarios(DataConfig(), Turbine(), ScenarioConfig(extremes=False))
    assert "extremes" not in {*record, *record["config"]["scenarios"]}


def test_what_decides_the_days_counts_in_the_key_and_nothing_else_does():
    solar = {"bus": 2, "technology": "solar", "rating_mw": 1}
    deciding = [
        {},
        {"load_scale": 2},
        {"existing_plant_scale": 2},
        {"committed": [solar]},
        {"solar": True},
        {"hydrogen_demand_kg_per_hour": 1},
    ]
    keys = [key(parameters=each) for each in deciding]
    keys += [key({"extremes": False}), key(network={"source": "pglib:case14_ieee"})]
    assert len(set(keys)) == len(keys)
    assert key(parameters={"battery": True, "committed": [solar | {"technology": "load"}]}) == key()
    assert key({"extremes": False}, parameters={"load_scale": 2}) == key({"extremes": False})
    assert key({"method": "year"}) == key({"method": "year", "extremes": False})


def test_settings_share_their_days_in_any_order():
    def swept(*scales):
        return key(studies=[{"name": "growth", "grid": {"load_scale": scales}}])

    assert swept(1, 2) == swept(2, 1) != swept(1)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "scenarios.extremes needs hourly data, but bundled data holds only statistics"),
        ({"method": "table", "path": "days.csv"}, "the method 'table' reads only your own days"),
        (DOWNLOADED | {"equal_probabilities": True}, "equal_probabilities would undo"),
        ({"parameters": Parameters()}, "parameters need a network"),
        ({"parameters": {"solar": True}}, "parameters is a dict"),
    ],
)
def test_extremes_that_cannot_be_found_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        h2grid.seasonal_scenarios(extremes=True, **values)


def test_the_report_lists_the_days_and_why_they_were_added(tmp_path):
    results = make_run(tmp_path, budgets_eur=[0])
    (record,) = results.records.values()
    record["inputs"]["scenarios"]["origin"]["extremes"] = [{"day": "2021-12-01", "reasons": ["one", "two"]}]
    page = render(results, h2grid.load_network("pglib:case5_pjm", 0.001), tmp_path)
    assert "Extreme day Added for 2021-12-01 one; two" in words(page)
