"""Gap against time on the base case: `python benchmarks/bounds.py BOUND [BUDGET_EUR ...]`.

Prints a Markdown table. The last column says when the bound rose.
"""

import sys
import time

import h2grid

BUDGETS_EUR = range(0, 1_000_001, 125_000)


def main(bound: str, *budgets_eur: str) -> None:
    network, days = h2grid.load_network("pglib:case30_ieee", 0.001), h2grid.seasonal_scenarios()
    solver = h2grid.SolverSettings.parse({"bound": bound})
    print("| Budget | Cost | Bound | Gap, % | Of baseline, % | CPU, s | Status | History |\n|" + "--:|" * 8)
    for budget in map(float, budgets_eur or BUDGETS_EUR):
        began_s = time.process_time()
        plan = h2grid.plan(network, days, budget, solver=solver)
        cpu_s = time.process_time() - began_s
        rises = {round(step.lower_bound_eur_per_day, 2): step.seconds for step in reversed(plan.history)}
        figures = (
            plan.cost_eur_per_day,
            plan.lower_bound_eur_per_day,
            plan.gap_pct,
            plan.gap_of_baseline_pct,
        )
        history = ", ".join(f"{lower} at {seconds:.0f} s" for lower, seconds in sorted(rises.items()))
        cells = [
            f"{budget:,.0f}",
            *(f"{figure:.2f}" for figure in figures),
            f"{cpu_s:.0f}",
            plan.status,
            history,
        ]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
