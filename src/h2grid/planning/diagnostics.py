"""Where a plan's gap comes from: found by running the plan itself under the relaxation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from h2grid.arrays import Floats
from h2grid.model.day import operate_day
from h2grid.model.physics.soc import Lifted
from h2grid.planning.case import Case
from h2grid.planning.evaluation import Evaluation
from h2grid.planning.programme import Physics
from h2grid.planning.sizing import USABLE_VIOLATION_PU
from h2grid.scenarios.days import Day
from h2grid.solvers.backends import Solvers
from h2grid.solvers.screen import Screen


@dataclass(frozen=True)
class RelaxedRun:
    cost_eur_per_day: float
    """The objective, as the bound is."""
    fictitious_losses_mwh_per_day: float
    """Over the hours in which the relaxation loses more power than the AC dispatch, how much more."""


def run_relaxed(
    case: Case,
    ratings_pu: Floats,
    plan: Evaluation,
    physics: Sequence[Physics[Lifted]],
    screen: Screen,
    solvers: Solvers,
) -> RelaxedRun | None:
    """None if a solve fails or time runs out."""
    fixed = replace(case.sites, min_pu=ratings_pu, max_pu=ratings_pu)[ratings_pu > 0]
    solve = partial(_run_day, replace(case, scenarios=(), sites=fixed), solvers.alone)
    days = solvers.workers.solve_each(solve, list(zip(case.scenarios, physics, strict=True)), screen)
    costs = [cost for cost, _ in days]
    if solvers.deadline.passed or np.isnan(costs).any():
        return None
    branches = plan.branches
    real_mw = (branches.p_from_mw + branches.p_to_mw).groupby([branches.scenario, branches.hour]).sum()
    fictitious_mwh = sum(
        day.probability * np.clip(losses_mw - real_mw.get(day.name, 0.0), 0, None).sum()
        for day, (_, losses_mw) in zip(case.scenarios, days, strict=True)
    )
    return RelaxedRun(case.objective_eur(costs, ratings_pu), float(fictitious_mwh))


def _run_day(
    case: Case, solvers: Solvers, task: tuple[Day, Physics[Lifted]], screen: Screen
) -> tuple[float, Floats]:
    """The day's cost, and its losses by hour in MW."""
    day, relax = task
    operation = operate_day(case.network, day, case.parameters, case.sites).operation
    flows = relax(operation).flows
    solution = solvers.conic(operation.problem().with_first_fixed(case.sites.max_pu), screen)
    losses_mw = (flows.at_from + flows.at_to).real.value(solution.x).sum(axis=1) * case.network.base_mva
    return solution.objective if solution.violation <= USABLE_VIOLATION_PU else np.nan, losses_mw
