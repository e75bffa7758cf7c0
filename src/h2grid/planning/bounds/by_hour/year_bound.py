"""The bound for years in order, whose stores tie all hours together. No cone programme spans two hours."""

import logging
import math
from dataclasses import replace

from h2grid.opf.price_cuts import certify
from h2grid.planning.bounds.bound import Bound, Goal
from h2grid.planning.bounds.by_hour.lagrangian import lagrangian_cut, least_over_plans
from h2grid.planning.bounds.by_hour.open_hours import cone_cuts
from h2grid.planning.plan import Step, StopReason
from h2grid.planning.sizing import Sized, Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER

logger = logging.getLogger(__name__)


def bound_years(sizer: Sizer, relaxed: Sized, goal: Goal, solvers: Solvers) -> Bound:
    """From the prices of the optimum with siting relaxed. It holds for all candidates, offered or not."""
    cuts, unproven_eur = certify(sizer.problem, relaxed.point)
    logger.info("The prices of %d hours leave %.2f unproven", len(unproven_eur), unproven_eur.sum())
    hurried = replace(solvers, deadline=solvers.deadline.share(1 / 2)).fork(math.inf)
    cuts, statuses = cone_cuts(sizer, relaxed.point, cuts, unproven_eur, goal, hurried)
    status: StopReason = "time_limit" if hurried.deadline.passed else "stalled"
    # Without this step there is no bound at all, so it runs whatever the time.
    patient = replace(solvers, deadline=NEVER)
    cut, more = lagrangian_cut(sizer.instance, relaxed, cuts, patient)
    lower_eur = least_over_plans(sizer.instance, cut, goal.tolerance_eur / 100, patient)
    logger.info("No plan costs less than %.2f", lower_eur)
    step = Step(solvers.deadline.elapsed_s, lower_eur, math.inf, "year")
    return Bound((step,), status, statuses + more, (), None)
