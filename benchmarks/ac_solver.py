"""The hourly AC solver beside Ipopt: its speed on the base case, and its costs on PGLib's networks.

Both get the same days, and both times include building each day and checking its dispatch. Ipopt keeps the
limits that earlier days needed, which is its fastest use.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import product, repeat
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import h2grid
from benchmarks.cells import BASE_NETWORK, POWER_SCALE
from benchmarks.days import varied_days
from benchmarks.pglib import published
from benchmarks.table import RESULTS_DIR, save
from h2grid.model.decisions import Decisions
from h2grid.model.devices import operate_scenario
from h2grid.network.network import Network
from h2grid.opf import dispatch
from h2grid.scenarios.days import Scenarios
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.validation.replay.run import replay_plan

Ratings = list[dict[str, Any]]
# By bus: wind and hydrogen, in MW. It costs 1 MEUR.
BASE_PLAN = {5: (0.201, 0.086), 7: (0.1, 0.053), 8: (0.119, 0.047), 21: (0.1, 0.049)}
IPOPT_DAY_S, REPEATS, TURN_DAYS = 60, 7, 10
SAME_OPTIMUM = 1e-4  # of the cost with nothing built


def by_hourly(network: Network, days: Scenarios, ratings: Ratings) -> Iterator[float]:
    """Each day's cost in a replay, or NaN where the solver fails without its fallback."""
    decisions = Decisions.from_ratings(network, h2grid.Parameters(), ratings)
    for first in range(0, len(days), TURN_DAYS):
        with patch.object(dispatch, "by_ipopt", return_value=[]):
            found = replay_plan(network, days[first : first + TURN_DAYS], decisions, h2grid.Parameters())
        yield from (day["cost_eur"] if day["status"].endswith("Solved") else np.nan for day in found)


def by_ipopt(network: Network, days: Scenarios, ratings: Ratings) -> Iterator[float]:
    """Each day's cost from Ipopt's first start, or NaN from the first day on which it fails."""
    decisions = Decisions.from_ratings(network, h2grid.Parameters(), ratings)
    for day in days:
        operation = operate_scenario(network, day, h2grid.Parameters(), decisions.sites)
        limited = Solvers(deadline=Deadline(IPOPT_DAY_S))
        (found,) = dispatch.by_ipopt(operation, decisions.capacity_pu, 1, limited)
        if not found.passed:
            yield from repeat(np.nan)
        yield found.cost_eur


def compared(network: Network, days: Scenarios, ratings: Ratings) -> dict[str, float]:
    """The solvers take turns, so that a slow spell of the machine falls on both."""
    costs = {"hourly": by_hourly(network, days, ratings), "ipopt": by_ipopt(network, days, ratings)}
    row = {f"{name}_{unit}": 0.0 for name in costs for unit in ("eur", "s")}
    for first, name in product(range(0, len(days), TURN_DAYS), costs):
        began_s = time.process_time()
        row[f"{name}_eur"] += sum(
            day.probability * next(costs[name]) for day in days[first : first + TURN_DAYS]
        )
        row[f"{name}_s"] += time.process_time() - began_s
    return row | {"times_faster": row["ipopt_s"] / row["hourly_s"]}


def speed(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    network, plan = h2grid.load_network(BASE_NETWORK, POWER_SCALE), _ratings(BASE_PLAN)
    # The seasonal days are over so soon that one timing would be noise.
    repeats = [compared(network, h2grid.seasonal_scenarios(), plan) for _ in range(REPEATS)]
    yield {"case": "the seasonal days", **sorted(repeats, key=lambda row: row["times_faster"])[REPEATS // 2]}
    yield {"case": f"{options.days} varied days", **compared(network, varied_days(options.days), plan)}


def pglib(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The plan has wind of the peak load, and a quarter as much hydrogen, at the four largest loads."""
    for name, *_ in published(options.networks):
        with warnings.catch_warnings(action="ignore"):
            network = h2grid.load_network(f"pglib:{name}", POWER_SCALE)
        loads_mw = network.buses.load_p_pu * network.base_mva
        buses = network.buses.id[np.argsort(-loads_mw, kind="stable")[:4]].tolist()
        plan = _ratings(dict.fromkeys(buses, (loads_mw.sum() / 4, loads_mw.sum() / 16)))
        nothing = compared(network, h2grid.seasonal_scenarios(), [])
        rows = {"nothing built": nothing}
        if np.isfinite(nothing["ipopt_eur"]):
            rows["a plan"] = compared(network, h2grid.seasonal_scenarios(), plan)
        for built, row in rows.items():
            excess = (row["hourly_eur"] - row["ipopt_eur"]) / abs(nothing["ipopt_eur"])
            yield {"case": f"{name}, {built}", **row, "excess": excess}


def findings(rows: Sequence[dict[str, Any]]) -> Iterator[str]:
    solved = [row for row in rows if np.isfinite(row["ipopt_eur"])]
    both = [row for row in solved if np.isfinite(row["hourly_eur"])]
    yield f"Ipopt solves {len(solved)} of {len(rows)} cases, and the hourly solver {len(both)} of those."
    if both:
        ratio = sum(row["ipopt_s"] for row in both) / sum(row["hourly_s"] for row in both)
        yield f"In all, it is {ratio:.1f} times as fast on them."
    for row in both:
        if abs(row.get("excess", 0)) > SAME_OPTIMUM:
            yield f"Another local optimum in {row['case']}: {row['excess']:+.1e} of the baseline's cost."


PARTS: dict[str, Callable[[argparse.Namespace], Iterator[dict[str, Any]]]] = {"speed": speed, "pglib": pglib}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ac_solver", description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--days", type=int, default=365, help="for speed: the days of the replay")
    parser.add_argument("--networks", nargs="+", help="for pglib: parts of their names")
    parser.add_argument("--output", type=Path, default=RESULTS_DIR, help="for the tables")
    options, rows = parser.parse_args(arguments), []
    with threadpool_limits(1):
        # Compiling and loading stay off the clock.
        compared(h2grid.load_network("pglib:case5_pjm", POWER_SCALE), h2grid.seasonal_scenarios()[:1], [])
        for row in PARTS[options.part](options):
            rows.append(row)
            print(row["case"], file=sys.stderr)
            text = save(options.output / f"ac_solver_{options.part}", rows, list(findings(rows)), hidden=[])
    print(text, end="")
    return 0


def _ratings(sizes_mw: dict[int, tuple[float, float]]) -> Ratings:
    return [
        {"bus": bus, "technology": name, "rating_mw": size}
        for bus, sizes in sizes_mw.items()
        for name, size in zip(("wind", "hydrogen"), sizes, strict=True)
    ]


if __name__ == "__main__":
    sys.exit(main())
