"""What the page says of limits, prices and outages."""

from dataclasses import replace

import numpy as np
import pytest
from reporting.looking import render, words
from reporting.made_up import HOURLY, make_run

from h2grid.reporting.outages import FIGURES, RANKS, lack_of_ties, outages_table
from h2grid.reporting.page.operation import summarise_operation
from h2grid.reporting.words import heading, percent
from h2grid.store.records import OUTAGES, Format
from h2grid.validation.outages.verdict import OUTCOMES

COLUMNS = "bus,load_mw,unsupplied_mw,wind_available_mw,curtailed_mw,voltage_pu,marginal_cost_eur_per_mwh"
# Bus 2 curtails in each hour: at its voltage limit, then at a negative price at both buses, and then for
# neither reason. Bus 1 is at 1.1 p.u. throughout.
HOURS = [("0.4,1.1,0", 60), ("0.2,1.0,-5", -5), ("0.1,1.0,0", 30)]
BUSES = (COLUMNS, lambda day, hour: [f"1,1,0,0,0,1.1,{HOURS[hour][1]}", f"2,0,0,1,{HOURS[hour][0]}"])


@pytest.fixture(scope="module")
def feeder(network):
    """Bus 1 is held at its voltage, as an external grid is."""
    v_min_pu = np.where(network.buses.id == 1, 1.1, 0.9)
    return replace(network, buses=replace(network.buses, v_min_pu=v_min_pu))


def run(folder, **hourly):
    return make_run(folder, hourly=HOURLY | {"buses": BUSES} | hourly, budgets_eur=[1e6])


def test_a_feeder_that_its_voltage_holds_back_says_so(tmp_path, feeder):
    results = run(tmp_path, branches=(HOURLY["branches"][0], lambda day, hour: ["branch 1,1,2,87"]))
    text = words(render(results, feeder, tmp_path))
    assert "A voltage is at its upper limit in 33% of the hours" in text
    assert "No branch reaches its rating, and the highest loading is 87%" in text
    assert "23% is curtailed : 13% because of a voltage limit, 6.7% in hours when no bus has a use" in text
    assert "and 3.3% because of another limit" in text
    assert "Where Limit Hours bus 2 max. 1.1 p.u. 33% How far" in text
    assert "From -1.7 at bus 2 to 28.3 EUR/MWh at bus 1" in text


@pytest.mark.parametrize(("p_min_pu", "is_said"), [(0, True), (-1, False)])
def test_a_surplus_is_explained_if_the_file_allows_no_export(tmp_path, feeder, p_min_pu, is_said):
    generators = replace(feeder.generators, p_min_pu=np.array([p_min_pu, 0, 0, 0, 0.0]))
    text = words(render(run(tmp_path), replace(feeder, generators=generators), tmp_path))
    assert ("The network's file allows no export" in text) == is_said


def test_hours_count_by_the_probability_of_their_day_and_a_rating_comes_before_a_voltage(tmp_path, feeder):
    results = run(tmp_path)
    operation = summarise_operation(results, feeder, results.summary.cell[0])
    shares = {"branch 1": 25 + 75 / 3, "branch 2": 25}
    assert operation.congested.congested_pct.to_dict() == pytest.approx(shares)
    assert operation.congested_pct == pytest.approx(50)
    causes = {"rating": 0.4 + 0.25 * 0.1, "surplus": 0.2, "other": 0.75 * 0.1}
    assert operation.curtailed_mwh_per_day == pytest.approx(causes)


def test_shed_load_at_a_low_voltage_is_named_on_a_network_without_ratings(tmp_path, feeder):
    unrated = replace(feeder, branches=replace(feeder.branches, rating_pu=np.full(6, np.inf)))
    buses, branches = (COLUMNS, lambda *_: ["2,1,0.1,0,0,0.9,3000"]), (HOURLY["branches"][0], lambda *_: [])
    results = run(tmp_path, buses=buses, branches=branches)
    results.summary["unsupplied_mwh_per_day"] = 0.3
    text = words(render(results, unrated, tmp_path))
    assert (
        "its lower limit in 100% of the hours. The network gives no branch a rating. 300 kWh of load" in text
    )


def test_the_page_sets_the_outages_beside_those_with_nothing_built(tmp_path, feeder):
    results = run(tmp_path)
    cell = results.summary.cell[0]
    outcomes = {
        cell: [outcome for outcome in OUTCOMES if outcome != "switched"],
        "nothing": ("redispatched", "secure", "secure", "load_lost", "secure", "secure"),
    }
    for name, own in outcomes.items():
        branches = [
            {"branch": branch, "outcome": outcome, "splits_grid": outcome == "load_lost", "cause": "<u>why"}
            | dict.fromkeys(FIGURES, None if outcome in OUTCOMES[-2:] else 0.5 * (outcome == "load_lost"))
            for branch, outcome in zip(feeder.branches.id, own, strict=True)
        ]
        Format(1).write(tmp_path / f"{name}.json", {"cell": name, "branches": branches})
    page = render(results, feeder, tmp_path, outages_table({cell: "nothing"}, tmp_path.glob("*.json")))
    text = words(page)
    assert "withstands 2 of 6 outages with no loss of load or output. Load is lost in 1 , and 500 kW" in text
    assert "worse for 3 and better for 1" in text
    assert "Secure as it is 1 4 Secure after redispatch 1 1 Power is curtailed 1 0 Load is lost 1 1" in text
    assert "The grid splits in 1 of" in text
    assert "No switch is closed" in text
    assert "Planning days can miss the peaks" in text
    assert "Buses branch 5 No redispatch keeps the limits n/a 0 n/a n/a n/a <u>why 3 to 4 branch 4" in text
    assert "<u>" not in page
    assert (*RANKS, "failed") == OUTCOMES


def test_the_page_names_the_switches_the_hours_and_the_days_left_out(tmp_path, feeder):
    results = run(tmp_path)
    cell = results.summary.cell[0]
    tested = {"cell": cell, "tested_on": "year", "hours": 8736, "failed_days": ["2021-05-01"]}
    outcomes = [("switched", "switch 4; switch 9", 2), ("load_lost", "", 0)]
    branches = [
        {"branch": branch, "outcome": outcome, "closed_switches": closed, "ties_tried": ties}
        | {"splits_grid": True, "cause": "", **dict.fromkeys(FIGURES, 0.5)}
        for branch, (outcome, closed, ties) in zip(feeder.branches.id, outcomes, strict=False)
    ]
    branches[0]["max_loading_pct"], branches[1]["max_loading_pct"] = 177, 112.4
    OUTAGES.write(tmp_path / "test.json", tested | {"branches": branches})
    table = outages_table({cell: cell}, [tmp_path / "test.json"])
    text = words(render(results, feeder, tmp_path, table))
    assert "In 1 , closing switches restores all load and keeps the limits" in text
    assert "Without branch 2, a branch is loaded to 112% until" in text
    assert "No tie reaches it in 1 of the outages that lose load" in text
    assert "0.500 to 0.500 switch 4; switch 9" in text
    assert "all 8,736 hours of the study's hourly data. The outage test leaves out 1 day," in text
    assert lack_of_ties(table) is None
    assert "found no tie" in lack_of_ties(table[1:])


def test_a_share_never_rounds_to_none_or_all_and_a_rate_has_its_unit():
    assert list(map(percent, (0, 0.01, 2.14, 31.4, 99.7, 100))) == [
        "0.0%",
        "under 0.1%",
        "2.1%",
        "31%",
        "99.7%",
        "100%",
    ]
    assert heading("hydrogen_demand_kg_per_hour") == "Hydrogen demand (kg/h)"


def test_the_page_says_when_the_budget_is_what_holds_a_plan_back(tmp_path, feeder):
    results = run(tmp_path)
    budget_eur = results.summary.budget_eur[0]
    for invested_eur, is_said in ((budget_eur, True), (0.9 * budget_eur, False)):
        results.summary.loc[0, "invested_eur"] = invested_eur
        text = words(render(replace(results), feeder, tmp_path))
        assert ("The whole budget is spent." in text) == is_said
