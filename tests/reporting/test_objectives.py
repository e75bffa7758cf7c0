"""Runs whose plans minimise more than the expected cost: with a weight on risk, or with no budget."""

import csv
import io
import re

import pytest
from reporting.looking import bars, console, figure, points, render, tables, words
from reporting.made_up import make_run, project_config, risk

from h2grid.common.safe_csv import to_csv
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.paper.claims import check_claims
from h2grid.reporting.tables import list_tables

PRICE = "hydrogen_price_eur_per_kg"
WEIGHTS = {"name": "s", "grid": {"cvar_weight": [1, 0, 0.5]}}


def test_the_gaps_refer_to_the_objective(tmp_path):
    row = make_run(tmp_path, parameters={"cvar_weight": 0.5}, budgets_eur=[1e6]).summary.iloc[0]
    assert (row.cost_eur_per_day, row.cvar_eur_per_day, row.objective_eur_per_day) == (35, 350, 192.5)
    assert (row.gap_eur_per_day, row.gap_pct, row.gap_of_baseline_pct) == pytest.approx((6, 600 / 192.5, 1.5))


@pytest.mark.parametrize(("cost", "cvar", "taken_over"), [(100, 600, "true"), (200, 300, "false")])
def test_a_plan_takes_over_by_its_objective_not_its_cost(tmp_path, cost, cvar, taken_over):
    def at_last(cell):
        return risk(cell, cost, cvar) if cell.budget_eur == 1e6 else {}

    summary = make_run(tmp_path, at_last, parameters={"cvar_weight": 0.5}, budgets_eur=[5e5, 1e6]).summary
    assert summary.cost_eur_per_day[0] == 167.5
    assert summary.from_smaller_budget[1] == taken_over
    assert summary.cvar_eur_per_day[1] == (425 if taken_over == "true" else cvar)


def test_page_table_and_closing_words_name_the_objective(tmp_path, network):
    results = make_run(tmp_path, parameters={"cvar_weight": 0.5}, budgets_eur=[1e6])
    text = words(render(results, network, tmp_path))
    assert (
        "expected cost is 35.0 EUR a day. The CVaR, the mean cost of the costliest 10% of days, is 350.0"
        in text
    )
    assert "by their objective: a mix. This plan brings it to 192.5 EUR a day" in text
    assert "within this budget can bring it below 186.5" in text
    assert tables(results)["risk"].iloc[0, 3:11].tolist() == [0.5, 0.9, 35, 350, 192.5, 186.5, 6, "a mix"]
    assert "35.00 350.00 192.50 186.50 2.89 no" in console(results, tmp_path)
    assert not figure(results, "study_base").axes[0].collections, "the bound is not one on the cost drawn"


def test_the_risk_figure_runs_along_the_weights(tmp_path):
    study = {"name": "s", "grid": WEIGHTS["grid"] | {PRICE: [2, 3]}}
    drawn = figure(make_run(tmp_path, studies=[study], budgets_eur=[0, 1e6, None]), "risk_s")
    fixed, chosen = drawn.axes
    assert points(fixed) == [[[20, 400], [35, 350], [50, 300]], [[0, 400], [15, 350], [30, 300]]]
    assert [text.get_text() for text in fixed.texts[:3]] == ["w = 0", "w = 0.5", "w = 1"]
    assert points(chosen)[0][0] == pytest.approx([132 + 116.6, 440 + 116.6], abs=0.05)
    assert [text.get_text() for text in drawn.legends[0].texts] == [f"{PRICE}=2", f"{PRICE}=3"]


def test_weights_with_the_same_plan_share_a_label(tmp_path):
    results = make_run(tmp_path, lambda cell: risk(cell, 20, 400), studies=[WEIGHTS], budgets_eur=[1e6])
    assert [text.get_text() for text in figure(results, "risk_s").axes[0].texts] == ["w = 0, 0.5, 1"]


def test_a_row_with_no_budget_stands_apart(tmp_path):
    summary = make_run(tmp_path, budgets_eur=[None, 1e6]).summary
    fixed, chosen = csv.DictReader(io.StringIO(to_csv(summary)))
    assert float(fixed["objective_eur_per_day"]) < float(chosen["objective_eur_per_day"])
    names = ("budget_eur", "invested_eur", "storage_share_pct", "gap_eur_per_day", "from_smaller_budget")
    assert [chosen[name] for name in names] == ["", "600000", "25", "6", "false"]


def test_the_page_points_to_a_budget_that_did_better(tmp_path, network):
    """In these runs a MEUR saves 280 and costs 194.4, so more is better than the 0.6 MEUR chosen."""
    text = words(render(make_run(tmp_path, budgets_eur=[5e5, 1e6, None]), network, tmp_path))
    assert re.findall(r"★ ([\d,]+) (\S+)", text) == [("1,000,000", "85.6")]
    assert "no limit 51.4 168.0 116.6 132.0 248.6 242.6 600,000 EUR" in text


def test_figures_mark_it_at_what_it_spends(tmp_path):
    results = make_run(tmp_path, budgets_eur=[0, 1e6, None])
    assert points(figure(results, "study_base").axes[1]) == [[[0, 300], [1, 20]], [[0.6, 132]]]
    spending = figure(results, "spending_base").axes[0]
    assert bars(spending) == {"Wind": pytest.approx([0.75, 0.45]), "Hydrogen": pytest.approx([0.25, 0.15])}
    assert [tick.get_text() for tick in spending.get_xticklabels()] == ["1", "no limit"]


@pytest.mark.parametrize("grid", [{}, {PRICE: [2, 1]}, {PRICE: [2, 1], "tank_hours": [20, 5]}])
def test_a_run_with_no_other_budget_says_how_much_to_spend(tmp_path, network, grid):
    results = make_run(tmp_path, studies=[{"name": "s", "grid": grid}], budgets_eur=[None])
    text = words(render(results, network, tmp_path))
    assert "for 600,000 EUR" in text
    assert "a net saving of 51.4 EUR a day" in text
    assert "no plan that stays within the size limits, whatever its budget, can bring it below 242.6" in text
    alone = "600,000 EUR (wind 75%, hydrogen 25%), for a net saving of 51.4"
    assert ("600,000 248.63 51.37" if grid else alone) in console(results, tmp_path)
    assert list_tables(results)[0].texts[0][2] == "no limit"
    assert not re.search(r"\b(nan|None)\b", text)
    for chart in list_figures(results):
        chart.draw().draw_without_rendering()


def test_the_answer_can_be_nothing(tmp_path, network):
    results = make_run(tmp_path, lambda cell: {"ratings": [], "invested_eur": {}}, budgets_eur=[None])
    assert "Build nothing" in words(render(results, network, tmp_path))
    assert "base, base: nothing." in console(results, tmp_path)
    assert results.summary.storage_share_pct[0] == 0
    assert all(chart.draw().axes for chart in list_figures(results))


def test_running_out_of_time_is_no_advice_to_build_nothing(tmp_path, network):
    results = make_run(
        tmp_path, lambda cell: {"ratings": [], "invested_eur": {}, "status": "time_limit"}, budgets_eur=[None]
    )
    assert "Time ran out before a plan was found" in words(render(results, network, tmp_path))
    assert "base, base: not known." in console(results, tmp_path)


def test_advice_under_risk_names_both_measures(tmp_path, network):
    results = make_run(tmp_path, parameters={"cvar_weight": 0.5}, budgets_eur=[None])
    row, text = results.summary.iloc[0], words(render(results, network, tmp_path))
    lower = f"{row.baseline_objective_eur_per_day - row.objective_eur_per_day:.1f}"
    net = f"{row.net_saving_eur_per_day:.1f}"
    assert lower != net
    assert f"leaves a net saving of {net}" in text
    assert f"This plan brings it to {row.objective_eur_per_day:.1f} EUR a day" in text
    assert f"{lower} EUR a day lower, and an expected net saving of {net}" in console(results, tmp_path)


def test_the_papers_outputs_leave_it_out(tmp_path, paper_run):
    config = project_config()
    results = make_run(tmp_path, **config | {"budgets_eur": [*config["budgets_eur"], None]})
    ours, theirs = ([claim.computed_pct for claim in check_claims(run)] for run in (results, paper_run))
    assert ours == theirs
    assert tables(results)["ac_against_dc"].equals(tables(paper_run)["ac_against_dc"])
    assert figure(results, "figure_6_ratings").axes[0].images[0].get_array().shape == (2, 8)
