import json
from dataclasses import replace

import pandas as pd
import pytest
from cases import day, edited, two_buses
from store.plans import store_as_cell

import h2grid
from h2grid.reporting.results import collect_results
from h2grid.reporting.summary import plans_table
from h2grid.studies.cells import Run, expand_rows
from h2grid.studies.schema import Config


def test_a_real_plan_with_risk_and_no_budget_reaches_the_summary(tmp_path):
    """The line carries 0.6 MW of the 1 MW at the peak. Nothing else can help, so it is raised to 1 MW."""
    network = edited(two_buses(), buses={"load_q_pu": 0, "v_min_pu": 1, "v_max_pu": 1.001})
    network = edited(network, branches={"rating_pu": 0.3, "x_pu": 0.001})
    days = (day(1, 100, 0, "peak", 0.25), day(0.5, 40, 0, "low", 0.75))
    given = {"line_upgrades": True, "cvar_weight": 0.5, "cvar_level": 0.5, "emission_tax_eur_per_t": 0}
    config = {"parameters": given, "budgets_eur": [None], "solver": {"bound": "soc"}}
    (row,) = expand_rows(Config.parse(config), "n", "s")
    plan = h2grid.plan(network, days, None, row.cell.parameters, row.cell.solver)
    folder = tmp_path / row.cell.id
    store_as_cell(plan, row.cell, folder)
    results = collect_results(Run(Config.parse(config), "n", "s"), [folder / "result.json"])

    line = results.summary.iloc[0]
    found = line[["line_invested_eur", "cost_eur_per_day", "cvar_eur_per_day", "objective_eur_per_day"]]
    assert found.tolist() == pytest.approx([80_000, 40, 60, 50 + 0.08 * 194.4], rel=1e-3)
    assert line.objective == "0.5 expected operating cost + 0.5 CVaR at 0.5 + capital cost"
    assert (line.gap_pct, line.gap_of_baseline_pct) == (plan.gap_pct, plan.gap_of_baseline_pct)
    assert line.relaxation_gap_eur_per_day == pytest.approx(0, abs=0.1)
    assert plans_table(results.records).branch.tolist() == ["line"]


def test_a_battery_that_burns_surplus_wind_is_on_record(tmp_path):
    """In a day of one hour it returns 0.95 ** 2 of what it draws, and the two share its rating of 1 MW."""
    days, given = (day(0.5, 50, 1),), h2grid.Parameters(battery=True)
    ratings = pd.DataFrame({"bus": 20, "technology": ["wind", "battery"], "rating_mw": 1.0})
    found = h2grid.evaluate(two_buses(), days, ratings, given)
    plan = replace(h2grid.plan(two_buses(), days, 0), **vars(found))
    (row,) = expand_rows(Config.parse({"budgets_eur": [0]}), "n", "s")
    store_as_cell(plan, row.cell, tmp_path)
    energies = json.loads((tmp_path / "result.json").read_bytes())["energies_mwh_per_day"]
    assert energies["battery_simultaneous"] == pytest.approx(0.95**2 / (1 + 0.95**2), abs=1e-4)


def test_a_technology_that_charges_and_never_discharges_is_stored(tmp_path):
    plan = h2grid.plan(two_buses(), (day(0.5, 50, 1),), 0)
    plan = replace(plan, buses=plan.buses.assign(vehicle_charge_mw=0.25))
    (row,) = expand_rows(Config.parse({"budgets_eur": [0]}), "n", "s")
    store_as_cell(plan, row.cell, tmp_path)
    energies = json.loads((tmp_path / "result.json").read_bytes())["energies_mwh_per_day"]
    assert energies["vehicle_charge"] > 0
    assert "vehicle_simultaneous" not in energies
