"""What the real Snakemake runs again after each kind of change, on a copy of the project."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from h2grid.files import PROJECT_DIR

DAYS = """scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor
calm,0.5,0,0.8,90,0.1
calm,0.5,1,1,140,0
storm,0.5,0,0.4,30,1
storm,0.5,1,0.9,160,0.6
"""
CONFIG = {
    "name": "tiny study",
    "network": {"source": "pglib:case3_lmbd"},
    "scenarios": {"method": "table", "path": "days.csv"},
    "budgets_eur": [0, 400000],
    "studies": [
        {"name": "storage", "settings": [{"label": "=yes {x}"}, {"label": "no", "storage": False}]},
        {"name": "shared", "grid": {"hydrogen_price_eur_per_kg": [2]}},
    ],
    "solver": {"bound": "soc"},
}


class Folder:
    """A study folder, with a copy of the project whose code a test may edit."""

    def __init__(self, path):
        self.path, self.project = path, path / "project"

    @staticmethod
    def new(path):
        for part in (
            "src",
            "rules",
            "workflow",
            "config",
            "profiles",
            "resources/bundled",
            "resources/published",
        ):
            shutil.copytree(PROJECT_DIR / part, path / "project" / part)
        shutil.copy(PROJECT_DIR / "Snakefile", path / "project")
        (path / "days.csv").write_text(DAYS)
        return Folder(path)

    def snakemake(self, *arguments, hash_seed="0", **changes):
        (self.path / "study.yaml").write_text(yaml.safe_dump(CONFIG | changes))
        command = ["-m", "snakemake", *arguments, "-s", "project/Snakefile", "--configfile", "study.yaml"]
        return subprocess.run(
            [sys.executable, *command],
            cwd=self.path,
            env=os.environ | {"PYTHONPATH": str(self.project / "src"), "PYTHONHASHSEED": hash_seed},
            capture_output=True,
            text=True,
            check=False,
        )

    def pending(self, **changes):
        """What a run would do: the cells that it would plan, and all its rules."""
        run = self.snakemake("--dry-run", **changes)
        assert run.returncode == 0, run.stdout + run.stderr
        return sorted(re.findall(r"Planning: (.*)", run.stdout)), set(
            re.findall(r"^(\w+) +\d+$", run.stdout, re.M)
        )

    def table(self, name):
        return pd.read_csv(self.path / "results" / CONFIG["name"] / name).drop(
            columns="seconds", errors="ignore"
        )


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = Folder.new(tmp_path_factory.mktemp("finished"))
    folder.run = folder.snakemake("--cores", "2")
    assert folder.run.returncode == 0, folder.run.stderr
    return folder


@pytest.fixture
def edit(finished):
    """Appends to a file for the length of a test."""
    originals = {}

    def append(path, text):
        originals.setdefault(path, (path.read_bytes(), path.stat()))
        path.write_bytes(path.read_bytes() + text.encode())

    yield append
    for path, (content, stat) in originals.items():
        path.write_bytes(content)
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


pytestmark = pytest.mark.xdist_group("reruns")
ALL_CELLS = [
    "budget 0 EUR, default parameters",
    "budget 400,000 EUR, default parameters",
    "budget 400,000 EUR, storage=false",
]


def test_a_shared_cell_is_solved_once_and_the_run_ends_with_its_results(finished):
    summary = finished.table("summary.csv")
    assert len(summary) == 6
    assert summary.cell.nunique() == len(list((finished.path / "results" / "cells").iterdir())) == 3
    assert summary.setting[0] == "'=yes {x}"
    assert (summary.lower_bound_eur_per_day <= summary.cost_eur_per_day).all()
    assert f"{summary.cost_eur_per_day[1]:,.2f}" in finished.run.stdout
    assert "results/tiny study/" in finished.run.stdout
    assert (finished.path / "results" / "tiny study" / "report.html").stat().st_size


def test_a_second_run_does_nothing_under_any_hash_seed(finished):
    assert finished.pending() == finished.pending(hash_seed="12345") == ([], set())


def test_one_more_budget_solves_only_the_new_cells(finished):
    cells, _ = finished.pending(budgets_eur=[0, 200000.0, 4e5])
    assert cells == ["budget 200,000 EUR, default parameters", "budget 200,000 EUR, storage=false"]


def test_a_changed_parameter_solves_the_cells_that_it_affects(finished):
    assert finished.pending(parameters={"tank_hours": 5})[0] == ["budget 400,000 EUR, tank_hours=5"]
    cells, rules = finished.pending(parameters={"discount_rate": 0.1})
    assert cells == []
    assert "summarise" in rules


def test_an_input_counts_by_its_content(finished, edit):
    edit(finished.path / "days.csv", "")
    assert finished.pending() == ([], set())
    edit(finished.path / "days.csv", "calm,0.5,2,1,80,0\nstorm,0.5,2,1,80,1\n")
    cells, rules = finished.pending()
    assert cells == ALL_CELLS
    assert "build_network" not in rules


def test_a_moved_input_or_an_editor_s_backup_changes_nothing_that_is_solved(finished):
    shutil.copy(finished.path / "days.csv", finished.path / "moved.csv")
    (finished.project / "src/h2grid/solvers/.conic.py.swp").write_text("unsaved")
    assert finished.pending(scenarios={"method": "table", "path": "moved.csv"})[0] == []


def test_a_change_to_a_plot_solves_nothing(finished, edit):
    edit(min((finished.project / "src/h2grid/reporting/figures").glob("[a-z]*.py")), "# changed\n")
    cells, rules = finished.pending()
    assert cells == []
    assert "draw_figures" in rules


def test_a_change_to_the_solving_code_solves_everything(finished, edit):
    edit(finished.project / "src/h2grid/solvers/conic.py", "# changed\n")
    assert finished.pending()[0] == ALL_CELLS
    memory = (finished.path / ".snakemake").rename(finished.path / "memory")
    try:
        assert finished.pending()[0] == ALL_CELLS
    finally:
        shutil.rmtree(finished.path / ".snakemake")
        memory.rename(finished.path / ".snakemake")


def test_one_core_gives_the_same_tables_as_two(finished, tmp_path):
    folder = Folder.new(tmp_path)
    assert folder.snakemake("--cores", "1", "--until", "summarise", hash_seed="7").returncode == 0
    for name in ("summary.csv", "plans.csv", "scenarios.csv"):
        pd.testing.assert_frame_equal(folder.table(name), finished.table(name), check_exact=True)


def test_a_failed_cell_is_named_and_the_others_finish(tmp_path):
    folder = Folder.new(tmp_path)
    solver = folder.project / "src/h2grid/api.py"
    failing = "    if budget_eur == 1:\n        raise InputError('made to fail')\n    case = Case.of("
    solver.write_text(solver.read_text().replace("    case = Case.of(", failing))
    run = folder.snakemake("--cores", "1", "--keep-going", budgets_eur=[0, 1, 2], studies=[{"name": "a"}])
    assert run.returncode
    named = re.search(
        r"cell \w+ \(budget 1 EUR, default parameters\): made to fail \(log: (.*)\)", run.stderr
    )
    assert "made to fail" in (tmp_path / named[1]).read_text()
    assert len(list(tmp_path.glob("results/cells/*/result.json"))) == 2
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"budget": 1}, "nearest valid key is 'budgets_eur'"),
        ({"scenarios": {"method": "table", "path": "absent.csv"}}, "absent.csv"),
        ({"scenarios": {"method": "table", "path": "uneven.csv"}}, "probabilities"),
        ({"scenarios": {}, "data": {"year": 2019}}, "2019"),
        ({"parameters": {"candidate_buses": [1, 9]}}, "has no bus 9"),
    ],
)
def test_bad_input_fails_before_any_solve_with_one_message(tmp_path, changes, cause):
    folder = Folder.new(tmp_path)
    Path(tmp_path, "uneven.csv").write_text(DAYS.replace("calm,0.5", "calm,0.4"))
    run = folder.snakemake("--cores", "1", **changes)
    assert run.returncode
    assert sum(cause in line for line in run.stderr.splitlines() if line.startswith("h2grid: ")) == 1
    assert "Traceback" not in run.stderr
    assert not (tmp_path / "results" / "logs" / "cells").exists()
