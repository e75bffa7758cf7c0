"""How planned costs hold on real hours: plans for the base case, run on the year of their data and the next.

Each source is a download service, or files that cover both years.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from time import process_time
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

import h2grid
from benchmarks.cells import base_cell
from benchmarks.measure import Cell
from benchmarks.table import RESULTS_DIR, save
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.scenarios.cluster import cluster_days
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.reader import Reader
from h2grid.scenarios.real import real_days
from h2grid.timeseries.statistics import load_scale_mw
from h2grid.validation.replay.run import replay_plan

BUDGET_EUR, CLUSTERED_DAYS = 1e6, 24
SERVICES = {"load": "energy-charts", "price": "energy-charts", "wind": "knmi"}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.back_test", description=__doc__)
    for name, service in SERVICES.items():
        parser.add_argument(f"--{name}", nargs="+", metavar="FILE", help=f"default: download from {service}")
    parser.add_argument("--year", type=int, default=2021, help="the year that is planned on")
    parser.add_argument("--output", type=Path, default=RESULTS_DIR, help="for the tables")
    options, rows = parser.parse_args(arguments), []
    sources = {name: getattr(options, name) or service for name, service in SERVICES.items()}
    first, second = years = [options.year, options.year + 1]
    in_order = h2grid.seasonal_scenarios(method="year", year=first, **sources)
    days = _days_by_year(DataConfig.parse({"year": years, **sources}))
    seasonal = replace(base_cell(BUDGET_EUR), days=h2grid.seasonal_scenarios(year=first, **sources))
    cells = {
        "nothing built": replace(seasonal, budget_eur=0),
        f"seasonal days of {first}": seasonal,
        f"seasonal days of {first}, DC": replace(seasonal, parameters=h2grid.Parameters(formulation="dc")),
        **{
            f"clustered days of {year}": replace(seasonal, days=cluster_days(days[year], CLUSTERED_DAYS))
            for year in years
        },
    }
    tests = {str(first): days[first], str(second): days[second], f"{first} in order": in_order}
    with threadpool_limits(1):
        for name, cell in cells.items():
            rows += [{"case": name, **row} for row in back_test(cell, tests)]
            print(name, file=sys.stderr)
            text = save(options.output / "back_test", rows, [], hidden=[])
    print(text, end="")
    return int(any(row["failed_days"] for row in rows))


def back_test(cell: Cell, tests: dict[str, Scenarios]) -> Iterator[dict[str, Any]]:
    """Plan once, and replay the plan on each set of equally likely days."""
    # The bound is not used, so the quickest will do.
    solver = h2grid.SolverSettings(bound="soc")
    plan = h2grid.plan(cell.network, cell.days, cell.budget_eur, cell.parameters, solver)
    for name, days in tests.items():
        began_s = process_time()
        replayed = pd.DataFrame(replay_plan(cell.network, days, plan.decisions, cell.parameters))
        yield {
            "replayed_on": name,
            "days": len(replayed),
            "failed_days": int(replayed.cost_eur.isna().sum()),
            "planned_baseline_eur_per_day": plan.baseline_cost_eur_per_day,
            "planned_eur_per_day": plan.cost_eur_per_day,
            "cost_eur_per_day": replayed.cost_eur.mean(),
            "standard_deviation_eur": replayed.cost_eur.std(),
            "worst_day_eur": replayed.cost_eur.max(),
            "cpu_s": process_time() - began_s,
        }


def _days_by_year(data: DataConfig) -> dict[int, Scenarios]:
    """The complete days of each year. All load is scaled as the first year's is."""
    reader = Reader(data, Turbine())
    days = real_days(reader, data, load_scale_mw(reader.statistics(data.sources()[0])))
    by_year = {year: [day for day in days if day.name.startswith(str(year))] for year in data.years}
    return {
        year: tuple(replace(day, probability=1 / len(own)) for day in own) for year, own in by_year.items()
    }


if __name__ == "__main__":
    sys.exit(main())
