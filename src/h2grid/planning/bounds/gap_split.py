"""Where a plan's gap comes from: found by running the plan itself under the relaxation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.day import operate_day
from h2grid.model.instance import Instance
from h2grid.model.physics.soc import Lifted
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.extensive_form import Physics
from h2grid.planning.sizing import USABLE_VIOLATION_PU
from h2grid.scenarios.days import Day
from h2grid.solvers.backends import Solvers
from h2grid.solvers.lazy import LazyConstraints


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
    instance: Instance,
    capacity_pu: Floats,
    physics: Sequence[Physics[Lifted]],
    lazy: LazyConstraints,
    solvers: Solvers,
) -> list[RelaxedDay] | None:
    """None if a solve fails or time runs out."""
    fixed = replace(instance.candidates, min_pu=capacity_pu, max_pu=capacity_pu)[capacity_pu > 0]
    solve = partial(_run_day, replace(instance, scenarios=(), candidates=fixed), solvers.alone)
    days = solvers.workers.solve_each(solve, list(zip(instance.scenarios, physics, strict=True)), lazy)
    return None if solvers.deadline.passed or np.isnan([day.cost_eur for day in days]).any() else days


def excess_sent_mw(instance: Instance, days: Sequence[RelaxedDay], plan: Evaluation) -> list[Floats]:
    """For each day, by hour and bus: what the relaxation sends into the branches beyond the AC dispatch."""
    branches, relaxed_mw = instance.network.branches, np.vstack([day.sent_mw for day in days])
    for ends, real_mw in (
        (branches.from_bus, plan.branches.p_from_mw),
        (branches.to_bus, plan.branches.p_to_mw),
    ):
        np.subtract.at(relaxed_mw.T, ends, real_mw.to_numpy().reshape(len(relaxed_mw), len(ends)).T)
    return np.split(relaxed_mw, np.cumsum([len(day.sent_mw) for day in days[:-1]], dtype=int))


def summed_up(
    instance: Instance, capacity_pu: Floats, days: Sequence[RelaxedDay], plan: Evaluation
) -> RelaxedRun:
    fictitious_mwh = [excess.sum(axis=1).clip(min=0).sum() for excess in excess_sent_mw(instance, days, plan)]
    objective_eur = instance.objective_eur([day.cost_eur for day in days], capacity_pu)
    return RelaxedRun(objective_eur, float(instance.risk.probabilities @ fictitious_mwh))


def _run_day(
    instance: Instance, solvers: Solvers, task: tuple[Day, Physics[Lifted]], lazy: LazyConstraints
) -> RelaxedDay:
    (day, relax), branches = task, instance.network.branches
    operation = operate_day(instance.network, day, instance.parameters, instance.candidates).operation
    flows = relax(operation).flows
    solution = solvers.conic(operation.problem().with_first_fixed(instance.candidates.max_pu), lazy)
    sent = operation.at_buses(flows.at_from, branches.from_bus) + operation.at_buses(
        flows.at_to, branches.to_bus
    )
    cost_eur = solution.objective if solution.violation <= USABLE_VIOLATION_PU else np.nan
    return RelaxedDay(cost_eur, sent.real.value(solution.x) * instance.network.base_mva)
