"""How the summary, the terminal and the page say that a proof is weak. Each made-up gap is 6 EUR a day."""

import json
import re

import pytest
from reporting.looking import console, contents, render, words
from reporting.made_up import make_run

from h2grid import Parameters
from h2grid.reporting.sentences.gap import gap_advice, gap_share
from h2grid.reporting.words import at_least, at_most
from h2grid.store.cell import read_cell


def test_a_converged_cell_with_a_wide_gap_is_not_within_target(network, tmp_path):
    results = make_run(tmp_path, budgets_eur=[0, 1e6])
    assert results.summary.status.tolist() == ["converged"] * 2
    assert results.summary.within_target.tolist() == ["false"] * 2
    assert results.summary.gap_of_saving_pct.tolist() == pytest.approx([float("nan"), 600 / 280], nan_ok=True)
    said = console(results, tmp_path)
    assert "1,000,000 20.00 14.00 2.14 no" in said
    assert "In 2 of 2 rows the gap is above solver.target_gap_pct" in said
    assert " converged" not in said
    assert "Setting solver.bound to tight may narrow it a little" in words(render(results, network, tmp_path))


def test_a_gap_within_its_target_gets_no_warning(network, tmp_path):
    results = make_run(tmp_path, lambda _: {"target_gap_eur_per_day": 6.5}, budgets_eur=[1e6])
    said, page = console(results, tmp_path), words(render(results, network, tmp_path))
    assert "20.00 14.00 2.14 yes" in said
    assert "gap is above" not in said
    assert "The gap is within its target of 6.5 EUR a day" in page
    assert "may narrow" not in page


@pytest.mark.parametrize(
    ("siting_eur", "status", "bound", "advice"),
    [
        (6, "converged", "soc", "sizes leaves 100% of the gap. A lower solver.tolerance_pct may narrow it."),
        (6, "stalled", "soc", "A higher solver.stall_iterations may narrow it."),
        (6, "converged", "tight", "leave the bound fewer plans to cover."),
        (0, "converged", "soc", "which causes 100% of the gap. Setting solver.bound to sdp may narrow it."),
        (0, "stalled", "tight", "No solver.bound is stronger than this one."),
        (6, "time_limit", "sdp", "a higher solver.time_limit_s may give a better plan or bound."),
    ],
)
def test_the_advice_on_a_gap_names_the_key_that_narrows_it(tmp_path, siting_eur, status, bound, advice):
    results = make_run(tmp_path, budgets_eur=[1e6], solver={"bound": bound})
    row = results.summary.assign(siting_gap_eur_per_day=siting_eur, status=status).iloc[0]
    assert gap_advice(row, results.config.solver).endswith(advice)


@pytest.mark.parametrize(
    ("config", "share"),
    [
        ({"budgets_eur": [1e6]}, "2.1% of the saving of 280.0"),
        ({"budgets_eur": [None]}, "12% of the net saving of 51.4"),
        (
            {"budgets_eur": [1e6], "parameters": {"cvar_weight": 0.5}},
            "2.9% of the 207.5 that this plan takes off the objective",
        ),
        ({"budgets_eur": [1e3]}, ""),
    ],
)
def test_a_share_names_the_sum_that_it_is_of_and_a_tiny_saving_has_none(tmp_path, config, share):
    assert gap_share(make_run(tmp_path, **config).summary.iloc[0]) == share


def test_the_bound_is_one_figure_on_the_whole_page(network, tmp_path):
    def bounded(cell):
        return {"lower_bound_eur_per_day": 12.68} if cell.budget_eur else {}

    page = render(make_run(tmp_path, bounded, budgets_eur=[0, 1e6]), network, tmp_path)
    text = words(" ".join(html for part in contents(page).values() for html in part["slots"].values()))
    assert set(re.findall(r"\b12\.\d+", text)) == {"12.6"}
    assert set(re.findall(r"\b7\.[34]\d*", text)) == {"7.4"}


def test_a_dc_plan_has_no_verdict(tmp_path):
    results = make_run(tmp_path, parameters={"formulation": "dc"}, budgets_eur=[1e6])
    assert results.summary[["within_target", "gap_of_saving_pct"]].isna().all(axis=None)
    assert "gap is above" not in console(results, tmp_path)


@pytest.mark.parametrize(("target_pct", "within"), [(1.9, False), (2.1, True)])
def test_a_cell_of_version_1_is_judged_by_the_target_that_it_was_solved_to(tmp_path, target_pct, within):
    (record,) = make_run(tmp_path, budgets_eur=[1e6]).records.values()
    del record["target_gap_eur_per_day"]
    settings = {"solver": {"target_gap_pct": target_pct}, "parameters": Parameters().model_dump(mode="json")}
    record |= {"format_version": 1, "settings": settings}
    invested_eur = record.pop("invested_eur")
    (path := tmp_path / "result.json").write_text(json.dumps(record))
    opened = read_cell(path)
    assert (
        opened.items()
        >= {key: value for key, value in record.items() if key not in ("days", "ratings")}.items()
    )
    assert opened["invested_eur"] == pytest.approx(invested_eur)
    assert (opened["within_target"], opened["target_gap_eur_per_day"]) == (
        within,
        pytest.approx(3 * target_pct),
    )


@pytest.mark.parametrize(
    ("gap", "shown"), [(0, "0.0"), (0.01, "0.1"), (6 + 1e-12, "6.0"), (6.04, "6.1"), (1234.1, "1,235")]
)
def test_a_gap_is_rounded_up_and_a_bound_down(gap, shown):
    assert at_most(gap) == shown
    assert at_least(-gap) == "-" * bool(gap) + shown
