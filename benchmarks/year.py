"""A year in order on the base network at 1 MEUR: how it scales, and h2grid beside PyPSA.

Beside PyPSA there are no smallest sizes, so that it solves a linear programme, as its users mostly do.
"""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import h2grid
from benchmarks.cells import base_cell, tiny_cell
from benchmarks.days import varied_year
from benchmarks.measure import Cell, Goal, Result, measure
from benchmarks.table import RESULTS_DIR, save
from h2grid.scenarios.days import Scenario

OURS = "ours:sdp"
PEERS = {"h2grid": OURS, "PyPSA, three-hourly": "linear:run_coarse_year", "PyPSA": "linear:run_year"}
FOUR_BUSES = (5, 7, 8, 21)
PARTS = ("scale", "four-buses", "all-buses")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.year", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--table", type=Path, help="the scenarios.csv of one year. Default: 365 varied days")
    parser.add_argument("--limit-s", type=float, default=1200, help="for HiGHS")
    parser.add_argument("--output", type=Path, default=RESULTS_DIR, help="for year.md and year.csv")
    options = parser.parse_args(arguments)
    (year,) = h2grid.read_scenarios(options.table) if options.table else (varied_year(),)
    results, warm_up = {}, replace(tiny_cell(), days=(year.during(0, 6),))
    for part in options.parts:
        for name, contender, cell in _runs(part, year, options.limit_s):
            results[name] = measure(f"benchmarks.contenders.{contender}", cell, warm_up)
            print(f"{name}: {results[name]}", file=sys.stderr)
            rows = [{"case": run} | asdict(result) for run, result in results.items()]
            text = save(options.output / "year", rows, list(_ratios(results)), hidden=["wall_s"])
    print(text, end="")
    return int(any(result.status == "failed" for result in results.values()))


def _runs(part: str, year: Scenario, limit_s: float) -> Iterator[tuple[str, str, Cell]]:
    cell = replace(base_cell(1e6), days=(year,), goal=Goal(limit_s=limit_s))
    if part == "scale":
        yield "a tenth of the year", OURS, replace(cell, days=(year.during(0, year.hours // 10),))
        yield "the year", OURS, cell
        return
    buses = FOUR_BUSES if part == "four-buses" else "all"
    parameters = h2grid.Parameters(candidate_buses=buses, wind_min_mw=0, hydrogen_min_mw=0)
    for name, contender in PEERS.items():
        yield f"{part}: {name}", contender, replace(cell, parameters=parameters)


def _ratios(results: Mapping[str, Result]) -> Iterator[str]:
    if (tenth := results.get("a tenth of the year")) and (whole := results.get("the year")):
        yield (
            f"Ten times the hours take {whole.cpu_s / tenth.cpu_s:.1f} times the CPU time, "
            f"and {whole.memory_mb / tenth.memory_mb:.1f} times the memory."
        )


if __name__ == "__main__":
    sys.exit(main())
