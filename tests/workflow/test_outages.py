"""The outage test through the real Snakemake."""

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
