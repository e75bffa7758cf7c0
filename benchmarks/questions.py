"""Each question as `h2grid init` writes it, from the network to the answer, on two cores."""

import argparse
import shutil
import subprocess
import sys
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.measure import Result, measure
from benchmarks.survey import run_h2grid, study_folder
from benchmarks.table import RESULTS_DIR, save
from h2grid.starting.questions import QUESTIONS

NETWORKS = [
    "simbench:1-LV-rural1--0-sw",
    "simbench:1-MV-rural--2-sw",
    "pandapower:create_cigre_network_mv",
    "pandapower:create_cigre_network_hv",
    "pglib:case24_ieee_rts",
]


def init_and_run(task: tuple[str, str, Path]) -> Result:
    """Ask a question of a network in a new folder. The result's note is the answer."""
    source, question, folder = task
    shutil.rmtree(folder, ignore_errors=True)
    try:
        run_h2grid("init", str(folder), "--network", source, "--question", question)
        run_h2grid("run", "--cores", "2", cwd=folder)
    except subprocess.CalledProcessError as error:
        return Result("failed", note=error.stderr)
    return Result("answered", note=" ".join((folder / "results/study/answer.txt").read_text("utf-8").split()))


def asked(source: str, question: str, output: Path) -> dict[str, Any]:
    """A row of the table. Its study stays in a folder of `output`, to be read."""
    folder = study_folder(output / "questions" / question, source)
    result = measure("benchmarks.questions:init_and_run", (source, question, folder))
    figures = {name: getattr(result, name) for name in ("wall_s", "cpu_s", "memory_mb", "status", "note")}
    return {"case": source, "question": question, **figures}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.questions", description=__doc__)
    parser.add_argument("networks", nargs="*", default=NETWORKS, help="sources. Default: five of the survey")
    parser.add_argument("--questions", nargs="+", choices=QUESTIONS, default=QUESTIONS)
    parser.add_argument("--output", type=Path, default=RESULTS_DIR, help="for questions.md and questions.csv")
    options = parser.parse_args(arguments)
    rows = []
    for source, question in product(options.networks, options.questions):
        rows.append(asked(source, question, options.output))
        text = save(options.output / "questions", rows, [], hidden=["note"])
    print(text, end="")
    return int(any(row["status"] == "failed" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
