"""A replay through the real Snakemake."""

import pytest
from hourly import write_hours, year_of_hours
from workflow.folders import Folder
from workflow.test_outages import NEW_LINE, STUDY

from h2grid import Parameters, evaluate, load_network, load_results, read_scenarios


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_plan_is_replayed_and_a_change_to_the_replay_plans_nothing_again(tmp_path):
    folder = Folder.new(tmp_path)
    # Starting the jobs would be most of this test's time.
    edit(folder.project / "src/h2grid/validation/replay/sources.py", "PARTS = 8", "PARTS = 2")
    hours = year_of_hours().loc["2021-03-27":"2021-03-30", ["load", "price", "wind"]]
    study = STUDY | {"replay": write_hours(hours * [150, 1, 1], tmp_path / "hours.csv")}
    # One bus has its own series, which the replay must get.
    own = year_of_hours()[["load"]].set_axis(["bus 3"], axis=1) / 2
    own.tz_convert("UTC").to_csv(tmp_path / "own.csv", index_label="time")
    network = {"network": {"source": "pglib:case3_lmbd", "profiles": "own.csv"}}
    study |= network
    run = folder.snakemake("--cores", "2", **study)
    assert run.returncode == 0, run.stderr

    summary, replay, by_day = map(folder.table, ("summary.csv", "replay.csv", "replay_days.csv"))
    days = read_scenarios(next(tmp_path.glob("results/inputs/replay-*/days.csv")))
    direct = evaluate(
        load_network("pglib:case3_lmbd", 0.001), days, folder.table("plans.csv"), Parameters(**NEW_LINE)
    )
    assert list(replay)[:4] == ["cell", "days", "predicted_eur_per_day", "replayed_eur_per_day"]
    assert list(replay.iloc[0, :3]) == [summary.cell.item(), 3, summary.cost_eur_per_day.item()]
    assert replay.replayed_eur_per_day.item() == pytest.approx(direct.cost_eur_per_day, abs=1e-2)
    # 0 is not among the budgets.
    tables = load_results(tmp_path)
    assert tables.cashflow.empty, "days of two hours add up to no year"
    (year,) = tables.replay_years.itertuples()
    saving_eur = direct.baseline_cost_eur_per_day - direct.cost_eur_per_day
    net_eur = saving_eur - summary.capital_cost_eur_per_day.item()
    assert (year.year, year.days, year.planned_net_saving_eur_per_day) == (
        2021,
        3,
        summary.net_saving_eur_per_day.item(),
    )
    assert year.replayed_net_saving_eur_per_day == pytest.approx(net_eur, abs=1e-2)
    assert year.replayed_owner_npv_eur == pytest.approx(direct.business_case["owner_npv_eur"], rel=1e-3)
    assert list(by_day.day) == ["2021-03-27", "2021-03-29", "2021-03-30"]
    assert days[0].series["bus_3_mw"] == pytest.approx(own.loc["2021-03-27", "bus 3"])
    assert "Replay on 2021" in next(tmp_path.glob("results/*/report.html")).read_text(encoding="utf-8")

    edit(folder.project / "src/h2grid/validation/replay/run.py", "import logging", "import logging, os")
    planned, rules = folder.pending(**study)
    assert (planned, "replay_part" in rules, "build_replay_days" in rules) == ([], True, False)

    assert folder.snakemake("summarise", "--cores", "1", **STUDY, **network).returncode == 0
    assert [path.name for path in tmp_path.glob("results/*/replay*.csv")] == []

    (own * 2).tz_convert("UTC").to_csv(tmp_path / "own.csv", index_label="time")
    assert "build_replay_days" in folder.pending(**study)[1]
