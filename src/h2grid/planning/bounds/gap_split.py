"""Where a plan's gap comes from: found by running the plan itself under the relaxation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.model.day import operate_day
from h2grid.model.instance import Instance
from h2grid.planning.extensive_form import Physics
from h2grid.planning.plan import RelaxedRun
from h2grid.planning.search.incumbent import Dispatched
from h2grid.planning.sizing import is_usable
from h2grid.scenarios.days import Day
from h2grid.solvers.backends import Solvers

# Of the mean size of the nodal prices. Below this, power is in surplus and a relaxation burns it.
SURPLUS_PRICE = 0.1


@dataclass(frozen=True, eq=False)
class Comparison:
    """A plan under a relaxation, beside its AC dispatch."""

    run: RelaxedRun
    excess_mw: Floats
    """By day, hour and bus: what the relaxation sends into the branches beyond the AC dispatch."""


def run_relaxed(
    instance: Instance, plan: Dispatched, physics: Sequence[Physics], solvers: Solvers
) -> Comparison | None:
    """Run the plan under each day's `physics`. Returns None if a solve fails or time runs out."""
    fixed = replace(instance.candidates, min_pu=plan.capacity_pu, max_pu=plan.capacity_pu)
    solve = partial(_run_day, replace(instance, scenarios=(), candidates=fixed[plan.capacity_pu > 0]))
    days = solvers.each(solve, zip(instance.scenarios, physics, strict=True))
    costs_eur, sent_mw = [cost for cost, _ in days], np.vstack([sent for _, sent in days])
    if solvers.deadline.passed or np.isnan(costs_eur).any():
        return None
    branches, real = instance.network.branches, plan.evaluation.branches
    for ends, real_mw in ((branches.from_bus, real.p_from_mw), (branches.to_bus, real.p_to_mw)):
        np.subtract.at(sent_mw.T, ends, real_mw.to_numpy().reshape(len(sent_mw), len(ends)).T)
    excess_mw = sent_mw.reshape(len(days), -1, sent_mw.shape[1])
    fictitious_mwh = instance.risk.probabilities @ excess_mw.sum(axis=2).clip(min=0).sum(axis=1)
    objective_eur = instance.objective_eur(costs_eur, plan.capacity_pu)
    return Comparison(RelaxedRun(objective_eur, float(fictitious_mwh)), excess_mw)


def inexact_hours(
    instance: Instance, prices: Floats, compared: Comparison | None, spared_eur: float
) -> Bools:
    """By day and hour: all but those whose errors under the relaxation add up to less than `spared_eur`."""
    if compared is None:
        return np.ones(prices.shape[:2], dtype=bool)
    # The error in generation and losses. Sites are left out, since like ones trade places at no cost.
    units, excess_mw = instance.network.generators, compared.excess_mw
    generating = np.unique(units.bus[units.p_max_pu > 0])
    error_mw = np.abs(excess_mw[..., generating]).sum(axis=2) + np.abs(excess_mw.sum(axis=2))
    priced_eur = np.abs(prices).mean(axis=2) * error_mw / 2 / instance.network.base_mva
    errors_eur = instance.risk.probabilities[:, None] * priced_eur
    rising = np.sort(errors_eur, axis=None)
    return (errors_eur >= rising[rising.cumsum() >= spared_eur].min(initial=np.inf)) | surplus_hours(prices)


def surplus_hours(prices: Floats) -> Bools:
    """By day and hour, whether power is nearly worthless at these nodal prices."""
    mean = prices.mean(axis=2)
    return mean < SURPLUS_PRICE * np.abs(mean).mean()


def _run_day(instance: Instance, task: tuple[Day, Physics], solvers: Solvers) -> tuple[float, Floats]:
    """The cost, and what each bus sends into its branches in each hour, in MW."""
    (day, relax), branches = task, instance.network.branches
    operation = operate_day(instance.network, day, instance.parameters, instance.candidates)
    flows = relax(operation).flows
    solution = solvers.conic(operation.problem().fixed("capacity", instance.candidates.max_pu))
    sent = operation.at_buses(flows.at_from, branches.from_bus)
    sent += operation.at_buses(flows.at_to, branches.to_bus)
    cost_eur = solution.objective if is_usable(solution) else np.nan
    return cost_eur, sent.real.value(solution.x) * instance.network.base_mva
