"""Settings are compared by total cost. In the made-up runs a MEUR saves 280 EUR a day, and costs 194.4."""

import pytest
from reporting.looking import bars, console, contents, figure, render, tables, words
from reporting.made_up import EVERYTHING, make_run

from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.words import OTHER_BASELINE

TAX = "emission_tax_eur_per_t"
# By operating cost alone, the first of these would be the best, and the last would tie with the second.
SETTINGS = [
    {"label": "short life", "hydrogen_price_eur_per_kg": 3, "lifetime_years": 10},
    {"label": "plain"},
    {"label": "taxed", TAX: 50, "lifetime_years": 20},
]
RANKED = ["plain", "taxed *", "short life"]


def baseline_by_tax(cell):
    return {"baseline_cost_eur_per_day": 270.0 + getattr(cell.parameters, TAX)}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = {"name": "s", "settings": SETTINGS}
    return make_run(tmp_path_factory.mktemp("ranked"), baseline_by_tax, studies=[study], budgets_eur=[1e6])


def test_the_summary_ranks_by_total_cost_and_keeps_the_order_of_the_config(results):
    summary = results.summary
    assert summary.cost_eur_per_day.tolist() == [0, 20, 20]
    assert summary.total_cost_eur_per_day.tolist() == pytest.approx([354.8, 214.4, 239.8], abs=0.05)
    assert summary.setting_rank.tolist() == [3, 1, 2]
    assert summary.baseline_differs.tolist() == ["false", "false", "true"]


def test_the_terminal_lists_the_cheapest_first(results, tmp_path):
    table, ranking = console(results, tmp_path).split("by total cost")
    assert sorted(RANKED, key=table.index) == RANKED
    assert (
        "1 plain 1,000,000 214.39 300.00 85.61 6.0 625 kW wind, 156 kW hydrogen at buses 2 and 5 2 taxed * "
        in ranking
    )
    assert OTHER_BASELINE in table


def test_the_figure_and_the_page_list_the_cheapest_first(results, network, tmp_path):
    drawn = figure(results, "study_s")
    assert [label.get_text() for label in drawn.axes[0].get_yticklabels()] == RANKED
    assert drawn.axes[0].yaxis_inverted()
    assert bars(drawn.axes[0], "width")["Capital cost"] == pytest.approx([194.4, 219.8, 354.8], abs=0.05)
    assert list_figures(results)[0].footnote == OTHER_BASELINE
    table = words(render(results, network, tmp_path)).split("How do the settings compare?")[1]
    assert sorted(RANKED, key=lambda name: table.index(name.rstrip(" *"))) == RANKED
    assert OTHER_BASELINE in table


@pytest.mark.parametrize(
    ("taxes", "marked"),
    [
        ([50, 30, 30], [True, False, False]),
        ([30, 30.0001, 30], [False, False, False]),
        ([10, 20, 30], [True, True, True]),
        ([10, 10, 30, 30], [True, True, True, True]),
        ([50], [False]),
    ],
    ids=["the first is the odd one", "noise", "all differ", "a tie", "alone"],
)
def test_a_baseline_is_marked_unless_it_is_the_most_common_of_its_study(tmp_path, taxes, marked):
    settings = [{"label": place, TAX: tax} for place, tax in enumerate(taxes)]
    studies = [{"name": "s", "settings": settings}, {"name": "other", "parameters": {TAX: 99}}]
    results = make_run(tmp_path, baseline_by_tax, studies=studies, budgets_eur=[1e6])
    assert (results.summary.baseline_differs == "true").tolist() == [*marked, False]
    assert (OTHER_BASELINE in console(results, tmp_path)) == any(marked)


def test_each_setting_is_ranked_at_its_own_best_budget(tmp_path):
    results = make_run(tmp_path, studies=[{"name": "s", "settings": SETTINGS}], budgets_eur=[0, 5e5, 1e6])
    best = tables(results)["best_budgets"]
    assert best[["setting", "budget_eur"]].to_numpy().tolist() == [
        ["plain", 1e6],
        ["taxed", 1e6],
        ["short life", 5e5],
    ]
    assert (
        figure(results, "ranking_s").axes[0].get_yticklabels()[-1].get_text()
        == "short life\nBudget: 500,000 EUR"
    )


def test_the_tables_of_a_sweep_give_the_sizes_the_gap_and_the_cell(tmp_path):
    results = make_run(tmp_path, parameters=EVERYTHING | {"cvar_weight": 0.5}, budgets_eur=[1e6])
    for name in ("best_budgets", "spending", "risk"):
        row = tables(results)[name].iloc[0]
        assert row[["wind_mw", "line_mw", "gap_eur_per_day"]].tolist() == pytest.approx([0.375, 0.5, 6])
        assert row.cell == results.summary.cell[0]


@pytest.mark.parametrize(
    ("change", "has_panel"), [({}, True), ({"invested_eur": {"wind": 1e5}}, False)], ids=["built", "on offer"]
)
def test_hydrogen_has_a_panel_only_if_it_is_built(tmp_path, change, has_panel):
    drawn = figure(make_run(tmp_path, lambda cell: change, budgets_eur=[0, 1e6]), "study_base")
    assert any("hydrogen" in axes.get_ylabel() for axes in drawn.axes) == has_panel


def test_the_papers_figures_show_what_the_paper_does(paper_run):
    charts = list_figures(paper_run)
    titles = [axes.get_ylabel() for axes in charts[0].draw().axes]
    assert titles == ["Operating cost (EUR/day)", "Budget spent on hydrogen (%)"]
    assert not [chart.name for chart in charts if chart.name.startswith("ranking")]


def test_a_swept_input_has_a_column_and_an_axis(tmp_path, network):
    study = {"name": "s", "grid": {"station": [280, 285], "cvar_weight": [0, 1]}}
    results = make_run(tmp_path, studies=[study], budgets_eur=[0, 1e6])
    assert results.summary.station.astype(int).tolist() == [280] * 4 + [285] * 4
    assert results.featured.setting.label == "station=280, cvar_weight=0"
    assert [text.get_text() for text in figure(results, "study_s").legends[0].texts][:2] == ["280", "285"]
    assert [text.get_text() for text in figure(results, "risk_s").legends[0].texts] == [
        "station=280",
        "station=285",
    ]
    assert "Station: 280" in words(render(results, network, tmp_path))


def test_a_setting_on_days_is_shown_on_days_beside_one_on_a_year(tmp_path, network):
    def on_a_year_if_taxed(cell):
        year = {
            "scenario": "2021",
            "probability": 0.5,
            "residual_pu": 0,
            "start_utc": "2021-01-01",
            "hours": 3,
            "cost_eur": 300,
        }
        return {"days": [year, year]} if getattr(cell.parameters, TAX) == 50 else {}

    results = make_run(
        tmp_path, on_a_year_if_taxed, studies=[{"name": "s", "settings": SETTINGS}], budgets_eur=[0]
    )
    assert list_figures(results)[-1].name == "dispatch"
    page = render(results, network, tmp_path)
    assert "hold for the days under Inputs" in words(page)
    assert "Duration curves" in contents(page)["s", "taxed", "0"]["slots"]["dispatch"]
