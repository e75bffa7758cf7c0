"""Each check of plausibility on two buses, with 1 MW of load at 100 EUR/MWh unless a test says otherwise."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from cases import day, edited, elements, table, two_buses
from reporting.looking import console, render, words
from store.plans import store_as_cell

import h2grid
from h2grid.common.findings import CHECKS, FINDING_COLUMNS
from h2grid.network.network import Generators
from h2grid.reporting.results import collect_results
from h2grid.studies.cells import Run, expand_rows
from h2grid.studies.schema import Config

PLAIN = {"emission_tax_eur_per_t": 0, "storage": False, "candidate_buses": [20]}
WEAK_LINE = edited(two_buses(), buses={"load_q_pu": 0}, branches={"rating_pu": 0.4})
BUYER = {"storage": True, "electrolysis_supply": "grid", "hydrogen_demand_kg_per_hour": 5}


def a_day(price=100, hours=24):
    return (day(np.ones(hours), price, 0.3),)


def planned(network=None, days=None, budget_eur=600_000, **parameters):
    """The plan, whose findings must be the warnings that it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        given = h2grid.Parameters(**PLAIN | parameters)
        solver = h2grid.SolverSettings(bound="soc")
        plan = h2grid.plan(network or two_buses(), days or a_day(), budget_eur, given, solver)
    assert [str(each.message) for each in caught] == list(plan.findings.values())
    assert set(plan.findings) <= set(CHECKS)
    return plan


@pytest.mark.parametrize("price", [100, 0, -30, np.resize([80, -80], 24)])
def test_an_ordinary_plan_has_no_finding_at_any_price(price):
    assert planned(days=a_day(price)).findings == {}


def test_load_behind_a_weak_line_is_shed_and_its_penalty_is_the_saving():
    """The line carries 0.8 MW, and 0.15 MW of wind replace shed load."""
    plan = planned(WEAK_LINE)
    assert list(plan.findings) == ["shed_load", "price", "penalty", "payback"]
    assert "20% of the load is shed" in plan.findings["shed_load"]
    assert "In the worst hour, a rating binds (line)." in plan.findings["shed_load"]
    assert "power costs 3,000 EUR/MWh on average, at a market price of 100" in plan.findings["price"]
    assert "saves 10,800 EUR a day, by avoiding a penalty of 10,400" in plan.findings["penalty"]
    assert "unsupplied_cost_eur_per_mwh" in plan.findings["penalty"]
    assert plan.findings["shed_load"] in repr(plan)


@pytest.mark.parametrize(
    ("network", "parameters", "cause"),
    [
        (edited(two_buses(), generators={"p_max_pu": 0.4}), {}, "all generators are at their limits"),
        (edited(two_buses(), branches={"r_pu": 0.4}), {}, "a voltage is at its minimum (bus 20)"),
        (two_buses(), {"security_factor": 0.5}, None),
        (edited(two_buses(), branches={"rating_pu": 0.6}), {"security_factor": 0.5}, "a rating binds (line)"),
        (two_buses(), {"unsupplied_cost_eur_per_mwh": 90}, "power may cost more than shedding it"),
    ],
)
def test_shed_load_is_given_its_cause(network, parameters, cause):
    findings = planned(network, budget_eur=0, **parameters).findings
    assert cause in findings["shed_load"] if cause else findings == {}


def test_costs_in_another_currency_give_a_price_far_from_the_market():
    units = table(Generators, ("unit",), bus=0, cost_linear=2)
    findings = planned(replace(two_buses(), generators=units), generator_costs="own").findings
    assert list(findings) == ["price"]
    assert "costs 2 EUR/MWh" in findings["price"]
    assert "Set generator_costs to market" in findings["price"]


def test_plants_that_cannot_export_take_the_price_down():
    plants = elements("sgen", [1], 2.0, follows="wind")
    behind_a_weak_line = replace(edited(WEAK_LINE, generators={"p_min_pu": -2}), plants=plants)
    findings = planned(behind_a_weak_line, days=(day(np.ones(24), 100, 1),), budget_eur=0).findings
    assert "a limit of the network" in findings["price"]


@pytest.mark.parametrize(("shortfall_eur_per_kg", "is_found"), [(10, False), (50, True)])
def test_a_shortfall_is_a_penalty_only_beyond_what_hydrogen_sells_for(shortfall_eur_per_kg, is_found):
    findings = planned(hydrogen_shortfall_eur_per_kg=shortfall_eur_per_kg, **BUYER).findings
    assert ("hydrogen_shortfall_eur_per_kg is 50" in findings.get("penalty", "")) == is_found
    assert is_found or findings == {}


def test_a_price_per_kw_pays_back_too_soon():
    """A MW at 120,000 EUR earns 720 EUR a day."""
    findings = planned(budget_eur=120_000, wind_capex_eur_per_mw=120_000).findings
    assert list(findings) == ["payback"]
    assert "pays back in 5.48 months" in findings["payback"]
    assert "wind_capex_eur_per_mw" in findings["payback"]


def test_a_week_has_the_payback_of_its_days_or_none():
    (week,), payback_years = a_day(hours=168), 600_000 / (0.5 * 0.3 * 100 * 8760)
    in_order = replace(week, start_utc=np.datetime64("2021-01-04T00"))
    for days in (a_day(), (in_order,)):
        assert planned(days=days).business_case["payback_years"] == pytest.approx(payback_years, rel=1e-4)
    plan = planned(days=(week,))
    assert "168 hours" in plan.findings["day_length"]
    withheld = [plan.business_case[name] for name in ("npv_eur", "payback_years", "wind_full_load_hours")]
    assert withheld == [None] * 3


@pytest.mark.filterwarnings("ignore::h2grid.errors.InputWarning")
@pytest.mark.parametrize("hours", [24, 3])
def test_the_summary_the_terminal_and_the_report_show_each_finding(hours, tmp_path):
    config = Config.parse({"parameters": PLAIN, "budgets_eur": [0, 600_000]})
    cells = [row.cell for row in expand_rows(config, "n", "s")]
    for cell in cells:
        plan = h2grid.plan(WEAK_LINE, a_day(hours=hours), cell.budget_eur, cell.parameters)
        store_as_cell(plan, cell, tmp_path / cell.id)
    results = collect_results(Run(config, "n", "s"), [tmp_path / cell.id / "result.json" for cell in cells])

    printed, page = console(results, tmp_path), words(render(results, WEAK_LINE, tmp_path))
    assert len(plan.findings) == 4
    for check, finding in plan.findings.items():
        assert results.summary[FINDING_COLUMNS[check]].iloc[-1] == finding
        assert printed.index(finding) < printed.index("cost, EUR/day")
        assert page.count(finding) == 1
    assert ", ".join(plan.findings) in printed
    assert results.summary.penalty_finding[0] == ""
    assert results.summary.npv_eur.notna().all() == ("Net present value" in page) == (hours == 24)


@pytest.mark.parametrize(("tax_eur_per_t", "budget_eur"), [(0, 0), (125, 125_000)])
def test_the_papers_case_has_no_finding_at_its_lowest_price_or_its_shortest_payback(
    tax_eur_per_t, budget_eur
):
    network, days = h2grid.load_network("pglib:case30_ieee", 0.001), h2grid.seasonal_scenarios()
    plan = planned(network, days, budget_eur, emission_tax_eur_per_t=tax_eur_per_t, candidate_buses=[5])
    assert plan.findings == {}
