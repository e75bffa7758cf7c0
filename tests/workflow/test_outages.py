"""The outage test through the real Snakemake."""

from hourly import write_hours, year_of_hours
from network.cases import RING
from workflow.folders import Folder

NEW_LINE = {
    "reinforcement": [
        {"branch": "tie", "from_bus": 1, "to_bus": 2, "x_pu": 1, "rating_mva": 50, "capex_eur": 9}
    ],
    "required": [{"technology": "circuit", "branch": "tie", "count": 1}],
}
STUDY = {"budgets_eur": [400000], "studies": [{"name": "base"}], "parameters": NEW_LINE}


def test_each_plan_is_set_beside_nothing_built_even_if_that_is_no_budget(tmp_path):
    folder = Folder.new(tmp_path)
    run = folder.snakemake(
        "summarise", "summarise_outages", "write_report", "--cores", "2", outages=True, **STUDY
    )
    assert run.returncode == 0, run.stderr
    assert "Planning days can miss the peaks" in run.stderr
    outages, (cell,) = folder.table("outages.csv"), folder.table("summary.csv").cell
    assert f"of {len(outages)}</b> outages" in next(tmp_path.glob("results/*/report.html")).read_text("utf-8")
    assert list(outages)[:3] == ["cell", "branch", "outcome"]
    assert (list(outages.cell), outages.branch.nunique()) == ([cell] * 4, 4)
    assert list(outages.branch[outages.baseline_outcome.isna()]) == ["tie"]
    assert set(folder.records()) == {cell, *outages.baseline_cell}
    assert set(folder.table("plans.csv").cell) == {cell}
    assert (outages.max_loading_pct - outages.baseline_max_loading_pct).abs().max() > 0

    assert folder.snakemake("summarise", "--cores", "1", **STUDY).returncode == 0
    assert not list(tmp_path.glob("results/*/outages.csv"))


def test_a_mapping_tests_the_year_closes_ties_and_runs_again_if_either_changes(tmp_path):
    folder = Folder.new(tmp_path)
    (tmp_path / "ring.m").write_text(RING)
    # The clock changes on the second day, which so has 23 hours of its own.
    hours = year_of_hours().loc["2021-03-27":"2021-03-29", ["load", "price", "wind"]] * [150, 1, 1]
    study = {
        "network": {"source": "ring.m", "power_scale": 1},
        "budgets_eur": [0],
        "studies": [{"name": "base"}],
        "replay": write_hours(hours, tmp_path / "hours.csv"),
        "outages": {"close_switches": True},
    }
    run = folder.snakemake("summarise_outages", "--cores", "1", **study)
    assert run.returncode == 0, run.stderr
    outages = folder.table("outages.csv")
    assert set(outages.outcome) == {"switched"}
    assert set(outages.closed_switches) == {"branch 3"}
    assert set(outages.scenario) <= {"2021-03-27", "2021-03-28", "2021-03-29"}
    assert "tested in all 72 hours of the study's hourly data" in run.stderr

    assert "run_outages" in folder.pending(**study | {"outages": {"close_switches": False}})[1]
    write_hours(hours * [1.1, 1, 1], tmp_path / "hours.csv")
    planned, rules = folder.pending(**study)
    assert (planned, "run_outages" in rules) == ([], True)
