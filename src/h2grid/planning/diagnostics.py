"""Where a plan's gap comes from: found by running the plan itself under the relaxation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from h2grid.model.day import operate_day
from h2grid.model.ratings import given_sites
from h2grid.planning.case import Case, Relaxation
from h2grid.planning.evaluation import Evaluation
from h2grid.planning.sizing import USABLE_VIOLATION_PU
from h2grid.solvers.conic import solve_conic
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.screen import Screen


@dataclass(frozen=True)
class RelaxedRun:
    cost_eur_per_day: float
    fictitious_losses_mwh_per_day: float
    """Over the hours in which the relaxation loses more power than the AC dispatch, how much more."""


def run_relaxed(
    case: Case, plan: Evaluation, physics: Sequence[Relaxation], screen: Screen, deadline: Deadline
) -> RelaxedRun | None:
    """None if a solve fails or time runs out."""
    sites = given_sites(case.network, plan.ratings)
    branches = plan.branches
    real_mw = (branches.p_from_mw + branches.p_to_mw).groupby([branches.scenario, branches.hour]).sum()
    cost = fictitious_mwh = 0.0
    for day, relax in zip(case.scenarios, physics, strict=True):
        operation = operate_day(case.network, day, case.parameters, sites).operation
        flows = relax(operation).flows
        solution = solve_conic(operation.problem().with_first_fixed(sites.max_pu), screen, deadline)
        if deadline.passed or not solution.violation <= USABLE_VIOLATION_PU:
            return None
        relaxed_mw = (flows.at_from + flows.at_to).real.value(solution.x).sum(axis=1) * case.network.base_mva
        cost += day.probability * solution.objective
        fictitious_mwh += day.probability * np.clip(relaxed_mw - real_mw.get(day.name, 0.0), 0, None).sum()
    return RelaxedRun(cost, float(fictitious_mwh))
