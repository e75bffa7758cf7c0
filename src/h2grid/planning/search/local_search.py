"""Local search over the choice of sites. No cost from here is reported as a result."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np

from h2grid.common.arrays import Bools
from h2grid.model.instance import Instance
from h2grid.model.operation import Operation
from h2grid.model.physics.ac import add_ac
from h2grid.model.physics.soc import add_soc
from h2grid.planning import tuning
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.search.moves import relocations, resizings
from h2grid.planning.search.rounding import allowed
from h2grid.planning.sizing import Sized, size, work
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline

logger = logging.getLogger(__name__)


@dataclass
class Descent:
    """Sizes each choice of sites at most once, and moves to a neighbour as long as one is cheaper."""

    name: str
    instance: Instance
    sizer: Callable[[Bools], Sized | None]
    work_left: float
    deadline: Deadline
    _tried: dict[bytes, Sized | None] = field(default_factory=dict)
    _ran_out: bool = False

    def consider(self, built: Bools) -> Sized | None:
        """Size these sites, unless they were tried, are not allowed, or need more work than is left."""
        if built.tobytes() in self._tried or not allowed(self.instance, built) or not self._affords(built):
            return None
        self.work_left -= work(self.instance, built)
        plan = self._tried[built.tobytes()] = self.sizer(built)
        if plan:
            logger.info("%s: %.2f for %s", self.name, plan.cost, self.instance.describe(plan.capacity_pu))
        return plan

    def descend(self, neighbours: Callable[[Sized], Iterable[Bools]], least_gain: float) -> list[Sized]:
        """Returns all the plans that were sized, best first."""
        # Moves take time to find too, so none is sought unless the smallest sizing could follow.
        while (ranked := self._ranked()) and self._affords(np.zeros_like(ranked[0].built)):
            best = ranked[0]
            tried = filter(None, map(self.consider, neighbours(best)))
            # Dropping a site is worth any gain.
            gains = ((best.cost - plan.cost, (plan.built <= best.built).all()) for plan in tried)
            if not any(gain > (0 if fewer else least_gain) for gain, fewer in gains):
                break
        if self._ran_out:
            logger.info("%s: the search ran out of work after %d sizings", self.name, len(self._tried))
        return self._ranked()

    def _ranked(self) -> list[Sized]:
        return sorted(filter(None, self._tried.values()), key=lambda plan: plan.cost)

    def _affords(self, built: Bools) -> bool:
        self._ran_out |= (too_much := work(self.instance, built) > self.work_left)
        return not (too_much or self.deadline.passed)


def search_relaxed(
    instance: Instance, starts: Sequence[Bools], scale_eur: float, solvers: Solvers
) -> list[Sized]:
    """Plans by the loss-penalised relaxation, best first. A plan can save about `scale_eur` a day."""
    form = ExtensiveForm(instance, partial(_add_penalised_soc, instance))
    sizer = partial(size, form, solvers.conic, tie_break_eur=tuning.TIE_BREAK * scale_eur)
    most_work = tuning.MOST_WORK + work(instance, starts[0])
    descent = Descent("penalised SOC", instance, sizer, most_work, solvers.deadline)
    for built in starts:
        descent.consider(built)
    return descent.descend(partial(_all_neighbours, instance), tuning.LEAST_MOVE_GAIN * scale_eur)


def search_exact(
    instance: Instance, starts: Sequence[Sized], scale_eur: float, solvers: Solvers
) -> list[Sized]:
    """Plans sized under AC physics, best first: the best of `starts`, and moves that AC prices favour."""
    solve = partial(solvers.nonlinear, least_gain=tuning.LEAST_ITERATION_GAIN * scale_eur, **tuning.ROUGH)
    sizer = partial(size, ExtensiveForm(instance, add_ac), solve, tie_break_eur=tuning.TIE_BREAK * scale_eur)
    descent = Descent("AC", instance, sizer, tuning.MOST_AC_WORK, solvers.deadline)
    promise_eur = tuning.LEAST_PROMISE * scale_eur
    for best in starts[:1]:
        # The relaxation ranks places well, but leans towards many small sites.
        close = [plan for plan in starts if plan.cost < best.cost + promise_eur]
        fewer = [plan for plan in close if _bus_count(instance, plan) < _bus_count(instance, best)]
        for plan in (best, *fewer[:1]):
            descent.consider(plan.built)
    neighbours = partial(_promising_move, instance, promise_eur)
    return descent.descend(neighbours, tuning.LEAST_MOVE_GAIN * scale_eur)


def _bus_count(instance: Instance, plan: Sized) -> int:
    return len(set(instance.candidates.bus[plan.built & instance.candidates.at_bus]))


def _all_neighbours(instance: Instance, plan: Sized) -> Iterator[Bools]:
    moves = (built for _, built in relocations(instance, plan))
    yield from islice(moves, 1)
    yield from resizings(instance, plan)
    yield from islice(moves, tuning.RELOCATIONS_TRIED - 1)


def _promising_move(instance: Instance, least_saving_eur: float, plan: Sized) -> list[Bools]:
    return [built for saving, built in islice(relocations(instance, plan), 1) if saving > least_saving_eur]


def _add_penalised_soc(instance: Instance, operation: Operation) -> None:
    """A relaxation burns surplus power as losses that no line would have, unless losses cost as much."""
    flows = add_soc(operation).flows
    lowest_price = min(day.price_eur_per_mwh.min() for day in instance.scenarios)
    penalty = max(instance.parameters.curtailment_cost_eur_per_mwh, -lowest_price)
    operation.charge("loss_penalty", penalty, (flows.at_from + flows.at_to).real)
