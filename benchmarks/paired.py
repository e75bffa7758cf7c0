"""The command line of the benchmarks that time each of their cases both with and without a feature."""

import argparse
import warnings
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

import h2grid
from benchmarks.table import RESULTS_DIR, save


def run_cases(
    name: str,
    description: str | None,
    cases: Collection[str],
    both_ways: Callable[[str], Iterable[dict[str, Any]]],
    arguments: Sequence[str] | None,
) -> None:
    """Time the cases that the arguments ask for, and save their rows as the table `name`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--cases", nargs="+", choices=list(cases), default=list(cases))
    parser.add_argument("--output", type=Path, default=RESULTS_DIR)
    options = parser.parse_args(arguments)
    # The findings on these networks do not concern their times.
    with warnings.catch_warnings(action="ignore"):
        _warm_up()
        rows = [row for case in options.cases for row in both_ways(case)]
    print(save(options.output / name, rows, [], hidden=[]), end="")


def _warm_up() -> None:
    """Load the compiled solver off the clock."""
    h2grid.plan(h2grid.load_network("pglib:case5_pjm"), h2grid.seasonal_scenarios(), 0)
