import json

import numpy as np
import pandas as pd
import pytest
from cases import all_technologies_case, day, edited, ratings, two_buses, upgraded
from hourly import write_hours, year_of_hours
from reporting.made_up import make_run

from h2grid import Parameters, evaluate
from h2grid.config.inputs.turbine import Turbine
from h2grid.config.replay import replay_data
from h2grid.errors import InputError, InputWarning
from h2grid.model.decisions import Decisions
from h2grid.model.reinforcement import studied_network
from h2grid.opf.slack_causes import MINIMUM_OUTPUTS
from h2grid.reporting.replay import read_replay
from h2grid.solvers import ipopt
from h2grid.store.records import REPLAY_PART
from h2grid.studies.schema import Config
from h2grid.validation.replay.days import build_replay_days
from h2grid.validation.replay.run import replay_plan
from h2grid.validation.replay.sources import ReplayDays

HOURLY = {"load": "energy-charts", "price": "energy-charts", "wind": "knmi"}


def test_three_days_by_hand():
    """2 MW of wind and 0.5 MW of electrolysis beside a load of 1 MW, with 4 MW from the grid."""
    days = (day([1, 1], 50, 0, "calm"), day([1, 1], 50, 1, "storm"), day([1, 5], 50, 0, "short"))
    decisions = Decisions.from_ratings(two_buses(), Parameters(), ratings({20: 2}, {20: 0.5}))
    calm, storm, short = replay_plan(two_buses(), days, decisions, Parameters(fuel_cell_ratio=0))
    figures = ("cost_eur", "curtailed_mwh", "unsupplied_mwh", "emissions_t", "hydrogen_sold_kg")
    sold_kg = 0.7 * 1000 / 33.33
    assert [calm[name] for name in figures] == pytest.approx([2 * 65, 0, 0, 1, 0], abs=1e-3)
    assert [storm[name] for name in figures] == pytest.approx([40 - 2 * sold_kg, 1, 0, 0, sold_kg], abs=1e-3)
    assert [short[name] for name in figures] == pytest.approx([5 * 65 + 3000, 0, 1, 2.5, 0], abs=1e-2)


def test_each_day_costs_what_evaluate_gives_with_every_technology():
    network, days, parameters = all_technologies_case(0, days=3)
    bus = int(network.buses.id[1])
    plan = upgraded(ratings({bus: 0.4}, {bus: 0.05}, {bus: 0.3}, {bus: 0.05}), network, {"branch 0": 0.02})
    whole = evaluate(network, days, plan, parameters)
    replayed = pd.DataFrame(replay_plan(network, days, whole.decisions, parameters))
    assert replayed.cost_eur.to_numpy() == pytest.approx(whole.days.cost_eur.to_numpy(), abs=1e-3)
    charged = pd.DataFrame(list(replayed.components_eur)).curtailment_cost
    assert charged.max() > 1
    assert list(replayed.curtailed_mwh * parameters.curtailment_cost_eur_per_mwh) == pytest.approx(
        list(charged)
    )


def test_a_plan_is_replayed_with_its_circuits_and_a_day_that_would_need_slack_fails():
    """The generator gives at least 0.5 MW, and one line carries only 0.4."""
    weak = edited(
        two_buses(), buses={"load_q_pu": 0}, generators={"p_min_pu": 0.25}, branches={"rating_pu": 0.2}
    )
    parameters = Parameters(reinforcement=[{"branch": "line", "capex_eur": 1}], circuit_fixed_om_pct=0)
    network = studied_network(weak, parameters)
    days = (day(0.7, 50, 0),)
    twin = Decisions.from_ratings(
        network, parameters, [{"technology": "circuit", "branch": "line", "count": 1}]
    )
    (doubled,) = replay_plan(network, days, twin, parameters)
    assert (doubled["cost_eur"], doubled["unsupplied_mwh"]) == pytest.approx((0.7 * 65, 0), abs=1e-3)
    (as_it_is,) = replay_plan(network, days, Decisions.nothing(network), parameters)
    assert (as_it_is["status"], as_it_is["failure"]) == ("failed", "infeasible")


def test_a_day_without_a_dispatch_fails_and_the_next_is_solved():
    must_run = edited(two_buses(), generators={"p_min_pu": 0.25})
    days = (day(0.1, 50, 0, "too little load"), day(1, 50, 0, "usual"))
    failed, usual = replay_plan(must_run, days, Decisions.nothing(must_run), Parameters())
    assert set(failed) == {"day", "status", "cause", "failure", "limit", "spill_mwh", "slack_mvarh"}
    assert (failed["limit"], failed["spill_mwh"]) == (MINIMUM_OUTPUTS, pytest.approx(0.4, abs=1e-4))
    assert (failed["status"], failed["failure"]) == ("failed", "infeasible")
    assert usual["cost_eur"] == pytest.approx(65, abs=1e-3)


def test_a_solver_that_gives_up_does_not_make_a_day_infeasible(monkeypatch):
    monkeypatch.setitem(ipopt.OPTIONS, "max_iter", 1)
    monkeypatch.setattr("h2grid.opf.hourly.effort.Progress.verdict", lambda *_: "MaxIterations")
    (failed,) = replay_plan(two_buses(), (day(1, 50, 0),), Decisions.nothing(two_buses()), Parameters())
    assert (failed["status"], failed["failure"]) == ("failed", "solver")


@pytest.fixture
def records(tmp_path):
    """One cell that promises 300."""
    run = make_run(tmp_path, budgets_eur=[0])
    return {
        cell: own | {"settings": {"parameters": {"cvar_level": 0.625}}} for cell, own in run.records.items()
    }


def write_part(path, records, costs):
    amounts = {
        "curtailed_mwh": 1,
        "unsupplied_mwh": 0,
        "emissions_t": 2,
        "hydrogen_sold_kg": 3,
        "residual_pu": 0,
    }
    days = [
        {"day": name, "status": "failed", "cause": "none found"}
        if cost is None
        else {"day": name, "status": "Solved", "cost_eur": cost, **amounts}
        for name, cost in costs.items()
    ]
    part = {
        "format_version": 1,
        "cell": next(iter(records)),
        "inputs": {"path": "days.csv"},
        "seconds": 2,
        "days": days,
    }
    path.write_text(json.dumps(part))
    return path


def test_the_parts_add_up_and_a_failed_day_is_counted(tmp_path, records):
    parts = ({"a": 100, "d": 900, "e": 300}, {"b": None, "c": 200}, {})
    replay = read_replay(
        records, [write_part(tmp_path / f"{k}.json", records, p) for k, p in enumerate(parts)]
    )
    (line,) = replay.cells.to_dict("records")
    assert list(line.values())[1:7] == [4, 300, 375, 1, 75, 25]
    assert (line["worst_day"], line["seconds"], line["emissions_t_per_day"]) == ("d", 6, 2)
    assert line["replayed_cvar_eur_per_day"] == pytest.approx((900 + 300 / 2) / 1.5)
    assert list(replay.days.day) == list("abcde")
    # A part of version 1 does not say what kind of failure it was.
    assert "on 1 of 5 days. The means" in replay.failure
    assert replay.days.failure.isna().all()


def test_the_table_and_the_warning_tell_infeasible_days_from_the_solver_s_failures(tmp_path, records):
    kinds = {"a": "solver", "b": "infeasible", "c": "infeasible"}
    days = [{"day": name, "status": "failed", "cause": "", "failure": kind} for name, kind in kinds.items()]
    part = {"cell": next(iter(records)), "inputs": {"path": "days.csv"}, "seconds": 2, "days": days}
    REPLAY_PART.write(tmp_path / "part.json", part)
    replay = read_replay(records, [tmp_path / "part.json"])
    assert list(replay.days.failure) == list(kinds.values())
    assert "On 2 of them, the network seems unable" in replay.failure
    assert "On 1 of them, the solver gave up" in replay.failure


def test_a_plan_that_fails_on_every_day_has_no_cost(tmp_path, records):
    replay = read_replay(records, [write_part(tmp_path / "part.json", records, {"a": None})])
    assert (replay.cells.days.item(), np.isnan(replay.cells.replayed_eur_per_day.item())) == (0, True)


@pytest.mark.parametrize(("text", "message"), [("{", "is damaged"), ('{"format_version": 9}', "version 9")])
def test_a_part_that_cannot_be_read_is_named(tmp_path, records, text, message):
    (path := tmp_path / "part.json").write_text(text)
    with pytest.raises(InputError, match=f"part.json.*{message}"):
        read_replay(records, [path])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"replay": True}, "replay needs hourly data.*data.load to entsoe, energy-charts.*data.wind to knmi"),
        (
            {"replay": {"year": 2022, "load": "entsoe", "price": "entsoe"}},
            "Set data.wind to knmi, open-meteo or your own",
        ),
        ({"replay": HOURLY, "data": {"solar": "bundled"}}, "Set data.solar to knmi"),
        ({"replay": {"yaer": 2022}}, "^replay: unknown key 'yaer'. The nearest valid key is 'year'$"),
        ({"replay": 2022}, "^replay: should be true, false or a mapping"),
        ({"parameters": {"solar": True}}, "Set data.solar"),
        (
            {"replay": HOURLY, "parameters": {"solar": True}, "scenarios": {"method": "table", "path": "x"}},
            "Set data.solar",
        ),
    ],
)
def test_a_config_that_cannot_be_replayed_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        Config.parse(values)


def test_another_year_downloads_its_own_series_and_the_load_that_sets_the_scale():
    same, later = (Config.parse({"data": HOURLY, "replay": replay}) for replay in (True, {"year": 2022}))
    same_days, later_days = (
        ReplayDays(inputs, inputs.replayed) for config in (same, later) for inputs in config.inputs().values()
    )
    folders = [path.split("/")[-2] for path in later_days.downloads]
    assert folders == ["load_NL_2021", "load_NL_2022", "price_NL_2022", "wind_285_2022"]
    assert same_days.key != later_days.key
    assert Config.parse(later.model_dump(mode="json")) == later


def test_another_year_keeps_the_planned_year_s_load_scale(tmp_path):
    def days_of(load_mw):
        hours = year_of_hours(2020).assign(load=lambda hours: load_mw + hours.index.hour % 2 / 1000)
        config = Config.parse({"replay": {"year": 2020, **write_hours(hours, tmp_path / "2020.csv")}})
        return build_replay_days(config.data, replay_data(config.data, config.replay), Turbine())[0]

    days = days_of(1.1 * 15821.85)
    assert (len(days), days[0].name) == (364, "2020-01-01")
    assert days[0].load_factor == pytest.approx(1.1)
    with pytest.warns(InputWarning, match="Check that both are of the same area"):
        days_of(80)


def test_a_mast_s_height_is_not_passed_on_to_other_wind():
    data = HOURLY | {"wind": "mast.csv", "anemometer_height_m": 80}
    with pytest.raises(InputError, match=r"80 m.*replay\.anemometer_height_m"):
        Config.parse({"data": data, "replay": {"wind": "knmi"}})
    for replay, height_m in (({"wind": "knmi", "anemometer_height_m": 10}, 10), ({"year": 2022}, 80)):
        config = Config.parse({"data": data, "replay": replay})
        assert replay_data(config.data, config.replay).anemometer_height_at(None) == height_m


def test_files_of_another_year_than_the_replay_s_are_refused(tmp_path):
    files = write_hours(year_of_hours().loc["2021-07-01"], tmp_path / "2021.csv")
    config = Config.parse({"replay": {"year": 2022, **files}})
    with pytest.raises(InputError, match=r"does not cover the year 2022.*Change replay\.year"):
        build_replay_days(config.data, replay_data(config.data, config.replay), Turbine())
