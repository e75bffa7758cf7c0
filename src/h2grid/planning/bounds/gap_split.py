"""Where a plan's gap comes from: found by running the plan itself under the relaxation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.day import operate_day
from h2grid.model.instance import Case
from h2grid.model.physics.soc import Lifted
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.extensive_form import Physics
from h2grid.planning.sizing import USABLE_VIOLATION_PU
from h2grid.scenarios.days import Day
from h2grid.solvers.backends import Solvers
from h2grid.solvers.lazy import Screen


@dataclass(frozen=True)
class RelaxedRun:
    cost_eur_per_day: float
    """The objective, as the bound is."""
    fictitious_losses_mwh_per_day: float
    """Over the hours in which the relaxation loses more power than the AC dispatch, how much more."""


@dataclass(frozen=True, eq=False)
class RelaxedDay:
    cost_eur: float
    sent_mw: Floats
    """Into its branches, by hour and bus."""


def run_relaxed(
    case: Case, ratings_pu: Floats, physics: Sequence[Physics[Lifted]], screen: Screen, solvers: Solvers
) -> list[RelaxedDay] | None:
    """None if a solve fails or time runs out."""
    fixed = replace(case.sites, min_pu=ratings_pu, max_pu=ratings_pu)[ratings_pu > 0]
    solve = partial(_run_day, replace(case, scenarios=(), sites=fixed), solvers.alone)
    days = solvers.workers.solve_each(solve, list(zip(case.scenarios, physics, strict=True)), screen)
    return None if solvers.deadline.passed or np.isnan([day.cost_eur for day in days]).any() else days


def excess_sent_mw(case: Case, days: Sequence[RelaxedDay], plan: Evaluation) -> list[Floats]:
    """For each day, by hour and bus: what the relaxation sends into the branches beyond the AC dispatch."""
    branches, relaxed_mw = case.network.branches, np.vstack([day.sent_mw for day in days])
    for ends, real_mw in (
        (branches.from_bus, plan.branches.p_from_mw),
        (branches.to_bus, plan.branches.p_to_mw),
    ):
        np.subtract.at(relaxed_mw.T, ends, real_mw.to_numpy().reshape(len(relaxed_mw), len(ends)).T)
    return np.split(relaxed_mw, np.cumsum([len(day.sent_mw) for day in days[:-1]], dtype=int))


def summed_up(case: Case, ratings_pu: Floats, days: Sequence[RelaxedDay], plan: Evaluation) -> RelaxedRun:
    fictitious_mwh = [excess.sum(axis=1).clip(min=0).sum() for excess in excess_sent_mw(case, days, plan)]
    objective_eur = case.objective_eur([day.cost_eur for day in days], ratings_pu)
    return RelaxedRun(objective_eur, float(case.risk.probabilities @ fictitious_mwh))


def _run_day(case: Case, solvers: Solvers, task: tuple[Day, Physics[Lifted]], screen: Screen) -> RelaxedDay:
    (day, relax), branches = task, case.network.branches
    operation = operate_day(case.network, day, case.parameters, case.sites).operation
    flows = relax(operation).flows
    solution = solvers.conic(operation.problem().with_first_fixed(case.sites.max_pu), screen)
    sent = operation.at_buses(flows.at_from, branches.from_bus) + operation.at_buses(
        flows.at_to, branches.to_bus
    )
    cost_eur = solution.objective if solution.violation <= USABLE_VIOLATION_PU else np.nan
    return RelaxedDay(cost_eur, sent.real.value(solution.x) * case.network.base_mva)
