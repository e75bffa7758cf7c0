"""What Snakemake adds to a cell: all CPU time of a run from an empty folder, less that of its cells."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from benchmarks.cells import BASE_NETWORK, POWER_SCALE
from benchmarks.measure import Result, tree_cpu_s
from h2grid.common.files import PROJECT_DIR


def base_study(budgets_eur: list[float]) -> dict[str, Any]:
    return {
        "name": "bench",
        "network": {"source": BASE_NETWORK, "power_scale": POWER_SCALE},
        "budgets_eur": budgets_eur,
        "studies": [{"name": "base", "settings": [{"label": "base"}]}],
        "solver": {"bound": "soc"},
    }


def run(study: dict[str, Any]) -> Result:
    with TemporaryDirectory() as folder:
        Path(folder, "study.json").write_text(json.dumps(study), encoding="utf-8")
        options = [
            "--snakefile",
            str(PROJECT_DIR / "Snakefile"),
            "--configfile",
            "study.json",
            "--cores",
            "1",
        ]
        began_s = tree_cpu_s()
        done = subprocess.run(
            [sys.executable, "-m", "snakemake", *options], cwd=folder, capture_output=True, text=True
        )
        total_s = tree_cpu_s() - began_s
        if done.returncode:
            raise RuntimeError(f"Snakemake failed: {done.stderr[-500:]}")
        cells = pd.read_csv(Path(folder, "results", study["name"], "summary.csv")).drop_duplicates("cell")
    note = (
        f"per cell: {total_s:.0f} s with the report, less {cells.seconds.sum():.0f} s in {len(cells)} cells"
    )
    return Result("finished", (total_s - cells.seconds.sum()) / len(cells), note=note)
