"""Studies that change the keys of data, turbine and scenarios."""

import pytest

from h2grid.config.inputs.sections import SECTION_OF_KEY, SECTIONS
from h2grid.errors import InputError
from h2grid.studies.cells import expand_rows, idle_inputs
from h2grid.studies.schema import Config
from h2grid.validation.replay.sources import replays_by_cell

HOURLY = {"load": "energy-charts", "price": "energy-charts", "wind": "knmi"}


def study(top=None, **fields):
    return Config.parse((top or {}) | {"budgets_eur": [1e6], "studies": [{"name": "s", **fields}]})


def keys(config):
    return {setting: inputs.key for setting, inputs in config.inputs().items()}


def replays(config):
    return replays_by_cell(expand_rows(config, "network", keys(config)), config.inputs())


def test_no_key_is_in_two_sections():
    assert len(SECTION_OF_KEY) == sum(len(section.model_fields) for section in SECTIONS.values())


@pytest.mark.parametrize(
    "fields",
    [
        {"grid": {"data.wind": ["knmi"], "station": [280]}},
        {"grid": {"data": {"wind": ["knmi"], "station": [280]}}},
        {"settings": [{"label": "a", "data": {"wind": "knmi"}, "data.station": 280}]},
        {"settings": [{"label": "a", "parameters": {"wind": True}, "data.wind": "KNMI", "station": 280}]},
        {"parameters": {"data.wind": "knmi", "station": "280"}},
        {"parameters": {"station": 280}, "data": {"wind": "knmi"}},
    ],
)
def test_each_spelling_gives_the_inputs_that_the_top_level_would(fields):
    config = study(**fields)
    assert config.settings()[0].inputs_changed == {"data.wind": "knmi", "station": 280}
    assert [*keys(config).values()] == [*keys(study({"data": {"wind": "knmi", "station": 280}})).values()]


def test_a_setting_keeps_the_released_key_of_its_table_beside_others():
    assert keys(study(grid={"station": [280, 285]}))["s", "285"] == "35f6931fa05d4900"


def test_each_setting_lists_every_input_that_any_study_changes():
    big = {"label": "big", "power_curve": "IEA 3.4 MW", "price": {"path": "A.csv", "column": "NL"}}
    config = Config.parse(
        {"studies": [{"name": "a", "grid": {"station": [280]}}, {"name": "b", "settings": [big]}]}
    )
    assert [setting.inputs_changed for setting in config.settings()] == [
        {"station": 280, "power_curve": None, "price": "bundled"},
        {"station": 285, "power_curve": "iea_3.4mw", "price": "{column: NL, path: A.csv}"},
    ]
    assert [setting.sections.turbine.hub_height_m for setting in config.settings()] == [24, 110]


def test_labels_show_paths_and_rows(tmp_path):
    path = tmp_path / "Requests.csv"
    path.write_text("bus,technology,rating_mw\n3,load,5\n")
    rows = [
        {"bus": 3, "technology": "load", "rating_mw": 5},
        {"bus": 2, "technology": "wind", "rating_mw": 1},
    ]
    config = study(grid={"committed": [[], str(path), rows]})
    assert [s.label for s in config.settings()] == ["[]", str(path), "wind 1 MW at bus 2; load 5 MW at bus 3"]
    assert [s.label for s in study(grid={"price": ["A.csv", ["b", "c"]]}).settings()] == ["A.csv", "[b, c]"]


def test_settings_complete_the_top_level_and_may_change_its_method():
    by_days = study({"data": HOURLY, "scenarios": {"method": "cluster"}}, grid={"days": [4, 8]})
    assert [inputs.scenarios.days for inputs in by_days.inputs().values()] == [4, 8]
    top = {"data": HOURLY, "scenarios": {"method": "cluster", "days": 6}}
    by_method = study(top, grid={"method": ["seasonal", "cluster", "year"]}).inputs().values()
    assert [(inputs.scenarios.days, inputs.hourly_suffix) for inputs in by_method] == [
        (None, ".csv"),
        (6, ".csv"),
        (None, ".parquet"),
    ]


@pytest.mark.parametrize(
    ("top", "fields", "message"),
    [
        ({}, {"grid": {"year": [2021, 2022]}}, "^study 's', setting '2022': the bundled price is for"),
        ({}, {"grid": {"station": [280, "x"]}}, "^study 's', setting 'x': data.station: should be a whole"),
        ({}, {"grid": {"days": [4]}}, "^study 's', setting '4': scenarios: .* takes no days"),
        ({}, {"grid": {"staton": [280]}}, "nearest valid key is 'station'"),
        ({}, {"grid": {"turbine.station": [280]}}, "unknown key 'turbine.station'"),
        ({}, {"grid": {"wind": ["a.csv"]}}, "true or false, .* write data.wind$"),
        ({}, {"grid": {"turbine": [{"hub_height_m": 80}]}}, "list them as settings"),
        ({}, {"parameters": {"station": 280, "data.station": 277}}, "'station' is given twice"),
        ({}, {"parameters": {"services": {}}}, "all settings share data.services"),
        (
            {},
            {"settings": [{"label": "a", "data.station": 280}], "grid": {"station": [277]}},
            "station in a setting and in its grid",
        ),
        (
            {"parameters": {"solar": True}},
            {"settings": [{"label": "a", "data.solar": "bundled"}, {"label": "b"}]},
            "^study 's', setting 'b': solar is in use, but has no series",
        ),
        (
            {"data": HOURLY, "parameters": {"formulation": "dc"}},
            {"grid": {"method": ["seasonal", "year"]}},
            "^study 's', setting 'year': the formulation 'dc'",
        ),
        (
            {"data": HOURLY, "replay": True},
            {"grid": {"price": ["entsoe", "bundled"]}},
            "^study 's', setting 'bundled': replay needs hourly data",
        ),
        (
            {"data": {"wind": "mast.csv", "anemometer_height_m": 80}},
            {"grid": {"data.wind": ["other mast.csv", "knmi"]}},
            "^study 's', setting 'knmi': .* measured at 80 m",
        ),
    ],
)
def test_a_mistake_names_its_setting(top, fields, message):
    with pytest.raises(InputError, match=message):
        study(top, **fields)


def test_a_doubt_names_the_setting_that_it_concerns():
    config = study({"parameters": {"costs": 2025}}, grid={"power_curve": ["iea_3.4mw", None]})
    (doubt,) = config.doubts()
    assert doubt.startswith("study 's', setting 'null': The costs are those of a modern turbine")


def test_an_input_that_changes_nothing_is_warned_of():
    idle = study(grid={"solar_station": [277, 280], "storage": [True, False]})
    (warning,) = idle_inputs(idle.settings(), keys(idle))
    assert "changing solar_station has no effect" in warning
    active = study(grid={"station": [277, 280], "storage": [True, False]})
    assert idle_inputs(active.settings(), keys(active)) == []


def test_settings_share_the_days_of_a_replay_unless_their_data_differ():
    top = {"data": HOURLY, "scenarios": {"method": "cluster"}, "replay": {"year": 2022}}
    by_cell = replays(study(top, grid={"station": [280, 285], "days": [4, 8]}))
    first, second, third, fourth = (replay.key for replay in by_cell.values())
    assert first == second != third == fourth


def test_one_plan_is_not_replayed_on_two_sets_of_days():
    top = {"data": HOURLY, "scenarios": {"method": "table", "path": __file__}, "replay": True}
    with pytest.raises(InputError, match=r"setting '2022': it has the same plan as .* setting '2021'"):
        replays(study(top, grid={"year": [2021, 2022]}))


def test_the_weather_is_fetched_for_the_buses_of_rows_too():
    site = {"bus": 7, "technology": "wind"}
    top = {"parameters": {"candidate_buses": [3]}}
    config = study(
        top, settings=[{"label": "a"}, {"label": "b", "sites": [site]}, {"label": "c", "station": 280}]
    )
    assert [inputs.buses for inputs in config.inputs().values()] == [(3, 7), (3, 7), (3,)]
