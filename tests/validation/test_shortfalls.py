"""What a replay finds that the planning days missed, from the dispatch to the closing words."""

import json
from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, ratings, two_buses
from reporting.looking import render, words
from reporting.made_up import HOURLY, make_run

from h2grid import Parameters, load_network
from h2grid.common.safe_csv import to_csv
from h2grid.model.decisions import Decisions
from h2grid.reporting.console import closing_words
from h2grid.reporting.replay import read_replay
from h2grid.store.records import REPLAY_PART
from h2grid.validation.replay.run import replay_plan

# The generator gives between 0.5 and 4 MW.
NETWORK = edited(two_buses(), generators={"p_min_pu": 0.25})
USUAL = day([1, 1], 50, 1, "usual")
PEAKS = (USUAL, day([1, 5], 50, 0, "peak"), day([6, 5], 50, 0, "higher peak"), day([4, 1], 50, 0, "full"))
DIPS = (USUAL, day([0.4, 1], 50, 0, "dip"), day([0.1, 0.3], 50, 0, "lower dip"), day([0.6, 1], 50, 0, "low"))
ORIGIN = {"config": {"data": {"year": 2021}}, "files": [], "warnings": []}


def replayed(days, built=(), **parameters):
    parameters = Parameters(**parameters)
    return replay_plan(NETWORK, days, Decisions.from_ratings(NETWORK, parameters, built), parameters)


@pytest.fixture(scope="module")
def peaks():
    return replayed(PEAKS)


def run_with(folder, outcomes, scenarios=None, shed_mw=1e-9, **planned):
    """A run of one plan with these replayed days.

    Each of its planning days sheds `shed_mw` for three hours, and `planned` replaces fields of its record.
    """
    shown = {"energies_mwh_per_day": {"unsupplied": 1e-9}} | planned
    header, lines = HOURLY["buses"]
    hourly = HOURLY | {"buses": (header, lambda *at: [f"{lines(*at)[0].removesuffix(',0')},{shed_mw}"])}
    results = make_run(folder, lambda cell: {"settings": cell.settings()} | shown, hourly, budgets_eur=[1e6])
    ((cell, record),) = results.records.items()
    record["inputs"]["scenarios"]["origin"]["config"]["scenarios"] = scenarios or {"method": "cluster"}
    inputs = {"path": "days.csv", "sha256": "2", "origin": ORIGIN}
    part = folder / "cells" / cell / "replay" / "part.json"
    REPLAY_PART.write(part, {"cell": cell, "inputs": inputs, "seconds": 1, "days": outcomes})
    return replace(results, replay=read_replay(results.records, [part]))


def said(folder, outcomes, scenarios=None, **planned):
    """The lines about the replay that end such a run."""
    results = run_with(folder, outcomes, scenarios, **planned)
    (folder / "summary.csv").write_text(to_csv(results.summary))
    (folder / "replay.csv").write_text(to_csv(results.replay.cells))
    return "".join(each for each in closing_words(folder).split("\n\n") if "replay" in each.split("\n")[0])


def test_shed_load_is_told_with_its_plan_its_days_and_its_bus(tmp_path, peaks):
    assert said(tmp_path, peaks).splitlines()[1:] == [
        "  base, base, the plan for 1,000,000 EUR: It sheds load on 2 of 4 days. Over all days that is 1 MWh "
        "a day, against 0 kWh in planning. The worst day is higher peak, with 3 MWh against 0 kWh on the "
        "worst planning day, and the most at bus 20.",
        "Set scenarios.extremes to true, to plan also on the real days that stress the network most.",
    ]


def test_a_little_shed_load_is_told_in_kwh(tmp_path):
    usual = {"day": "a", "status": "Solved", "cost_eur": 5, "unsupplied_mwh": 0, "components_eur": {}}
    peak = usual | {"day": "b", "unsupplied_mwh": 0.0002, "unsupplied_bus": 20}
    assert "Over all days that is 0.1 kWh a day" in said(tmp_path, [usual, peak])


def test_the_report_tells_it_too(tmp_path, peaks):
    dated = [each | {"day": f"2021-01-0{k}"} for k, each in enumerate(peaks, start=1)]
    text = words(render(run_with(tmp_path, dated), load_network("pglib:case5_pjm", 0.001), tmp_path))
    assert "and the most at bus 20. Set scenarios.extremes to true" in text


def test_a_solver_s_traces_are_no_shortfall(tmp_path):
    days = replayed([USUAL], ratings({20: 0.5}, {20: 0.2}), hydrogen_demand_kg_per_hour=1)
    assert days[0]["unsupplied_mwh"] != 0
    assert (days[0]["unsupplied_bus"], days[0]["hydrogen_shortfall_kg"]) == (None, 0)
    assert said(tmp_path, days) == ""


def test_what_planning_showed_is_told_only_with_extremes_and_gets_no_advice(tmp_path, peaks):
    showed = {"energies_mwh_per_day": {"unsupplied": 0.9}, "shed_mw": 0.9}
    assert said(tmp_path, peaks, **showed) == ""
    text = said(tmp_path, peaks, {"method": "cluster", "extremes": True}, **showed)
    assert "1 MWh a day, against 900 kWh in planning" in text
    assert text.endswith("the most at bus 20.")


@pytest.mark.parametrize(("mean_mwh", "shed_mw"), [(1, 0.5), (0.5, 1)])
def test_a_worse_day_or_a_higher_mean_was_missed(tmp_path, peaks, mean_mwh, shed_mw):
    text = said(tmp_path, peaks, shed_mw=shed_mw, energies_mwh_per_day={"unsupplied": mean_mwh})
    assert f"against {3 * shed_mw} MWh on the worst planning day" in text
    assert "Set scenarios.extremes" in text


@pytest.mark.parametrize(
    ("scenarios", "advice"),
    [
        ({"method": "seasonal", "extremes": True}, "scenarios.extremes is on already"),
        ({"method": "table"}, "Add the worst days to your table"),
        ({"method": "year"}, "scenarios.extremes has nothing to add"),
    ],
)
def test_the_advice_fits_the_scenarios(tmp_path, peaks, scenarios, advice):
    assert said(tmp_path, peaks, scenarios).splitlines()[-1].startswith(advice)


def test_a_broken_limit_is_told_with_the_day_that_needs_most_slack(tmp_path):
    dips = replayed(DIPS)
    assert (
        "It breaks a limit on 2 of 4 days. That is 50%, against 0% in planning. The worst day is lower dip, "
        "which would need 0.6 MWh of spill for the generators' minimum outputs."
    ) in said(tmp_path, dips)
    with_slack = [
        {"scenario": "a", "probability": 0.5, "residual_pu": 0, "has_slack": k} for k in (True, False)
    ]
    assert said(tmp_path, dips, days=with_slack) == ""


def test_a_year_in_order_names_the_days_that_need_slack():
    load = np.ones(72)
    load[30] = 0.2
    hours = replace(day(load, 50, 0), start_utc=np.datetime64("2021-01-01T00"))
    assert [each.get("spill_mwh") for each in replayed([hours])] == [None, pytest.approx(0.3, abs=1e-4), None]


@pytest.mark.parametrize("penalty", [15, 0])
def test_the_buyer_s_shortfall_is_told_unless_planning_showed_it(tmp_path, penalty):
    days = replayed(
        [USUAL, day([1, 1], 50, 0, "calm")],
        ratings({20: 0.5}, {20: 0.2}),
        hydrogen_demand_kg_per_hour=1,
        hydrogen_shortfall_eur_per_kg=penalty,
        hydrogen_price_eur_per_kg=5,
        tank_hours=0,
    )

    def said_if_planned(kg):
        return said(tmp_path, days, operating_figures={"hydrogen_shortfall_kg_per_day": kg})

    assert (
        "The buyer goes short of hydrogen on 1 of 2 days. Over all days that is 1 kg a day, against 0.5 in "
        "planning. The worst day is calm, with 2 kg."
    ) in said_if_planned(0.5)
    assert "raise hydrogen_shortfall_eur_per_kg to put the buyer first. Set scenarios" in said_if_planned(0.5)
    assert said_if_planned(0.9) == ""


def test_a_part_of_version_2_is_read_and_its_failure_is_told_by_its_cause(tmp_path):
    records = make_run(tmp_path, lambda cell: {"settings": cell.settings()}, budgets_eur=[0]).records
    days = [
        {"day": "a", "status": "Solved", "cost_eur": 5, "unsupplied_mwh": 2, "components_eur": {}},
        {"day": "b", "status": "failed", "cause": "bus 3 lacks 1 MVAr", "failure": "infeasible"},
    ]
    part = {
        "format_version": 2,
        "cell": next(iter(records)),
        "inputs": {"path": "days.csv"},
        "seconds": 1,
        "days": days,
    }
    (tmp_path / "part.json").write_text(json.dumps(part))
    (line,) = read_replay(records, [tmp_path / "part.json"]).cells.to_dict("records")
    assert line["unsupplied_mwh_per_day"] == 2
    assert line["shortfalls"].endswith("The first is b: bus 3 lacks 1 MVAr.")
