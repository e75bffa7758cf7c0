"""Hosting capacity through the real Snakemake."""

import json

import numpy as np
import pytest
from hourly import write_hours, year_of_hours
from network.cases import RING
from workflow.folders import Folder

import h2grid


def test_it_needs_no_budget_uses_the_real_days_and_changes_no_plan(tmp_path):
    folder = Folder.new(tmp_path)
    parts = folder.project / "src/h2grid/validation/replay/sources.py"
    parts.write_text(parts.read_text().replace("PARTS = 8", "PARTS = 1"))
    (tmp_path / "ring.m").write_text(RING)
    # The clock changes on the second day.
    hours = year_of_hours().loc["2021-03-27":"2021-03-29", ["load", "price", "wind"]]
    study = {
        "network": {"source": "ring.m", "power_scale": 1},
        "replay": write_hours(hours, tmp_path / "hours.csv"),
        "budgets_eur": [400000],
        "studies": [{"name": "base"}],
        "parameters": {"inverter_power_factor": 0.9, "storage": False},
        "solver": {"bound": "soc"},
        "hosting": {"technologies": ["wind", "load"], "curtailment_pct": [0, 5], "buses": [2, 3]},
    }
    run = folder.snakemake("summarise", "summarise_hosting", "write_report", "--cores", "2", **study)
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("rest on only 72 hours") == 1
    found = folder.table("hosting.csv")
    nothing, planned = (found[found.budget_eur == budget] for budget in (0, 400000))
    assert set(planned.cell) == set(folder.table("summary.csv").cell)
    assert list(planned.baseline_capacity_mw) == list(nothing.capacity_mw)

    trail = json.loads(next(tmp_path.glob("results/*/provenance.json")).read_bytes())
    assert "hosting.csv" in trail["outputs"]
    year = tmp_path / trail["cells"][planned.cell.iloc[0]]["inputs"]["hosting"]
    asked = h2grid.load_network(tmp_path / "ring.m"), h2grid.read_scenarios(year)
    parameters = h2grid.Parameters(**study["parameters"])
    for rows, built in ((nothing, None), (planned, folder.table("plans.csv"))):
        with pytest.warns(UserWarning, match="72 hours"):
            direct = h2grid.hosting_capacity(*asked, built, parameters, **study["hosting"])
        assert np.allclose(rows.capacity_mw, direct.capacity_mw, rtol=1e-4)
        assert list(rows.technology) == list(direct.technology)

    cells, rules = folder.pending(**study | {"hosting": True})
    assert (cells, "hosting" in rules) == ([], True)
    refused = folder.snakemake("--cores", "1", **study | {"hosting": {"buses": [99]}})
    assert "hosting.buses: ring has no bus 99" in refused.stderr


def test_a_plan_that_builds_nothing_has_the_analyses_of_its_baseline_under_its_own_id(tmp_path):
    folder = Folder.new(tmp_path)
    (tmp_path / "ring.m").write_text(RING)
    study = {
        "network": {"source": "ring.m", "power_scale": 1},
        "budgets_eur": [None],
        "studies": [{"name": "base"}],
        "parameters": {"storage": False, "wind_capex_eur_per_mw": 1e9},
        "solver": {"bound": "soc"},
        "hosting": {"technologies": ["load"], "buses": [2]},
        "outages": True,
    }
    run = folder.snakemake("summarise", "summarise_hosting", "summarise_outages", "--cores", "2", **study)
    assert run.returncode == 0, run.stderr
    for pattern in ("hosting-*.json", "outages.json"):
        records = {path.parent.name: json.loads(path.read_bytes()) for path in tmp_path.rglob(pattern)}
        assert all(record.pop("cell") == cell for cell, record in records.items())
        plan, baseline = records.values()
        assert plan == baseline
