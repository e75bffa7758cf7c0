import csv

import pytest
from reporting.looking import tables
from reporting.made_up import LABELS, labelled_study, make_run, project_config

from h2grid.reporting.paper import experiments
from h2grid.reporting.paper.claims import check_claims
from h2grid.reporting.tables import write_tables

MEAN_MEUR = 0.5625  # Of the paper's eight budgets.
DC_STUDY = {"name": "dc_comparison", "grid": {"formulation": ["ac", "dc"]}}


def claims(results):
    return {claim.key: claim for claim in check_claims(results)}


def test_summary_balances_the_saving_against_the_capital_cost(tmp_path):
    row = make_run(tmp_path, budgets_eur=[1e6]).summary.iloc[0]
    assert row.saving_eur_per_day == pytest.approx(280)
    assert row.net_saving_eur_per_day == pytest.approx(280 - 194.4, abs=0.05)
    assert row.storage_share_pct == pytest.approx(25)
    assert (row.siting_gap_eur_per_day, row.simultaneous_hours_per_day) == (1.25, 2)


def test_a_cheaper_plan_of_a_smaller_budget_takes_over_but_not_in_the_dc_table(tmp_path):
    def worse_at_last(cell):
        return {"cost_eur_per_day": 250.0, "objective_eur_per_day": 250.0} if cell.budget_eur == 1e6 else {}

    results = make_run(tmp_path, worse_at_last, budgets_eur=[0, 5e5, 1e6], studies=[DC_STUDY])
    ac = results.studies["dc_comparison"][0].rows
    assert ac.cost_eur_per_day.tolist() == [300, 160, 160]
    assert ac.lower_bound_eur_per_day.tolist() == [294, 154, 14]
    assert ac.from_smaller_budget.tolist() == ["false", "false", "true"]
    table = tables(results)["ac_against_dc"]
    assert table.budget_eur.tolist() == [5e5, 1e6, "mean"]
    assert table.dc_cost_eur_per_day.tolist() == [185, 250, 217.5]
    assert table.saved_pct.iloc[-1] == pytest.approx(100 * (217.5 - 160) / 217.5)


def test_the_default_config_gives_every_table_of_the_paper(paper_run):
    found = tables(paper_run)
    locations = ["locations_hydrogen_market", "locations_curtailment_cost"]
    assert list(found) == ["best_budgets", *locations, "ac_against_dc", "claims"]
    assert found[locations[0]].iloc[0].tolist() == [125_000, "5", "2 5+", "2 5+"]
    assert set(claims(paper_run)) == set(experiments.published("quoted").claim)


@pytest.mark.parametrize(
    ("key", "slope", "reference_slope", "holds"),
    [
        ("curtailment_cost_saving", 280, 200, False),
        ("curtailment_cost_saving_no_market", 240, 200, True),
        ("emission_tax_saving", 280, 200, False),
        ("emission_tax_saving_no_market", 240, 200, True),
        ("ac_saving", 280, 230, False),
    ],
)
def test_savings_are_taken_on_the_mean_costs(paper_run, key, slope, reference_slope, holds):
    claim = claims(paper_run)[key]
    expected = 100 * (slope - reference_slope) * MEAN_MEUR / (300 - reference_slope * MEAN_MEUR)
    assert (claim.computed_pct, claim.holds) == (pytest.approx(expected), holds)


def test_the_method_gives_the_quoted_figures_on_the_published_curves():
    costs = experiments.published("curves").query("study == 'hydrogen_market' & budget_eur > 0")
    means = costs.groupby("setting").cost_eur_per_day.mean()
    assert 100 * (1 - means[["2", "0"]] / means["no storage"]).to_numpy() == pytest.approx([31, 16], abs=1.5)


def test_a_failing_claim_is_shown_as_failing(paper_run):
    table = tables(paper_run)["claims"].set_index("claim")
    assert table.loc["Bus 5 is always chosen"].tolist()[:4] == [100, 100, "100", "holds"]
    wind = table.loc["Without storage, no more wind is built past 0.5 MEUR"]
    assert (wind.computed_pct, wind.verdict) == (pytest.approx(100), "fails")


def test_a_smaller_gap_than_the_papers_holds(tmp_path):
    studies = project_config()["studies"][:5]
    tight = {"objective_eur_per_day": 200.0, "lower_bound_eur_per_day": 199.0}
    claim = claims(make_run(tmp_path, lambda cell: tight, studies=studies))["mean_gap"]
    assert (claim.computed_pct, claim.holds, claim.rule) == (pytest.approx(0.5), True, "at most 3.5")


def test_the_papers_names_alone_give_none_of_its_outputs(tmp_path):
    settings = [{"label": label, "hydrogen_price_eur_per_kg": 9} for label in ("no storage", "0", "4")]
    studies = [
        {"name": "hydrogen_market", "settings": settings},
        DC_STUDY | {"parameters": {"tank_hours": 1}},
    ]
    assert list(tables(make_run(tmp_path, studies=studies, published_points=True))) == ["best_budgets"]


def test_claims_need_the_papers_budgets(tmp_path):
    found = tables(make_run(tmp_path, studies=[DC_STUDY], budgets_eur=[125_000]))
    assert list(found) == ["best_budgets", "ac_against_dc"]


def test_replication_meets_the_published_points(tmp_path):
    found = tables(make_run(tmp_path, **project_config("replication")))
    last = found["published_points"].groupby("setting").last()
    assert len(found["published_points"]) == 18
    assert last.paper_cost_eur_per_day.to_dict() == {"2": -12, "no storage": 96}
    assert last.difference_eur_per_day.to_dict() == pytest.approx({"2": 32, "no storage": 4})
    assert found["published_distance"].largest_difference_eur_per_day.tolist() == [107, 77]


def test_labels_stay_text_in_csv_and_latex(tmp_path):
    write_tables(make_run(tmp_path, studies=[labelled_study("[a]")], budgets_eur=[0]), tmp_path)
    with (tmp_path / "best_budgets.csv").open(newline="") as file:
        settings = [row["setting"] for row in csv.DictReader(file)]
    assert settings == [f"'{label}" if label.startswith("=") else label for label in LABELS]
    latex = (tmp_path / "best_budgets.tex").read_text()
    assert r"{[}a] & \$\textbackslash{}alpha\$ 50\% \& \#1\_\{x\} \textasciitilde{}" in latex
    assert r"{[}2] ../a b & " in latex
