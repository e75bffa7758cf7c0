"""Settings with inputs of their own, through the real Snakemake."""

import json
import re

import pytest
from hourly import write_hours, year_of_hours
from workflow.folders import CONFIG, Folder

from h2grid import evaluate, load_network, read_scenarios

SETTINGS = [
    {"label": "2021"},
    {"label": "2022 'calm' {x}", "year": 2022, "wind": False, "data": {"wind": "absent.csv"}},
    {"label": "2021 again", "hydrogen_price_eur_per_kg": 1},
]


def test_each_setting_is_planned_and_replayed_on_its_own_inputs(tmp_path):
    folder = Folder.new(tmp_path)
    parts = folder.project / "src/h2grid/validation/replay/sources.py"
    parts.write_text(parts.read_text().replace("PARTS = 8", "PARTS = 1"))
    for year in (2021, 2022):
        hours = year_of_hours(year, seed=year)[["load", "price", "wind"]] * [150, 1, 1]
        # Most days lack an hour, which keeps the replay short.
        is_left_out = (hours.index.hour == hours.index.dayofyear % 24) & (hours.index.dayofyear % 100 > 0)
        write_hours(hours[~is_left_out], tmp_path / f"{year}.csv")
    run = folder.snakemake(
        *("--cores", "2"),
        data={kind: ["2021.csv", "2022.csv"] for kind in ("load", "price", "wind")},
        scenarios={"method": "cluster", "days": 2},
        budgets_eur=[0],
        studies=[{"name": "s", "settings": SETTINGS}],
        replay=True,
    )
    assert run.returncode == 0, run.stderr

    summary, days, index = map(folder.table, ("summary.csv", "scenarios.csv", "scenario_tables.csv"))
    assert list(index.setting) == list(summary.setting)
    assert list(index.year) == [2021, 2022, 2021]
    assert len(list(tmp_path.glob("results/inputs/scenarios-*"))) == index.table.nunique() == 2
    results = tmp_path / "results" / CONFIG["name"]
    trail = json.loads((results / "provenance.json").read_bytes())
    replayed = folder.table("replay_days.csv")
    for row, table, year in zip(summary.itertuples(), index.table, index.year, strict=True):
        own = days[days.table == table]
        own.to_csv(tmp_path / "own.csv", index=False)
        direct = evaluate(load_network("pglib:case3_lmbd", 0.001), read_scenarios(tmp_path / "own.csv"), [])
        assert row.cost_eur_per_day == pytest.approx(direct.cost_eur_per_day, abs=1e-2)
        assert own.wind_factor.isna().all() == (year == 2022)
        assert {day[:4] for day in [*own.scenario, *replayed.day[replayed.cell == row.cell]]} == {str(year)}
        for name in ("scenarios", "replay"):
            origin = trail["inputs"][trail["cells"][row.cell]["inputs"][name]]["origin"]
            assert origin["config"]["data"]["year"] == year
    page = (results / "report.html").read_text(encoding="utf-8")
    sections = re.findall(r"<h3>(\w+) of study.*?setting &#39;(\d+).*?<code>year</code><td>(\d+)", page, re.S)
    assert sections == [(kind, year, year) for kind in ("Scenarios", "Replay") for year in ("2021", "2022")]


def test_each_download_and_table_is_made_once_and_a_year_keeps_its_own_form(tmp_path):
    run = Folder.new(tmp_path).snakemake(
        "--dry-run",
        data={"load": "energy-charts", "price": "energy-charts", "wind": "knmi"},
        scenarios={"method": "seasonal"},
        budgets_eur=[1e5],
        studies=[{"name": "s", "grid": {"method": ["seasonal", "year"], "station": [280, 285]}}],
        outages=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    jobs = {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", run.stdout, re.M)}
    assert sum(count for rule, count in jobs.items() if rule.startswith("build_scenarios")) == 4
    assert (jobs["download"], jobs["solve_cell"], jobs["solve_year_cell"]) == (4, 4, 4)
