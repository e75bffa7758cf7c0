"""On which hours hosting capacity and outages are worked out."""

import pytest

from h2grid.errors import InputError
from h2grid.studies.schema import Config

HOURLY = {"load": "energy-charts", "price": "energy-charts", "wind": "knmi"}
NO_WIND = {"parameters": {"wind": False}}


def inputs(**config):
    (found,) = Config.parse(config).inputs().values()
    return found


@pytest.mark.parametrize(
    ("config", "year"),
    [
        ({"hosting": True}, None),
        ({"hosting": True, "data": HOURLY}, 2021),
        ({"hosting": True, "data": HOURLY, "replay": {"year": 2022}}, 2021),
        ({"hosting": True, "replay": HOURLY | {"year": 2022}}, 2022),
        ({"hosting": True, "data": HOURLY, "scenarios": {"method": "year"}}, None),
        ({"hosting": True, "data": HOURLY, "scenarios": {"method": "table", "path": "days.csv"}}, None),
        ({"outages": {}, "data": HOURLY}, 2021),
        ({"outages": True, "data": HOURLY}, None),
    ],
)
def test_a_year_is_read_where_there_is_one_and_the_scenarios_are_not_it(config, year):
    data = inputs(**config).year_data
    assert (data and data.year) == year


def test_bundled_wind_keeps_a_study_from_its_year_only_if_turbines_can_stand_and_is_named():
    study = {"hosting": {"technologies": ["load"]}, "data": HOURLY | {"wind": "bundled"}}
    assert inputs(**study, budgets_eur=[0]).year_data.wind is None
    assert Config.parse(study | {"budgets_eur": [0]}).doubts() == []
    assert inputs(**study).year_data is None
    (doubt,) = Config.parse(study).doubts()
    assert "To check a year's peaks, set data.wind to knmi" in doubt


def test_hosting_reads_wind_for_itself_and_leaves_the_planning_days_alone():
    found = inputs(hosting=True, data=HOURLY, **NO_WIND)
    assert (found.data.wind, found.year_data.wind) == (None, "knmi")
    assert found.key == inputs(data=HOURLY, **NO_WIND).key
    assert inputs(hosting={"technologies": ["load"]}, data=HOURLY, **NO_WIND).year_data.wind is None
    assert inputs(hosting={"technologies": "wind"}, **NO_WIND).data.wind == "bundled"


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (
            {"hosting": {"technologies": ["solar"]}},
            "has solar, which has no series. Set data.solar to bundled",
        ),
        (
            {"hosting": {"technologies": ["wind"]}, "data": HOURLY | {"wind": "bundled"}} | NO_WIND,
            "Set data.wind to knmi",
        ),
        ({"hosting": "solar"}, "hosting: should be true, false or a mapping"),
        ({"hosting": {"curtailment": 3}}, "The nearest valid key is 'curtailment_pct'"),
    ],
)
def test_what_cannot_be_hosted_is_refused_before_any_plan(config, message):
    with pytest.raises(InputError, match=message):
        inputs(**config)
