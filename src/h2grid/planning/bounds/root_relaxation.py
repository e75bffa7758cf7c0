"""The optimum with siting relaxed, found so that its cuts lift the master to it at once."""

import logging
from dataclasses import dataclass

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.physics.soc import Lifted
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.extensive_form import ExtensiveForm, nodal_prices
from h2grid.planning.few_days import few_days
from h2grid.planning.sizing import USABLE_VIOLATION_PU, work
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
    lower_eur: float
    cost_eur: float
    """Of `capacity_pu`, which need not be a whole plan. Infinite if their solve failed."""
    capacity_pu: Floats
    prices: list[Floats]
    """For each day, by hour and bus."""
    root: ExtensiveForm[Lifted]
    """The days that were solved together: all of them, or a few."""


def solve_root(days: Subproblems, tolerance_eur: float) -> Root:
    few = few_days(days.instance)
    if few is days.instance:
        return _from_root(days)
    physics = dict(zip((day.name for day in days.instance.scenarios), days.physics, strict=True))
    return _by_levels(days, ExtensiveForm(few, [physics[day.name] for day in few.scenarios]), tolerance_eur)


def stalled(gaps: list[float], iterations: int) -> bool:
    return len(gaps) > iterations and not gaps[-1] < 0.9 * gaps[-1 - iterations]


def _from_root(days: Subproblems) -> Root:
    joined, count, buses = (
        days.form.joined,
        len(days.instance.candidates),
        len(days.instance.network.buses.id),
    )
    root = _solve_together(days, days.form)
    parts = list(zip(joined.scenarios, joined.duals(root.duals), strict=True))
    days.master.add([proven_cut(day, duals, count) for day, duals in parts])
    return Root(
        proven_bound(joined.problem, root.duals),
        root.objective if root.violation <= USABLE_VIOLATION_PU else np.inf,
        _capacity_pu(days, root),
        [nodal_prices(day, duals, buses) for day, duals in parts],
        days.form,
    )


def _by_levels(days: Subproblems, few: ExtensiveForm[Lifted], tolerance_eur: float) -> Root:
    """Start from the root of a few days, and step no further from the best ratings than the cuts ask."""
    best = _capacity_pu(days, _solve_together(days, few))
    (cost, prices), gaps = days.cut_at(best), []
    while True:
        lower = days.master.relaxed_bound()
        gaps.append(cost - lower)
        logger.info("Levels: with siting relaxed, the optimum is between %.2f and %.2f", lower, cost)
        stopped = days.solvers.deadline.passed or stalled(gaps, LEVEL_PATIENCE)
        if stopped or not len(best) or not tolerance_eur < gaps[-1] < np.inf:
            return Root(lower, cost, best, prices, few)
        ratings = days.master.nearest(best, lower + LEVEL * gaps[-1])
        tried_cost, tried_prices = days.cut_at(ratings)
        if tried_cost < cost:
            best, cost, prices = ratings, tried_cost, tried_prices


def _solve_together(days: Subproblems, form: ExtensiveForm[Lifted]) -> Solution:
    # Burnt wind fills many lines, and one more solve of the root costs more than all their limits.
    days.lazy.enforce_lazy_norms(form.joined.problem)
    dear = work(form.instance, form.instance.candidates.max_pu > 0) > LARGE_ROOT
    return days.solve(form.joined.problem, once=dear)


def _capacity_pu(days: Subproblems, root: Solution) -> Floats:
    sites = days.instance.candidates
    return np.nan_to_num(root.x[: len(sites)]).clip(0, sites.max_pu)
