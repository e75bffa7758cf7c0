"""From the search to the plan that is reported: one whose dispatch passed the AC check."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning import tuning
from h2grid.planning.few_days import few_days
from h2grid.planning.search.local_search import search_exact, search_relaxed
from h2grid.planning.search.rounding import allowed
from h2grid.planning.search.upgrades import trim_upgrades
from h2grid.planning.sizing import Proposal, Sized, work
from h2grid.solvers.backends import Solvers
from h2grid.solvers.lazy import LazyConstraints

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Hints:
    """What a relaxation found on the way to its bound. Later steps read it, and change none of it."""

    plans: Sequence[Proposal]
    """Each that was the best so far."""
    prices: Floats
    """By day, hour and bus."""
    lazy: LazyConstraints


@dataclass(frozen=True, eq=False)
class Dispatched:
    """A plan whose dispatch passed the AC check."""

    capacity_pu: Floats
    evaluation: Evaluation
    objective_eur: float

    @staticmethod
    def of(instance: Instance, capacity_pu: Floats, evaluation: Evaluation) -> "Dispatched":
        capacity_pu, evaluation = trim_upgrades(instance, capacity_pu, evaluation)
        objective_eur = instance.objective_eur(evaluation.days.cost_eur, capacity_pu)
        return Dispatched(capacity_pu, evaluation, objective_eur)


def search(
    instance: Instance, hints: Hints, baseline: Dispatched, scale_eur: float, solvers: Solvers
) -> Dispatched:
    """The incumbent: search from the hinted plans, dispatch the most promising, and keep the cheapest."""
    if not len(instance.candidates):
        return baseline
    # On a network that is large beside the budget, the plans differ by far less than the baseline.
    largest_pu = instance.candidates.max_pu[instance.candidates.at_bus].max(initial=0)
    scale_eur = min(scale_eur, float(np.abs(hints.prices).sum(axis=1).mean() * largest_pu) or math.inf)
    # The master's smallest sizes can overspend, by less than its solver's tolerance.
    hinted = [plan for plan in hints.plans if allowed(instance, plan.built)]
    starts = [hinted[0].built, hinted[-1].built]
    dispatch = partial(_dispatch_in_turn, instance, tuning.SETTLED * scale_eur, solvers)

    def descend(days: Instance) -> tuple[list[Sized], list[Sized]]:
        # Knowing all that the bound needed slows a small sizing, but spares a large one a second solve.
        lazy = hints.lazy if work(days, starts[0]) > tuning.LARGE_SIZING else solvers.lazy
        relaxed = search_relaxed(days, starts, scale_eur, replace(solvers, lazy=lazy).fork(tuning.LOOSE_PU))
        exact = search_exact(days, relaxed, scale_eur, solvers)
        return [*exact, *relaxed], exact

    if few_days(instance) is instance:
        proposals, exact = descend(instance)
        found = [*dispatch([*proposals, hinted[-1]], promises=exact)]
    else:
        # The few days may lack those that matter most, which Benders has seen.
        found = [*_on_few_days(instance, lambda days: dispatch(descend(days)[0])), *dispatch(hinted[-1:])]
    return min([baseline, *found], key=lambda dispatched: dispatched.objective_eur)


def _on_few_days(
    instance: Instance, plans_from: Callable[[Instance], Iterator[Dispatched]]
) -> Iterator[Dispatched]:
    """Typical days miss a CVaR's tail, so the search is repeated with the last plan's tail kept apart."""
    apart: list[int] = []
    risk, most_new = instance.risk, math.ceil(len(few_days(instance).scenarios) / 2)
    for _ in range(tuning.SEARCHES):
        if not (plan := next(plans_from(few_days(instance, apart)), None)):
            return
        yield plan
        new = [day for day in risk.tail(plan.evaluation.days.cost_eur) if day not in apart]
        if not risk.weight or not new:
            return
        apart += new[:most_new]


def _dispatch_in_turn(
    instance: Instance,
    close_eur: float,
    solvers: Solvers,
    proposals: Sequence[Proposal],
    promises: Sequence[Sized] = (),
) -> Iterator[Dispatched]:
    """Until one costs what its AC sizing promised. `promises` are those of the first proposals."""
    for proposal, promise in zip_longest(proposals, promises):
        try:
            starts = promise.points if promise else None
            evaluation = evaluate_plan(instance, proposal.capacity_pu, solvers, starts)
        except SolveError as error:
            logger.warning("Plan dropped: %s", error)
            continue
        yield (plan := Dispatched.of(instance, proposal.capacity_pu, evaluation))
        if not promise or abs(plan.objective_eur - promise.cost) <= close_eur:
            return
