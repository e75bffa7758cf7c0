"""early_cell/ is a cell of case5_pjm, stored before records had an objective or branches."""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest
from reporting.looking import console, render, words

from h2grid.config.cells import expand_rows
from h2grid.config.schema import Config
from h2grid.reporting.figures.catalogue import list_figures
from h2grid.reporting.results import load_results
from h2grid.reporting.summary import plans_table
from h2grid.spreadsheet import to_csv

EARLY_CELL = Path(__file__).with_name("early_cell")


def test_an_early_record_opens_whole(tmp_path, network):
    stored = json.loads((EARLY_CELL / "result.json").read_bytes())
    settings = stored["settings"]
    config = {"parameters": settings["parameters"], "budgets_eur": [settings["budget_eur"]]}
    (row,) = expand_rows(Config.parse(config), "n", "s")
    path = shutil.copytree(EARLY_CELL, tmp_path / row.cell.id) / "result.json"
    path.write_text(json.dumps(stored | {"cell": row.cell.id}))
    results = load_results(json.dumps({"config": config, "network": "n", "scenarios": "s"}), [path])

    (line,) = csv.DictReader(io.StringIO(to_csv(results.summary)))
    for name in ("cost_eur_per_day", "lower_bound_eur_per_day", "gap_pct", "gap_of_baseline_pct"):
        assert float(line[name]) == pytest.approx(stored[name])
    assert (line["objective_eur_per_day"], line["cvar_eur_per_day"]) == (line["cost_eur_per_day"], "")
    assert plans_table(results.records).branch.tolist() == [None] * 6
    assert "Build 321 kW of wind and 321 kW of hydrogen at 3 buses" in words(
        render(results, network, tmp_path)
    )
    assert "900,000 33.93 32.47 1.45 57 converged" in console(results, tmp_path)
    assert all(chart.draw().axes for chart in list_figures(results))
