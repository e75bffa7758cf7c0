"""A program that uses each public name, argument and attribute of the releases 6426ef5 and 4728a30."""

import inspect
import json
from pathlib import Path

import pandapower
import pandas as pd
import pytest
import yaml
from hourly import write_hours, year_of_hours

import h2grid
from h2grid.scenarios.days import Day

EVERY_KEY = yaml.safe_load(Path(__file__).with_name("every_key_6426ef5.yaml").read_text())
ADDED_KEYS = yaml.safe_load(Path(__file__).with_name("every_key_4728a30.yaml").read_text())
REQUIRED = inspect.Parameter.empty
SIGNATURES = {
    "load_network": {"source": REQUIRED, "power_scale": 1},
    "read_scenarios": {"path": REQUIRED},
    "plan": dict.fromkeys(["network", "scenarios", "budget_eur"], REQUIRED)
    | {"parameters": None, "solver": None},
    "evaluate": dict.fromkeys(["network", "scenarios", "ratings"], REQUIRED) | {"parameters": None},
    "seasonal_scenarios": {"network": None, "profiles": "auto"},
    "to_pandapower": {"plan": REQUIRED, "hour": REQUIRED, "scenario": None},
}
CLASSES = ["Evaluation", "H2gridError", "Parameters", "Plan", "SolverSettings"]


def test_the_public_names_are_exported():
    assert {*SIGNATURES, *CLASSES} <= set(h2grid.__all__)
    assert all(inspect.isclass(getattr(h2grid, name)) for name in CLASSES)


@pytest.mark.parametrize(("name", "released"), SIGNATURES.items())
def test_arguments_keep_their_names_order_and_defaults(name, released):
    declared = inspect.signature(getattr(h2grid, name)).parameters.values()
    arguments = [(each.name, each.default) for each in declared if each.kind != each.VAR_KEYWORD]
    assert arguments[: len(released)] == list(released.items())
    assert REQUIRED not in dict(arguments[len(released) :]).values()


@pytest.mark.parametrize(("kind", "section"), [("Parameters", "parameters"), ("SolverSettings", "solver")])
def test_settings_keep_their_keys_and_defaults(kind, section, unpack):
    first, second = (
        json.loads((unpack(name) / "results/stored/provenance.json").read_bytes())["config"][section]
        for name in ("study_6426ef5", "year_4728a30")
    )
    # The second study sets none of the keys that its release added.
    defaults = second | first
    values = EVERY_KEY[section] | ADDED_KEYS.get(section, {})
    assert defaults.keys() == values.keys()
    plain, changed = getattr(h2grid, kind)(), getattr(h2grid, kind)(**values)
    assert {key: getattr(plain, key) for key in defaults} == defaults
    assert json.loads(json.dumps({key: getattr(changed, key) for key in defaults})) == values


def test_days_are_built_from_every_key_of_the_data(tmp_path):
    files = write_hours(year_of_hours(), tmp_path / "hours.csv")
    own_wind = {2: {"wind": files["wind"], "anemometer_height_m": 40}}
    keys = EVERY_KEY["data"] | files | {"wind_by_bus": own_wind} | EVERY_KEY["turbine"]
    days = h2grid.seasonal_scenarios(**keys, **EVERY_KEY["scenarios"])
    nothing = pd.DataFrame(columns=["bus", "technology", "rating_mw"])
    found = h2grid.evaluate(h2grid.load_network("pglib:case3_lmbd", 0.001), days, nothing)
    assert list(found.days.probability) == [0.5, 0.5]
    assert found.buses.groupby(["scenario", "hour"]).load_mw.sum().mean() == pytest.approx(0.7 * 0.315)


def test_a_plan_and_its_evaluation_have_the_released_attributes_and_values(unpack):
    stored = unpack("study_6426ef5")
    row = pd.read_csv(stored / "results/stored/summary.csv").iloc[0]
    cell = stored / "results/cells" / row.cell
    record = json.loads((cell / "result.json").read_bytes())
    question = {
        "network": h2grid.load_network(source="pglib:case3_lmbd", power_scale=0.001),
        "scenarios": h2grid.read_scenarios(path=stored / "days.csv"),
        "parameters": h2grid.Parameters(solar=True, battery=True, line_upgrades=True),
    }
    plan = h2grid.plan(**question, budget_eur=400_000, solver=h2grid.SolverSettings())
    evaluation = h2grid.evaluate(**question, ratings=pd.DataFrame(record["ratings"]))

    assert isinstance(plan, h2grid.Plan)
    assert isinstance(evaluation, h2grid.Evaluation)
    for found in (plan, evaluation):
        assert found.cost_eur_per_day == pytest.approx(row.cost_eur_per_day, abs=0.01)
        assert found.components_eur_per_day == pytest.approx(record["components_eur_per_day"], abs=0.01)
        assert {"bus", "technology", "rating_mw", "branch"} <= set(found.ratings)
        assert record["days"][0].keys() <= set(found.days)
        for table in ("buses", "generators", "branches"):
            assert set(pd.read_csv(cell / f"{table}.csv")) <= set(getattr(found, table))
    for name in ("cvar", "objective", "baseline_cost", "baseline_objective"):
        assert getattr(plan, f"{name}_eur_per_day") == pytest.approx(row[f"{name}_eur_per_day"], abs=0.01)
    gap = plan.objective_eur_per_day - plan.lower_bound_eur_per_day
    assert 0 <= gap == plan.gap_eur_per_day <= row.gap_eur_per_day + 0.01
    assert plan.gap_pct == pytest.approx(100 * gap / abs(plan.objective_eur_per_day))
    assert plan.gap_of_baseline_pct == pytest.approx(100 * gap / plan.baseline_objective_eur_per_day)
    assert (plan.objective, plan.status) == (row.objective, row.status)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_plan_on_a_feeder_has_the_released_business_case_and_goes_back_to_pandapower(unpack):
    stored = unpack("feeder_4728a30")
    row = pd.read_csv(stored / "results/stored/summary.csv").iloc[0]
    parameters = yaml.safe_load((stored / "config/config.yaml").read_text())["parameters"]
    network = h2grid.load_network(pandapower.from_json(stored / "feeder.json"))
    days = h2grid.read_scenarios(stored / "days.csv")
    plan = h2grid.plan(network, days, row.budget_eur, h2grid.Parameters(**parameters))

    assert plan.cost_eur_per_day == pytest.approx(row.cost_eur_per_day, abs=0.05)
    assert plan.within_target is True
    assert plan.gap_of_saving_pct == pytest.approx(row.gap_of_saving_pct, abs=0.1)
    assert list(plan.ratings)[:5] == ["bus", "technology", "rating_mw", "branch", "energy_mwh"]
    for name, value in row["npv_eur":"fuel_cell_full_load_hours"].items():
        assert plan.business_case[name] == (None if pd.isna(value) else pytest.approx(value, rel=1e-3))
    for table in ("buses", "generators", "branches"):
        assert set(pd.read_csv(stored / "results/cells" / row.cell / f"{table}.csv")) <= set(
            getattr(plan, table)
        )
    assert "Lower bound" in repr(plan)

    net = h2grid.to_pandapower(plan=plan, hour=11, scenario="june")
    pandapower.runpp(net, numba=False)
    assert list(net.res_bus.vm_pu) == pytest.approx(list(plan.buses.query("hour == 11").voltage_pu), abs=1e-6)
    assert net.sgen.name.str.startswith("h2grid").any()


def test_a_year_in_order_is_built_from_the_added_keys_and_evaluated(unpack, monkeypatch):
    monkeypatch.chdir(stored := unpack("year_4728a30"))
    network = h2grid.load_network("two.m")
    keys = {key: ADDED_KEYS["data"][key] for key in ("year", "timezone", "price")} | ADDED_KEYS["turbine"]
    load = ADDED_KEYS["data"]["load"] | {"scale": 1}
    (year,) = h2grid.seasonal_scenarios(
        network=network, profiles="none", method="year", load=load, wind="hours.csv", **keys
    )
    assert year.hours == 8760

    days = pd.read_csv("results/stored/scenarios.csv").head(48)
    days.to_csv("two_days.csv", index=False)
    ratings = pd.read_csv("results/stored/plans.csv")
    found = h2grid.evaluate(network, h2grid.read_scenarios("two_days.csv"), ratings)
    row = pd.read_csv(stored / "results/stored/summary.csv").iloc[0]
    # Every day of this year is the same.
    assert found.cost_eur_per_day == pytest.approx(row.cost_eur_per_day, abs=0.01)
    assert {"start_utc", "hours", "solver", "status", "residual_pu"} <= set(found.days)
    assert set(pd.read_parquet(stored / "results/cells" / row.cell / "buses.parquet")) <= set(found.buses)


def test_a_scenario_can_be_made_under_the_name_that_the_released_example_imports():
    season = h2grid.seasonal_scenarios()[0]
    own = Day("own", 1.0, season.load_factor, season.price_eur_per_mwh, season.wind_factor)
    assert isinstance(season, Day)
    found = h2grid.evaluate(h2grid.load_network("pglib:case3_lmbd", 0.001), (own,), pd.DataFrame())
    assert list(found.days.scenario) == ["own"]


def test_bad_input_raises_the_public_error():
    for call in (h2grid.load_network, h2grid.read_scenarios, lambda key: h2grid.Parameters(**{key: 1})):
        with pytest.raises(h2grid.H2gridError, match="absent"):
            call("absent")
