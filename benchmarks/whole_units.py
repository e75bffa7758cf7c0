"""The CPU time of a cell with whole turbines, beside that of the same cell without."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import h2grid
from benchmarks.cells import BASE_NETWORK, POWER_SCALE
from benchmarks.paired import run_cases

# The network, its scale, the budget, other parameters and the turbine's MW.
CASES: dict[str, tuple[str, float, float | None, dict[str, Any], float]] = {
    "base, 0.375 MEUR": (BASE_NETWORK, POWER_SCALE, 375e3, {}, 0.1),
    "base, 0.625 MEUR": (BASE_NETWORK, POWER_SCALE, 625e3, {}, 0.1),
    "base, 1 MEUR": (BASE_NETWORK, POWER_SCALE, 1e6, {}, 0.1),
    "case33bw": ("pandapower:case33bw", 1, 6e6, {"costs": 2025, "hydrogen_price_eur_per_kg": 6}, 0.8),
    "CIGRE MV": (
        "pandapower:create_cigre_network_mv",
        1,
        None,
        {"costs": 2025, "candidate_buses": [3, 11, 14], "wind_max_mw": 34},
        3.4,
    ),
    "case118": ("pglib:case118_ieee", 1, 1e9, {"costs": 2025, "generator_costs": "market"}, 5),
}


def main(arguments: Sequence[str] | None = None) -> None:
    run_cases("whole_units", __doc__, CASES, _both_ways, arguments)


def _both_ways(case: str) -> Iterator[dict[str, Any]]:
    source, power_scale, budget_eur, values, unit_mw = CASES[case]
    network = h2grid.load_network(source, power_scale)
    scenarios = h2grid.seasonal_scenarios()
    times_s = []
    for unit in (None, unit_mw):
        began_s = time.process_time()
        plan = h2grid.plan(network, scenarios, budget_eur, h2grid.Parameters(wind_unit_mw=unit, **values))
        times_s.append(time.process_time() - began_s)
        yield {
            "case": case,
            "unit_mw": unit or math.nan,
            "cpu_s": times_s[-1],
            "time_ratio": times_s[-1] / times_s[0],
            "objective_eur_per_day": plan.objective_eur_per_day,
            "gap_of_saving_pct": plan.gap_of_saving_pct,
        }


if __name__ == "__main__":
    main()
