"""From the search to the plan that is reported: one whose dispatch passed the AC check."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.errors import SolveError
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning.bounds.lower_bound import Proof
from h2grid.planning.few_days import few_days
from h2grid.planning.search.local_search import search_exact, search_relaxed
from h2grid.planning.search.moves import allowed
from h2grid.planning.search.upgrades import trim_upgrades
from h2grid.planning.sizing import LARGE_SIZING, LOOSE_PU, Proposal, Sized, work
from h2grid.solvers.backends import Solvers
from h2grid.solvers.lazy import LazyConstraints
from h2grid.solvers.workers import Workers

logger = logging.getLogger(__name__)

# Of the scale of a plan's saving: how near its dispatch a finished sizing comes.
SETTLED = 1e-3
# Each adds half as many days as the first had, so the last still fits one programme.
SEARCHES = 4


@dataclass(frozen=True, eq=False)
class Dispatched:
    capacity_pu: Floats
    evaluation: Evaluation
    objective_eur: float

    @property
    def scale_eur(self) -> float:
        return abs(self.objective_eur) or 1.0

    @staticmethod
    def of(instance: Instance, capacity_pu: Floats, evaluation: Evaluation) -> "Dispatched":
        capacity_pu, evaluation = trim_upgrades(instance, capacity_pu, evaluation)
        return Dispatched(
            capacity_pu, evaluation, instance.objective_eur(evaluation.days.cost_eur, capacity_pu)
        )


def best_plan(
    instance: Instance, proof: Proof, baseline: Dispatched, lazy: LazyConstraints, solvers: Solvers
) -> Dispatched:
    """Search, dispatch the most promising plans, and keep the cheapest."""
    if not len(instance.candidates):
        return baseline
    # On a network that is large beside the budget, the plans differ by far less than the baseline.
    largest_pu = instance.candidates.max_pu[instance.candidates.at_bus].max(initial=0)
    output_eur = np.mean([np.abs(prices).sum(axis=0).mean() for prices in proof.prices]) * largest_pu
    scale_eur = min(baseline.scale_eur, float(output_eur) or math.inf)
    # The master's smallest sizes can overspend, by less than its solver's tolerance.
    whole = [plan for plan in proof.plans if allowed(instance, plan.built)]
    starts = [whole[0].built, whole[-1].built]
    dispatch = partial(_dispatch_in_turn, instance, SETTLED * scale_eur, lazy, solvers.workers)

    def search(days: Instance) -> tuple[list[Sized], list[Sized]]:
        # Knowing all that the bound needed slows a small sizing, but spares a large one a second solve.
        informed = proof.lazy if work(days, starts[0]) > LARGE_SIZING else lazy
        relaxed = search_relaxed(days, starts, informed.copy(LOOSE_PU), scale_eur, solvers)
        exact = search_exact(days, relaxed, lazy, scale_eur, solvers.deadline)
        return [*exact, *relaxed], exact

    if few_days(instance) is instance:
        proposals, exact = search(instance)
        found = [*dispatch([*proposals, whole[-1]], promises=exact)]
    else:
        # The few days may lack those that matter most, which Benders has seen.
        found = [*_on_few_days(instance, lambda days: dispatch(search(days)[0])), *dispatch(whole[-1:])]
    return min([baseline, *found], key=lambda dispatched: dispatched.objective_eur)


def _on_few_days(
    instance: Instance, plans_from: Callable[[Instance], Iterator[Dispatched]]
) -> Iterator[Dispatched]:
    """Central days miss a CVaR's tail, so the search is repeated with its last plan's dearest days apart."""
    apart: list[int] = []
    risk, most_new = instance.risk, math.ceil(len(few_days(instance).scenarios) / 2)
    for _ in range(SEARCHES):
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
    lazy: LazyConstraints,
    workers: Workers,
    proposals: Sequence[Proposal],
    promises: Sequence[Sized] = (),
) -> Iterator[Dispatched]:
    """Until one costs what its AC sizing promised. `promises` are those of the first proposals."""
    for proposal, promise in zip_longest(proposals, promises):
        try:
            starts = promise.points if promise else None
            evaluation = evaluate_plan(instance, proposal.capacity_pu, lazy, workers, starts)
        except SolveError as error:
            logger.warning("Plan dropped: %s", error)
            continue
        yield (plan := Dispatched.of(instance, proposal.capacity_pu, evaluation))
        if not promise or abs(plan.objective_eur - promise.cost) <= close_eur:
            return
