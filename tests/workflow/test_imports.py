"""What the scheduler and the jobs really load."""

import json
import subprocess
import sys
from pathlib import Path

from hourly import write_hours, year_of_hours
from workflow.folders import Folder

from h2grid.common.files import PROJECT_DIR
from h2grid.runner.code_hash import source_files

# Run by every Python that starts.
NOTE_MODULES = """
import atexit, json, os, sys

def note():
    other = "check_inputs" if sys.argv[0].endswith("check_inputs.py") else "scheduler"
    rule = getattr(getattr(sys.modules["__main__"], "snakemake", None), "rule", other)
    with open(f"loaded-{rule}-{os.getpid()}.json", "w") as file:
        json.dump({name: str(vars(module).get("__file__")) for name, module in sys.modules.items()
                   if isinstance(module, type(sys))}, file)

atexit.register(note)
"""


def test_a_job_loads_only_the_code_in_its_hash_and_the_scheduler_no_data_library(tmp_path):
    folder = Folder.new(tmp_path)
    (folder.project / "src/sitecustomize.py").write_text(NOTE_MODULES)
    parts = folder.project / "src/h2grid/validation/replay/sources.py"
    parts.write_text(parts.read_text().replace("PARTS = 8", "PARTS = 1"))
    hours = year_of_hours().loc["2021-06-01", ["load", "price", "wind"]]
    study = {"budgets_eur": [4e5], "studies": [{"name": "a"}], "parameters": {"candidate_buses": [1, 2]}}
    run = folder.snakemake("--cores", "1", replay=write_hours(hours, tmp_path / "hours.csv"), **study)
    assert run.returncode == 0, run.stderr

    loaded = {}
    for path in tmp_path.glob("loaded-*.json"):
        loaded.setdefault(path.name.split("-")[1], {}).update(json.loads(path.read_bytes()))
    assert not {
        "clarabel",
        "cyipopt",
        "numba",
        "pounce",
        "scipy",
        "h2grid.network.load",
        "h2grid.scenarios.table",
    } & set(loaded.pop("scheduler"))
    assert {"solve_cell", "replay_part", "build_scenarios", "write_report"} <= set(loaded)
    for rule, modules in loaded.items():
        ours = [
            file
            for name, file in modules.items()
            if name.startswith("h2grid")
            if not name.startswith("h2grid.timeseries.download")
        ]
        hashed = {folder.project / file.relative_to(PROJECT_DIR) for file in source_files(rule)}
        assert set(map(Path, ours)) - hashed == set(), rule


def test_the_solving_code_holds_no_reporting_and_no_replay():
    packages = {part for file in source_files("solve_cell") for part in file.relative_to(PROJECT_DIR).parts}
    assert "planning" in packages
    assert not {"reporting", "validation", "pyomo", "from_pandapower"} & packages


def test_help_loads_no_compiler():
    code = "import atexit, sys, h2grid.cli; atexit.register(lambda: print(*sys.modules)); h2grid.cli.main()"
    printed = subprocess.check_output([sys.executable, "-c", code, "--help"], text=True)
    assert "usage: h2grid" in printed
    assert "numba" not in printed.split()
