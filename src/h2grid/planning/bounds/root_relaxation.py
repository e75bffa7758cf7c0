"""A relaxation's optimum with siting relaxed too, found so that its cuts lift the master to it at once.

Many buses are nearly interchangeable, and without those cuts the master would try them one by one.
"""

import logging
import math
from dataclasses import dataclass

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.planning.bounds.bound import Goal, has_stalled
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.few_days import few_days
from h2grid.solvers.certificate import proven_bound
from h2grid.solvers.solution import Solution

logger = logging.getLogger(__name__)

# Beyond so many bus-hours, the little that more lazy rows add to the bound is not worth a second root.
LARGE_ROOT = 10_000
# A step of the level method aims this share of the way from the lower bound up to the best cost.
LEVEL = 0.5
LEVEL_STALL_ITERATIONS = 5


@dataclass(frozen=True, eq=False)
class Root:
    """The root relaxation's bound, and its best capacities, which need not be an allowed plan."""

    lower_eur: float
    capacity_pu: Floats


def solve_root(subproblems: Subproblems, goal: Goal) -> Root:
    """Solve the root relaxation in the way that suits its size, and give the master its cuts.

    All scenarios must have the same physics.
    """
    instance = subproblems.instance
    few = few_days(instance, subproblems.one_programme)
    if few is instance:
        return root_in_one_programme(subproblems)
    _, start_pu = _solve_together(subproblems, ExtensiveForm(few, subproblems.physics[0]))
    return _by_levels(subproblems, start_pu, goal)


def root_in_one_programme(subproblems: Subproblems) -> Root:
    """Solve the root relaxation over all scenarios together, and give the master its cuts."""
    joined = subproblems.form.joined
    root, capacity_pu = _solve_together(subproblems, subproblems.form)
    subproblems.add_joint_cuts(joined, root)
    return Root(proven_bound(joined.problem, root.duals), capacity_pu)


def _by_levels(subproblems: Subproblems, best_pu: Floats, goal: Goal) -> Root:
    """Close in on the root one scenario at a time (Lemaréchal, Nemirovskii and Nesterov, 1995)."""
    upper_eur = subproblems.add_benders_cuts(best_pu)
    gaps = []
    while True:
        lower_eur = subproblems.master.relaxed_bound()
        gaps.append(upper_eur - lower_eur)
        logger.info("Levels: with siting relaxed, the optimum is between %.2f and %.2f", lower_eur, upper_eur)
        # The other half of the tolerance is left for the siting.
        is_settled = gaps[-1] <= goal.tolerance_eur / 2 and goal.is_settled(lower_eur, upper_eur)
        is_stuck = (
            not len(best_pu) or not math.isfinite(gaps[-1]) or has_stalled(gaps, LEVEL_STALL_ITERATIONS)
        )
        if is_settled or is_stuck or subproblems.solvers.deadline.passed:
            return Root(lower_eur, best_pu)
        trial_pu = subproblems.master.nearest(best_pu, lower_eur + LEVEL * gaps[-1])
        trial_eur = subproblems.add_benders_cuts(trial_pu)
        if trial_eur < upper_eur:
            best_pu = trial_pu
            upper_eur = trial_eur


def _solve_together(subproblems: Subproblems, form: ExtensiveForm) -> tuple[Solution, Floats]:
    """Solve the scenarios of `form` as one programme. Returns the solution, and its capacities."""
    problem = form.joined.problem
    # Fictitious losses fill many lines, and one more solve of the root costs more than all their limits.
    subproblems.solvers.lazy.enforce_lazy_norms(problem)
    root = subproblems.solve(problem, once=form.instance.bus_hours > LARGE_ROOT)
    capacity_pu = np.nan_to_num(root.x[problem.columns["capacity"]])
    return root, capacity_pu.clip(0, form.instance.candidates.max_pu)
