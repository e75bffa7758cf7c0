"""The optimum with siting relaxed, found so that its cuts lift the master to it at once."""

import logging
from dataclasses import dataclass

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.planning import tuning
from h2grid.planning.bounds.subproblems import Subproblems, is_usable
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.few_days import few_days
from h2grid.planning.sizing import work
from h2grid.solvers.certificate import proven_bound, proven_cut
from h2grid.solvers.solution import Solution

logger = logging.getLogger(__name__)

# A step of the level method aims this share of the way from the lower bound up to the best cost.
LEVEL = 0.5
LEVEL_PATIENCE = 5
# Beyond this much work, the little that the other lazy rows add to the bound is not worth a second root.
LARGE_ROOT = 1e6


@dataclass(frozen=True, eq=False)
class Root:
    """The root relaxation's bound, and its best capacities."""

    lower_eur: float
    cost_eur: float
    """Of `capacity_pu`, which need not be integer-feasible. Infinite if their solve failed."""
    capacity_pu: Floats
    form: ExtensiveForm
    """The days that were solved together: all of them, or a few."""


def solve_root(days: Subproblems, tolerance_eur: float, most_bus_hours: float | None = None) -> Root:
    """Solve the relaxation with siting relaxed too, and give the master its cuts."""
    few = few_days(days.instance, most_bus_hours or tuning.ONE_PROGRAMME)
    if few is days.instance:
        return _from_root(days)
    physics = dict(zip((day.name for day in days.instance.scenarios), days.physics, strict=True))
    return _by_levels(days, ExtensiveForm(few, [physics[day.name] for day in few.scenarios]), tolerance_eur)


def stalled(gaps: list[float], iterations: int) -> bool:
    """Whether the last `iterations` closed less than a tenth of the gap."""
    return len(gaps) > iterations and not gaps[-1] < 0.9 * gaps[-1 - iterations]


def _from_root(days: Subproblems) -> Root:
    joined = days.form.joined
    root, capacity_pu = _solve_together(days, days.form)
    parts = list(zip(joined.scenarios, joined.duals(root.duals), strict=True))
    days.master.add([proven_cut(day, duals, "capacity") for day, duals in parts])
    return Root(
        proven_bound(joined.problem, root.duals),
        root.objective if is_usable(root) else np.inf,
        capacity_pu,
        days.form,
    )


def _by_levels(days: Subproblems, few: ExtensiveForm, tolerance_eur: float) -> Root:
    """The level method (Lemaréchal, Nemirovskii and Nesterov, 1995), from the root of a few days."""
    _, best = _solve_together(days, few)
    cost, gaps = days.cut_at(best), []
    while True:
        lower = days.master.relaxed_bound()
        gaps.append(cost - lower)
        logger.info("Levels: with siting relaxed, the optimum is between %.2f and %.2f", lower, cost)
        stopped = days.solvers.deadline.passed or stalled(gaps, LEVEL_PATIENCE)
        if stopped or not len(best) or not tolerance_eur < gaps[-1] < np.inf:
            return Root(lower, cost, best, few)
        capacity_pu = days.master.nearest(best, lower + LEVEL * gaps[-1])
        tried_cost = days.cut_at(capacity_pu)
        if tried_cost < cost:
            best, cost = capacity_pu, tried_cost


def _solve_together(days: Subproblems, form: ExtensiveForm) -> tuple[Solution, Floats]:
    problem, most_pu = form.joined.problem, form.instance.candidates.max_pu
    # Fictitious losses fill many lines, and one more solve of the root costs more than all their limits.
    days.solvers.lazy.enforce_lazy_norms(problem)
    root = days.solve(problem, once=work(form.instance, most_pu > 0) > LARGE_ROOT)
    return root, np.nan_to_num(root.x[problem.columns["capacity"]]).clip(0, most_pu)
