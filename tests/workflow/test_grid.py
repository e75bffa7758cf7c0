"""An overloaded grid and its circuits, through the real Snakemake."""

from workflow.folders import CONFIG, Folder

from h2grid.model.parameters import Parameters

# A plant that must give 3 MW stands behind a line of 1 MVA.
MUST_RUN = """function mpc = must_run
mpc.version = '2';
mpc.baseMVA = 1;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.05 0.95; 2 1 1.5 0.1 0 0 1 1 0 20 1 1.05 0.95];
mpc.gen = [1 0 0 5 -5 1 1 1 10 -10; 2 3 0 1 -1 1 1 1 3 3];
mpc.branch = [1 2 0.005 0.01 0 1 0 0 0 0 1 -30 30];
mpc.gencost = [2 0 0 3 0 30 0; 2 0 0 3 0 30 0];
"""
OFFERS = """branch,from_bus,to_bus,x_pu,rating_mva,capex_eur
=tie,1,{},0.001,10,1000
"""
STUDY = {
    "network": {"source": "must_run.m", "power_scale": 1},
    "parameters": {"wind": False, "storage": False, "reinforcement": "offers.csv"},
    "budgets_eur": [None],
    "studies": [{"name": "base"}],
}


def test_a_table_of_circuits_is_checked_before_any_solve_and_its_plan_can_be_required(tmp_path):
    folder = Folder.new(tmp_path)
    (tmp_path / "must_run.m").write_text(MUST_RUN)
    (tmp_path / "offers.csv").write_text(OFFERS.format(9))
    refused = folder.snakemake("--cores", "1", **STUDY)
    assert "reinforcement: circuit on =tie: must_run has no bus 9 in service" in refused.stderr
    assert not folder.records()

    (tmp_path / "offers.csv").write_text(OFFERS.format(2))
    run = folder.snakemake("summarise", "--cores", "2", **STUDY)
    assert run.returncode == 0, run.stderr
    (row,) = folder.table("summary.csv").itertuples()
    assert "for the rating of branch 1" in row.overload_finding
    assert (row.circuit_count, row.setting_rank) == (1, 1)
    plans = tmp_path / "results" / CONFIG["name"] / "plans.csv"
    assert list(map(str, Parameters(required=plans).required)) == ["1 circuit on =tie"]
