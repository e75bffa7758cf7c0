import json
import subprocess
import sys
from pathlib import Path

import pytest

from h2grid.common.files import PROJECT_DIR
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.scenarios import Rescaling, ScenarioConfig
from h2grid.config.inputs.services import Services
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError
from h2grid.scenarios.sources import scenario_identity
from h2grid.studies.schema import Config


def identity(data=None, turbine=None, scenarios=None):
    return scenario_identity(
        DataConfig.parse(data or {}), Turbine.parse(turbine or {}), ScenarioConfig.parse(scenarios or {})
    )


@pytest.mark.parametrize("value", ["a.csv", ["a.csv"], Path("a.csv")])
def test_one_path_is_a_list_of_one(value):
    assert DataConfig.parse({"load": value}).load == ("a.csv",)


def test_keywords_and_zones_take_any_letter_case():
    assert DataConfig.parse({"zone": "nl", "price": "ENTSOE"}) == DataConfig(price="entsoe")


@pytest.mark.parametrize(
    ("section", "values", "message"),
    [
        (Config, {"data": {"year": 2022}}, "bundled price is for the year 2021, not 2022"),
        (Config, {"data": {"zone": "BE", "load": "entsoe"}}, "bundled price is for the zone NL, not BE"),
        (Config, {"data": {"station": 260}}, "bundled wind is for the stations 242, .*not 260"),
        (DataConfig, {"zone": "Atlantis"}, "zone: Unknown bidding zone"),
        (DataConfig, {"wind": "entsoe"}, "wind: should be one of bundled, knmi, open-meteo, a path"),
        (DataConfig, {"load": []}, "load: should be one of"),
        (DataConfig, {"load": ["entsoe", "a.csv"]}, "load: should be one of"),
        (Services, {"entsoe_url": "http://example.invalid/api"}, "should start with https"),
        (Turbine, {"cut_in_m_per_s": 14}, "must rise in that order"),
        (Rescaling, {"low": 1, "mean": 5, "high": 2}, "must rise in that order"),
        (Config, {"scenarios": {"method": "table"}}, "needs a path"),
        (ScenarioConfig, {"path": "days.csv"}, "reads no path"),
        (ScenarioConfig, {"rescale_load_factor": {"low": -1, "mean": 0, "high": 1}}, "0 or more"),
    ],
)
def test_a_bad_value_is_named(section, values, message):
    with pytest.raises(InputError, match=message):
        section.parse(values)


def test_identity_follows_the_content_of_a_file_and_not_its_name(tmp_path):
    for name, text in {"a": "one", "b": "one", "c": "two"}.items():
        (tmp_path / name).write_text(text)
    a, b, c = (identity({"price": tmp_path / name}) for name in "abc")
    assert a == b != c


def test_identity_holds_no_address_and_no_path():
    assert identity({"services": {"knmi_url": "http://localhost:1"}}) == identity()
    assert str(PROJECT_DIR) not in json.dumps(identity())


@pytest.mark.parametrize(
    "change",
    [
        {"data": {"station": 280}},
        {"data": {"load": "entsoe"}},
        {"data": {"anemometer_height_m": 18}},
        {"turbine": {"hub_height_m": 80}},
        {"scenarios": {"wind_day": "mean"}},
        {"scenarios": {"equal_probabilities": True}},
    ],
)
def test_identity_changes_with_what_changes_the_days(change):
    assert identity(**change) != identity()


def test_identity_of_a_table_ignores_data_and_turbine():
    table = {"method": "table", "path": __file__}
    assert identity({"load": "absent.csv"}, {"hub_height_m": 80}, table) == identity(scenarios=table)


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_an_unreadable_file_is_named_with_its_key(name):
    with pytest.raises(InputError, match=f"data.wind: cannot read {name}"):
        identity({"wind": name})


def test_finding_the_sources_loads_no_heavy_library():
    code = "import sys, h2grid.scenarios.sources; print({'pandas', 'requests'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
