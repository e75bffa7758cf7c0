"""h2grid, from its inputs to a plan that passed the AC check."""

from functools import partial

import h2grid
from benchmarks.measure import Cell, Result


def _plan(bound: str, cell: Cell) -> Result:
    solver = h2grid.SolverSettings(bound=bound, threads=cell.threads)
    plan = h2grid.plan(cell.network, cell.days, cell.budget_eur, cell.parameters, solver)
    return Result(
        plan.status,
        lower_bound_eur_per_day=plan.lower_bound_eur_per_day,
        baseline_cost_eur_per_day=plan.baseline_cost_eur_per_day,
    ).with_plan(plan)


soc, sdp, tight = (partial(_plan, bound) for bound in ("soc", "sdp", "tight"))
