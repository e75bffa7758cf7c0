"""A tiny study in a folder of its own, run by the real Snakemake."""

import os
import re
import shutil
import subprocess
import sys
import textwrap

import pandas as pd
import yaml

from h2grid.common.files import PROJECT_DIR

DAYS = """scenario,probability,hour,load_factor,price_eur_per_mwh,wind_factor
calm,0.5,0,0.8,90,0.1
calm,0.5,1,1,140,0
storm,0.5,0,0.4,30,1
storm,0.5,1,0.9,160,0.6
"""
CONFIG = {
    "name": "tiny study",
    "network": {"source": "pglib:case3_lmbd", "power_scale": 0.001},
    "scenarios": {"method": "table", "path": "days.csv"},
    "budgets_eur": [0, 400000],
    "studies": [
        {"name": "storage", "settings": [{"label": "=yes {x}"}, {"label": "no", "storage": False}]},
        {"name": "shared", "grid": {"hydrogen_price_eur_per_kg": [2]}},
    ],
    "solver": {"bound": "soc"},
}
H2GRID_RUN = ["-c", "import h2grid.cli as c; exit(c.main())", "run", "--cores", "2"]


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
        for name in ("Snakefile", "resources/costs.csv", "resources/circuit_costs.csv"):
            shutil.copy(PROJECT_DIR / name, path / "project" / name)
        (path / "days.csv").write_text(DAYS)
        return Folder(path)

    def snakemake(self, *arguments, hash_seed="0", **changes):
        command = ["-m", "snakemake", *arguments, "-s", "project/Snakefile"]
        return _wait(self._start(command, changes, hash_seed))

    def start(self, *arguments, output=None, **changes):
        """Starts `h2grid run` in a process group of its own."""
        # Jobs that outlive the run would hold a pipe open.
        with (self.path / "started.log").open("a") as log:
            return self._start([*H2GRID_RUN, *arguments], changes, output=output or log)

    def h2grid(self, *arguments, **changes):
        return _wait(self._start([*H2GRID_RUN, *arguments], changes))

    def _start(self, command, changes, hash_seed="0", output=subprocess.PIPE):
        config, text = self.path / "study.yaml", yaml.safe_dump(CONFIG | changes)
        if not config.exists() or config.read_text() != text:
            config.write_text(text)
        python = {
            "PYTHONPATH": str(self.project / "src"),
            "PYTHONHASHSEED": hash_seed,
            "PYTHONDONTWRITEBYTECODE": "",
        }
        return subprocess.Popen(
            [sys.executable, *command, "--configfile", "study.yaml"],
            cwd=self.path,
            env=os.environ | python,
            stdout=output,
            stderr=output,
            text=True,
            start_new_session=True,
        )

    def copy(self, path):
        """With its times and hard links."""
        subprocess.run(["cp", "-a", f"{self.path}/.", path], check=True)
        return Folder(path)

    def change_solver(self, lines):
        """Runs these lines in each job that solves a cell, before it does. They see its `budget_eur`."""
        with (self.project / "src/h2grid/api.py").open("a") as api:
            api.write(
                "\n_plan = plan\ndef plan(network, scenarios, budget_eur, *others, **named):\n"
                f"{textwrap.indent(textwrap.dedent(lines), '    ')}\n"
                "    return _plan(network, scenarios, budget_eur, *others, **named)\n"
            )

    def finished_cells(self):
        """Each record holds its solve's CPU time, so a cell that is solved again has other bytes."""
        spares = [r.with_suffix(".spare") for r in self.path.glob("results/cells/*/.kept/*.receipt")]
        return {spare.parents[1].name: spare.read_bytes() for spare in spares}

    def records(self):
        return {r.parent.name: r.read_bytes() for r in self.path.glob("results/cells/*/result.json")}

    def assert_same_tables(self, other):
        for name in ("summary.csv", "plans.csv", "scenarios.csv"):
            pd.testing.assert_frame_equal(self.table(name), other.table(name), check_exact=True)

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


def _wait(process):
    stdout, stderr = process.communicate()
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)
