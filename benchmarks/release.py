"""This tree beside a released commit: CPU time, peak memory, objective, bound and gap.

The case `base` is the base network at 1 MEUR, `year` is the same on 365 varied days in order, and `workflow`
is `make run`. Any other case is a network's source. It gets the config that the released `h2grid init`
writes, and the first budget above 0.

A cell's time is that of `h2grid.plan`, and the workflow's is that of all its processes. Memory is the peak of
the largest process. Kernels are compiled off the clock.
"""

import argparse
import compileall
import json
import math
import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

import pandas as pd
import yaml

from benchmarks.measure import THREAD_VARIABLES
from benchmarks.table import RESULTS_DIR, save

RELEASE = "4728a30"
OUR_TREE = Path(__file__).resolve().parents[1]
OURS = "this tree"
OWN_CASES = ("base", "workflow", "year")
CASES = (*OWN_CASES, "pglib:case118_ieee", "simbench:1-HV-urban--2-sw")
H2GRID = ("-c", "import sys; from h2grid.cli import main; sys.exit(main())")
CELL_SCRIPT = OUR_TREE / "benchmarks" / "release_cell.py"
CELL_FIGURES = ("budget_eur", "objective_eur_per_day", "lower_bound_eur_per_day", "gap_of_saving_pct")
COMPARISONS = ("times_faster", "memory_ratio", "cost_rise_eur_per_day", "bound_fall_eur_per_day")


@dataclass(frozen=True, eq=False)
class Run:
    """One case under one tree."""

    status: str
    cpu_s: float = math.nan
    memory_mb: float = math.nan
    plans: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The `CELL_FIGURES` of the one cell, or of each row of the workflow's summary."""
    note: str = ""


class ProcessError(Exception):
    """A tree's process failed. The message is its exit status and the last line that it printed."""


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    skipped = options.cases if options.skip_released == [] else options.skip_released or []
    rows: list[dict[str, Any]] = []
    with TemporaryDirectory(prefix="h2grid-release-") as temporary:
        scratch = Path(temporary)
        released = unpack(options.commit, scratch / "released")
        warm_up(OUR_TREE, scratch)
        if set(options.cases) - set(skipped):
            warm_up(released, scratch)
        for case in options.cases:
            trees = {OURS: OUR_TREE} if case in skipped else {options.commit: released, OURS: OUR_TREE}
            runs: dict[str, Run] = {}
            for name, tree in trees.items():
                folder = Path(mkdtemp(dir=scratch))
                run = run_case(case, tree, released, folder, options)
                rows.append({"case": case, "contender": name} | row_of(run, runs.get(options.commit)))
                runs[name] = run
                print(f"{case}, {name}: {run.status}, {run.cpu_s:.1f} s {run.note}", file=sys.stderr)
                text = save(options.output / "release", rows, list(_ratios(rows)), hidden=["budget_eur"])
    print(text, end="")
    return int(any(row["status"] == "failed" for row in rows))


def unpack(commit: str, folder: Path) -> Path:
    """Write the files of a commit into a new folder, and return that."""
    archive = subprocess.run(["git", "archive", commit], cwd=OUR_TREE, stdout=subprocess.PIPE, check=True)
    folder.mkdir()
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def warm_up(tree: Path, folder: Path) -> None:
    """Compile a tree's modules and kernels into their caches, which takes time and memory only once."""
    compileall.compile_dir(tree / "src", quiet=1)
    run_cell("base", tree, folder)


def run_case(case: str, tree: Path, released: Path, folder: Path, options: argparse.Namespace) -> Run:
    """Run a case under a tree, in an empty folder. A failure is a result too."""
    try:
        if case == "workflow":
            return run_workflow(tree / options.config, tree, folder)
        if case in OWN_CASES:
            return run_cell(case, tree, folder)
        start_study(case, released, folder, options.time_limit)
        return run_cell("study", tree, folder)
    except ProcessError as error:
        return Run("failed", note=str(error))


def start_study(source: str, tree: Path, folder: Path, limit_s: float | None) -> None:
    """Write a network's config with a tree's `h2grid init`, and add the time limit if there is one."""
    # A source may be a path from the current folder.
    run_python(tree, [*H2GRID, "init", folder, "--network", source], Path.cwd())
    if limit_s is not None:
        path = folder / "config" / "config.yaml"
        config = yaml.safe_load(path.read_text(encoding="utf-8"))
        config.setdefault("solver", {})["time_limit_s"] = limit_s
        path.write_text(yaml.safe_dump(config), encoding="utf-8")


def run_cell(case: str, tree: Path, folder: Path) -> Run:
    """Plan `base`, `year`, or the `study` that is in the folder."""
    output = folder / "cell.json"
    _, memory_mb = run_python(tree, [CELL_SCRIPT, case, output], folder)
    figures = json.loads(output.read_text(encoding="utf-8"))
    plans = pd.DataFrame([figures], columns=CELL_FIGURES, dtype=float)
    return Run(figures["status"], figures["cpu_s"], memory_mb, plans)


def run_workflow(config: Path, tree: Path, folder: Path) -> Run:
    """Run the workflow on a config, as `make run` does."""
    cpu_s, memory_mb = run_python(tree, [*H2GRID, "run", "--cores", "all", "--configfile", config], folder)
    (path,) = folder.glob("results/*/summary.csv")
    summary = pd.read_csv(path)
    summary = summary.set_index(["study", "setting", "budget_eur"], drop=False)
    return Run(f"{len(summary)} rows", cpu_s, memory_mb, summary[list(CELL_FIGURES)])


def run_python(tree: Path, arguments: Sequence[str | Path], folder: Path) -> tuple[float, float]:
    """Run this interpreter on a tree's code.

    Returns the CPU time in seconds of all the processes that it starts, and the peak MB of the largest.
    """
    variables = os.environ | dict.fromkeys(THREAD_VARIABLES, "1")
    variables["PYTHONPATH"] = os.pathsep.join([str(tree / "src"), str(tree)])
    # With -P, neither the current folder nor the script's comes before the tree.
    command = [sys.executable, "-P", *arguments]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=folder, env=variables, **streams) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        print(printed, file=sys.stderr)
        last_line = printed.strip().rpartition("\n")[2]
        raise ProcessError(f"exit status {process.returncode}: {last_line}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def row_of(run: Run, released: Run | None) -> dict[str, Any]:
    """A run's row of the table, with how it compares to the release if both have plans."""
    row = {"status": run.status, "cpu_s": run.cpu_s, "memory_mb": run.memory_mb, "note": run.note}
    row |= dict.fromkeys([*CELL_FIGURES, *COMPARISONS], math.nan)
    if len(run.plans) == 1:
        row |= run.plans.iloc[0].to_dict()
    if released is None or released.plans.empty or run.plans.empty:
        return row
    # A plan or a bound that only one side has leaves the comparison empty.
    rise = (run.plans - released.plans).objective_eur_per_day
    fall = (released.plans - run.plans).lower_bound_eur_per_day
    return row | {
        "times_faster": released.cpu_s / run.cpu_s,
        "memory_ratio": run.memory_mb / released.memory_mb,
        "cost_rise_eur_per_day": rise.max(skipna=False),
        "bound_fall_eur_per_day": fall.max(skipna=False),
    }


def _ratios(rows: Sequence[dict[str, Any]]) -> Iterator[str]:
    for row in rows:
        if not math.isnan(row["times_faster"]):
            yield (
                f"On `{row['case']}`, this tree is {row['times_faster']:.2f} times as fast as the release, "
                f"and takes {row['memory_ratio']:.2f} times its memory."
            )


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help=f"default: {' '.join(CASES)}")
    parser.add_argument("--commit", default=RELEASE, help=f"of the release. Default: {RELEASE}")
    parser.add_argument(
        "--skip-released", nargs="*", metavar="CASE", help="run only this tree on these cases, or on all"
    )
    parser.add_argument("--time-limit", type=float, help="of a network's cell, in seconds. Default: none")
    parser.add_argument(
        "--config", type=Path, default=Path("config/base.yaml"), help="of the workflow, within each tree"
    )
    parser.add_argument("--output", type=Path, default=RESULTS_DIR, help="for release.md and release.csv")
    return parser


if __name__ == "__main__":
    sys.exit(main())
