"""The benchmarks' code, on a tiny cell. Nothing here judges a time."""

import importlib
import math
import signal
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import h2grid
from benchmarks import (
    ac_solver,
    back_test,
    compare,
    grid_options,
    pglib,
    promise,
    questions,
    scale,
    survey,
    whole_units,
)
from benchmarks.cells import base_cell, tiny_cell
from benchmarks.contenders import ours, printed, scip
from benchmarks.days import varied_days, varied_year
from benchmarks.findings import findings
from benchmarks.measure import GRACE_S, Goal, Result, measure
from h2grid.model.pyomo.full import full_model


@pytest.fixture(scope="module")
def cell():
    return tiny_cell()


@pytest.fixture(scope="module")
def our_result(cell):
    return replace(ours.soc(cell), cpu_s=math.inf)


def test_varied_days_are_seeded_distinct_and_like_the_seasons():
    days, seasons = varied_days(200), h2grid.seasonal_scenarios()
    assert sum(day.probability for day in days) == pytest.approx(1)
    assert len({day.name for day in days}) == len({day.load_factor.tobytes() for day in days}) == 200
    for name in ("load_factor", "price_eur_per_mwh", "wind_factor"):
        values, seasonal, few = (
            np.array([getattr(d, name) for d in each]) for each in (days, seasons, varied_days(3))
        )
        assert values.mean() == pytest.approx(seasonal.mean(), rel=0.1)
        assert (values[:3] == few).all()


@pytest.mark.parametrize("peer", [printed, scip])
def test_a_peer_stops_at_its_goal_or_says_that_it_did_not(cell, our_result, peer):
    # A relaxation's plan burns wind, so it costs more under AC than the tolerance allows.
    goal = replace(
        compare.goal_set_by(our_result, limit_factor=1), cost_eur_per_day=our_result.cost_eur_per_day + 5
    )
    reached = peer.run(replace(cell, goal=goal))
    assert (reached.status, reached.unfinished) == ("reached the goal", False)
    assert goal.lower_bound_eur_per_day <= reached.lower_bound_eur_per_day <= our_result.cost_eur_per_day
    assert our_result.lower_bound_eur_per_day <= reached.cost_eur_per_day <= goal.cost_eur_per_day
    for changed, status in (
        ({"cost_eur_per_day": -1e9}, "ended short of the goal"),
        ({"limit_s": 0}, "time limit"),
    ):
        short = peer.run(replace(cell, goal=replace(goal, **changed)))
        assert (short.status, short.unfinished) == (status, True)


def test_scip_sees_the_cones(cell, tmp_path):
    model = scip.load(full_model(cell.network, cell.days, cell.budget_eur, cell.parameters, "soc"))
    model.setParam("limits/nodes", 1)
    model.optimize()
    model.writeStatistics(str(tmp_path / "statistics.txt"))
    lines = (tmp_path / "statistics.txt").read_text().splitlines()
    (detected,) = (int(line.split()[2]) for line in lines if line.split()[:1] == ["soc"])
    assert detected >= len(cell.network.branches.id) * sum(len(day.load_factor) for day in cell.days)


def test_pypsa_carries_hydrogen_as_our_dc_model_does():
    pytest.importorskip("pypsa", reason="PyPSA is installed only for `make bench`")
    from benchmarks.contenders import linear

    parameters = h2grid.Parameters(candidate_buses=[5], wind_min_mw=0, hydrogen_min_mw=0)
    cell = replace(base_cell(1e6), days=(varied_year().during(0, 72),), parameters=parameters)
    ratings, objective_eur, _ = linear.plan(cell)
    assert "hydrogen" in set(ratings.technology)
    assert linear.our_dc_cost_eur(cell, ratings) == pytest.approx(objective_eur, abs=0.01)


def test_pypsa_plans_as_our_dc_model_does():
    pytest.importorskip("pypsa", reason="PyPSA is installed only for `make bench`")
    linear = importlib.import_module("benchmarks.contenders.linear")
    cell = replace(tiny_cell(), goal=Goal(tolerance_eur_per_day=1e-3))
    dc = cell.parameters.model_copy(update={"formulation": "dc"})
    expected = h2grid.plan(cell.network, cell.days, cell.budget_eur, dc)
    assert linear.run(cell).cost_eur_per_day == pytest.approx(expected.cost_eur_per_day, abs=0.01)


def test_findings_say_at_least_and_name_a_peer_s_wins():
    results = {
        "soc": {1.0: Result("converged", 2, memory_mb=200, cost_eur_per_day=50, lower_bound_eur_per_day=40)},
        "slow": {1.0: Result("time limit", 50, memory_mb=900, unfinished=True)},
        "fast": {1.0: Result("optimal", 1, memory_mb=300, cost_eur_per_day=49)},
    }
    assert list(findings(results, ["slow", "fast"])) == [
        "`soc` takes 2.0 s of CPU a cell on average. Its peak memory is 200 MB.",
        "`slow` takes at least 25.0 times the CPU time of `soc`. It finished 0 of 1 cells.",
        "`fast` takes 0.5 times the CPU time of `soc`. It finished 1 of 1 cells.",
        "`fast` has a plan in 1 of them, on average -1.00 EUR a day beside `soc`.",
        "`fast` wins at 1 EUR: it is 2.0 times as fast, its plan costs 1.00 EUR a day less.",
    ]


def test_a_comparison_is_saved_and_skips_a_missing_peer(cell, our_result, tmp_path, monkeypatch):
    monkeypatch.setattr(compare, "base_cell", lambda _: cell)
    monkeypatch.setattr(compare, "tiny_cell", lambda: None)
    monkeypatch.setitem(compare.PACKAGES, "pypsa", "not_installed")
    options = ["--contenders", "soc", "pypsa", "--budgets", "1e6", "--output", str(tmp_path)]
    assert compare.main(options) == 0
    (row,) = pd.read_csv(tmp_path / "compare.csv").itertuples()
    assert row.cost_eur_per_day == pytest.approx(our_result.cost_eur_per_day)
    assert min(row.cpu_s, row.memory_mb) > 0
    assert "`pypsa` was skipped: not_installed is not installed" in (tmp_path / "compare.md").read_text()


def test_a_contender_that_raises_is_reported_as_failed():
    result = measure("math:sqrt", -1)
    assert (result.status, math.isnan(result.cpu_s)) == ("failed", True)
    assert result.note.startswith("ValueError")


def test_a_contender_far_past_its_limit_is_killed():
    result = measure("signal:sigwait", [signal.SIGUSR1], limit_s=-GRACE_S)
    assert (result.status, result.unfinished) == ("killed past its limit", True)


def test_the_scale_study_sets_its_budget_by_the_load(tmp_path, monkeypatch):
    monkeypatch.setattr(scale, "measure", lambda _, cell, __: Result("converged", len(cell.days), 1, 100, 1))
    assert scale.main(["--cases", "case30-4", "case30-40", "case118-12", "--output", str(tmp_path)]) == 0
    # The peak loads are 283.4 and 4242 kW.
    assert pd.read_csv(tmp_path / "scale.csv").budget_eur.tolist() == [1e6, 1e6, 14_968_000]
    assert "Forty days take 10.0 times the CPU time" in (tmp_path / "scale.md").read_text()


def test_the_two_ac_solvers_are_compared_on_the_same_days(tmp_path, monkeypatch):
    days = tiny_cell().days
    monkeypatch.setattr(h2grid, "seasonal_scenarios", lambda: days)
    assert ac_solver.main(["pglib", "--networks", "case5_pjm__sad", "--output", str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "ac_solver_pglib.csv")
    assert table.hourly_eur[0] > table.hourly_eur[1]
    assert table.hourly_eur.tolist() == pytest.approx(table.ipopt_eur.tolist(), rel=1e-4)
    assert (
        "Ipopt solves 2 of 2 cases, and the hourly solver 2" in (tmp_path / "ac_solver_pglib.md").read_text()
    )


def test_a_network_matches_pglib_only_at_its_published_cost(tmp_path):
    assert pglib.main(["case3_lmbd__sad", "--output", str(tmp_path)]) == 0
    (row,) = pd.read_csv(tmp_path / "pglib.csv").itertuples()
    assert (row.published_ac_cost, row.published_soc_gap_pct, row.status) == (5959.3, 3.75, "matches")
    assert pglib.compared(row.case, 1.001 * row.published_ac_cost, 3.75)["status"] == "misses"


def test_a_back_test_on_the_planned_days_gives_the_planned_cost(cell):
    days = tuple(replace(day, probability=0.5) for day in cell.days)
    calm = tuple(replace(day, wind_factor=0 * day.wind_factor) for day in days)
    same, other = back_test.back_test(replace(cell, days=days), {"same": days, "calm": calm})
    assert same["cost_eur_per_day"] == pytest.approx(same["planned_eur_per_day"], abs=0.01)
    assert other["cost_eur_per_day"] == pytest.approx(other["planned_baseline_eur_per_day"], abs=0.01)
    assert same["cost_eur_per_day"] < other["cost_eur_per_day"]


def test_the_survey_gives_a_row_for_a_plan_and_for_a_failure(tmp_path):
    assert survey.main(["pglib:case3_lmbd", "absent.m", "--output", str(tmp_path)]) == 0
    planned, failed = (row for _, row in pd.read_csv(tmp_path / "survey.csv").iterrows())
    assert (planned.buses, planned.generator_costs) == (3, "market")
    # The nodal price adds only the losses to the market's.
    assert 1 <= planned.price_eur_per_mwh / planned.market_eur_per_mwh < 1.1
    assert (failed.status, "absent.m: there is no such file" in failed.note) == ("failed", True)


def test_a_question_that_fails_is_reported_as_failed(tmp_path):
    assert questions.main(["absent.m", "--questions", "connect", "--output", str(tmp_path)]) == 1
    (row,) = pd.read_csv(tmp_path / "questions.csv").itertuples()
    assert (row.question, row.status, "there is no such file" in row.note) == ("connect", "failed", True)


def test_whole_units_are_timed_beside_the_same_cell_without(tmp_path, monkeypatch):
    tiny = ("pglib:case5_pjm", 1, 2e7, {"candidate_buses": [2], "storage": False}, 5)
    monkeypatch.setattr(whole_units, "CASES", {"tiny": tiny})
    whole_units.main(["--output", str(tmp_path)])
    any_size, in_units = pd.read_csv(tmp_path / "whole_units.csv").itertuples()
    assert any_size.objective_eur_per_day < in_units.objective_eur_per_day
    assert in_units.time_ratio == pytest.approx(in_units.cpu_s / any_size.cpu_s, rel=1e-3)


def test_a_promise_and_a_connection_are_timed_beside_the_same_cell_without(tmp_path, monkeypatch):
    values = {"candidate_buses": [2], "hydrogen_demand_kg_per_hour": 50, "hydrogen_shortfall_eur_per_kg": 1}
    monkeypatch.setattr(
        promise, "CASES", {"tiny": ("pglib:case5_pjm", 1, h2grid.seasonal_scenarios, 2e7, values)}
    )
    promise.main(["--output", str(tmp_path)])
    without, promised = pd.read_csv(tmp_path / "promise.csv").itertuples()
    assert without.served_pct < promised.promised_pct <= promised.served_pct
    assert promised.time_ratio == pytest.approx(promised.cpu_s / without.cpu_s, rel=1e-3)


def test_a_row_of_the_grid_options_has_its_gap_as_a_share_of_the_saving(monkeypatch, tmp_path):
    costs = {"baseline_cost_eur_per_day": 1000, "cost_eur_per_day": 600, "lower_bound_eur_per_day": 580}
    monkeypatch.setattr(grid_options, "measure", lambda *_: Result("converged", **costs))
    grid_options.main(["--cases", "twins", "--output", str(tmp_path)])
    assert pd.read_csv(tmp_path / "grid_options.csv").gap_of_saving_pct.tolist() == [5]
