"""The time, memory and gap of cells in which taps move and circuits are on offer."""

import argparse
import math
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h2grid
from benchmarks.measure import Result, measure
from benchmarks.table import RESULTS_DIR, save

RURAL = "simbench:1-MV-rural--2-sw"
MESHED = "simbench:1-HV-urban--2-sw"
# The profiles that committed plants follow.
SHAPES: dict[str, dict[str, Any]] = {
    RURAL: {"wind": "profile:WP4", "solar": "profile:PV3"},
    MESHED: {"wind": False},
}
COMMON = {
    "costs": 2025,
    "wind": False,
    "storage": False,
    "curtailment_cost_eur_per_mwh": 0,
    "emission_tax_eur_per_t": 0,
}
# Those of the example `grid_options`.
REQUESTS = {
    "load_scale": 1.34,
    "committed": [
        {"bus": 22, "technology": "solar", "rating_mw": 10},
        {"bus": 36, "technology": "load", "rating_mw": 5, "reactive_mvar": 1},
    ],
}
TWINS = {"reinforcement": "parallel"}
BATTERIES = {"battery": True, "candidate_buses": [22, 36], "battery_min_mw": 0.5, "battery_max_mw": 10}
FARMS = {
    "committed": [
        {"bus": 68, "technology": "wind", "rating_mw": 10},
        {"bus": 40, "technology": "wind", "rating_mw": 6},
    ]
}
# The network, the number of clustered days, and the parameters.
CASES: dict[str, tuple[str, int, dict[str, Any]]] = {
    "nothing": (RURAL, 4, REQUESTS),
    "taps": (RURAL, 4, REQUESTS | {"taps": "optimised"}),
    "twins": (RURAL, 4, REQUESTS | TWINS),
    "twins and batteries": (RURAL, 4, REQUESTS | TWINS | BATTERIES),
    "all three": (RURAL, 4, REQUESTS | TWINS | BATTERIES | {"taps": "optimised"}),
    "twins on 24 days": (RURAL, 24, REQUESTS | TWINS),
    "twins for two wind farms": (RURAL, 4, FARMS | TWINS | {"circuit_capex_eur_per_km": 1e5}),
    "twins in a mesh": (MESHED, 4, TWINS | {"existing_plant_scale": 2, "taps": "optimised"}),
}


def plan_case(case: str) -> Result:
    """Plan one of the `CASES` without a budget. Its cost is the total, with the capital cost."""
    source, days, values = CASES[case]
    # The warnings on these networks do not concern their times.
    with warnings.catch_warnings(action="ignore"):
        network = h2grid.load_network(source)
        scenarios = h2grid.seasonal_scenarios(network=network, method="cluster", days=days, **SHAPES[source])
        began_s = time.process_time()
        plan = h2grid.plan(network, scenarios, None, h2grid.Parameters(**COMMON | values))
    return Result(
        plan.status,
        cpu_s=time.process_time() - began_s,
        cost_eur_per_day=plan.objective_eur_per_day,
        lower_bound_eur_per_day=plan.lower_bound_eur_per_day,
        baseline_cost_eur_per_day=plan.baseline_cost_eur_per_day,
        note=", ".join(f"{count} {name}" for name, count in plan.ratings.technology.value_counts().items()),
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--output", type=Path, default=RESULTS_DIR)
    options = parser.parse_args(arguments)
    rows = [_row(case, measure("benchmarks.grid_options:plan_case", case)) for case in options.cases]
    print(save(options.output / "grid_options", rows, [], hidden=[]), end="")


def _row(case: str, result: Result) -> dict[str, Any]:
    saving_eur = result.baseline_cost_eur_per_day - result.cost_eur_per_day
    gap_eur = result.cost_eur_per_day - result.lower_bound_eur_per_day
    return {
        "case": case,
        "cpu_s": result.cpu_s,
        "memory_mb": result.memory_mb,
        "baseline_cost_eur_per_day": result.baseline_cost_eur_per_day,
        "objective_eur_per_day": result.cost_eur_per_day,
        "lower_bound_eur_per_day": result.lower_bound_eur_per_day,
        "gap_of_saving_pct": 100 * gap_eur / saving_eur if saving_eur > 0 else math.nan,
        "status": result.status,
        "note": result.note,
    }


if __name__ == "__main__":
    main()
