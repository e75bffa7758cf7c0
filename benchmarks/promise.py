"""The CPU time of a cell with a promised share and a connection, beside that of the same cell without."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import h2grid
from benchmarks.cells import BASE_NETWORK, POWER_SCALE
from benchmarks.days import varied_days, varied_year
from benchmarks.paired import run_cases
from h2grid.scenarios.days import Scenarios

PROJECT = {
    "costs": 2025,
    "hydrogen_sizing": "separate",
    "initial_stock": "cyclic",
    "hydrogen_shortfall_eur_per_kg": 9,
    "hydrogen_price_eur_per_kg": 0,
    "curtailment_cost_eur_per_mwh": 0,
    "electrolysis_supply": "grid",
}
DUTIES = {
    "hydrogen_served_min_pct": 99,
    "grid_import_fee_eur_per_mwh": 20,
    "connection_fee_eur_per_mw_year": 30_000,
    "connection_capex_eur_per_mw": 100_000,
}
CIGRE = "pandapower:create_cigre_network_mv"
THREE_SITES = {"candidate_buses": [3, 11, 14], "hydrogen_demand_kg_per_hour": 80, "wind_max_mw": 34}
ONE_SITE = THREE_SITES | {"candidate_buses": [3], "electrolysis_supply": "own_bus"}
# The network, its scale, the scenarios, the budget and other parameters.
CASES: dict[str, tuple[str, float, Callable[[], Scenarios], float | None, dict[str, Any]]] = {
    "CIGRE MV, three sites, 24 days": (CIGRE, 1, lambda: varied_days(24), None, THREE_SITES),
    "CIGRE MV, one site, a year": (CIGRE, 1, lambda: (varied_year(),), None, ONE_SITE),
    "base, every bus, 4 days": (
        BASE_NETWORK,
        POWER_SCALE,
        h2grid.seasonal_scenarios,
        1e6,
        {"hydrogen_demand_kg_per_hour": 2},
    ),
    "case118, ten sites, 4 days": (
        "pglib:case118_ieee",
        1,
        h2grid.seasonal_scenarios,
        2e9,
        {
            "candidate_buses": list(range(10, 110, 10)),
            "hydrogen_demand_kg_per_hour": 4000,
            "generator_costs": "market",
        },
    ),
}


def main(arguments: Sequence[str] | None = None) -> None:
    run_cases("promise", __doc__, CASES, _both_ways, arguments)


def _both_ways(case: str) -> Iterator[dict[str, Any]]:
    source, power_scale, make_scenarios, budget_eur, values = CASES[case]
    network = h2grid.load_network(source, power_scale)
    scenarios = make_scenarios()
    times_s = []
    for duties in ({}, DUTIES):
        parameters = h2grid.Parameters(**PROJECT | values | duties)
        began_s = time.process_time()
        plan = h2grid.plan(network, scenarios, budget_eur, parameters)
        times_s.append(time.process_time() - began_s)
        # A lower limit on the plan's own cost, since it leaves out the power that it buys.
        paid = ("fixed_om_cost", "variable_om_cost", "import_fee_cost", "connection_fee_cost")
        own_eur = parameters.daily_capital_cost_eur(plan.invested_eur)
        own_eur += sum(plan.components_eur_per_day.get(name, 0.0) for name in paid)
        assert plan.gap_eur_per_day is not None
        yield {
            "case": case,
            "promised_pct": parameters.hydrogen_served_min_pct,
            "served_pct": plan.business_case["hydrogen_served_pct"],
            "cpu_s": times_s[-1],
            "time_ratio": times_s[-1] / times_s[0],
            "gap_of_own_cost_pct": 100 * plan.gap_eur_per_day / own_eur,
        }


if __name__ == "__main__":
    main()
