"""The search for good plans. Nothing here is a bound, and no cost from here is reported as a result."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from h2grid.common.arrays import Bools
from h2grid.model.instance import Instance
from h2grid.model.operation import Operation
from h2grid.model.physics.ac import add_ac
from h2grid.model.physics.soc import add_soc
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.search.moves import allowed, relocations, resizings
from h2grid.planning.sizing import Sized, size, work
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.ipopt import solve_nonlinear
from h2grid.solvers.lazy import LazyConstraints

logger = logging.getLogger(__name__)

RELOCATIONS_TRIED = 3
# On a large case a sizing is dear, and one more gains little. Work, unlike time, is the same on each run.
MOST_WORK, MOST_AC_WORK = 4e6, 8e5
# Ratings settle long before Ipopt's last digits, which take most of its time where wind is curtailed.
ROUGH: dict[str, Any] = {
    "max_iter": 100,
    "mu_init": 1e-2,
    "barrier_tol_factor": 100.0,
    "tol": 1e-5,
    "constr_viol_tol": 1e-5,
}
# Shares of `scale_eur`: a gain worth moving for, and one worth an AC solve to check.
WORTH_A_MOVE = 2e-4
WORTH_A_LOOK = 5e-4
# And what the last iterations of an AC sizing must gain for it to go on.
STILL = 5e-5
# Also a share of it: just enough that, of two equally good plans, the one that builds less wins.
THRIFT = 5e-5


class Descent:
    """Sizes each choice of sites at most once, and moves to a neighbour as long as one is cheaper."""

    def __init__(
        self,
        name: str,
        instance: Instance,
        sizer: Callable[[Bools], Sized | None],
        most_work: float,
        deadline: Deadline,
    ) -> None:
        self._name, self._instance, self._sizer, self._deadline = name, instance, sizer, deadline
        self._work_left = most_work
        self._tried: dict[bytes, Sized | None] = {}

    def ranked(self) -> list[Sized]:
        return sorted(filter(None, self._tried.values()), key=lambda plan: plan.cost)

    def consider(self, built: Bools) -> Sized | None:
        if built.tobytes() in self._tried or not allowed(self._instance, built) or self._deadline.passed:
            return None
        if self._work_left < work(self._instance, built):
            return None
        self._work_left -= work(self._instance, built)
        plan = self._tried[built.tobytes()] = self._sizer(built)
        if plan:
            logger.info("%s: %.2f for %s", self._name, plan.cost, self._instance.describe(plan.capacity_pu))
        return plan

    def descend(self, neighbours: Callable[[Sized], Iterable[Bools]], least_gain: float) -> None:
        while self.ranked():
            best = self.ranked()[0]
            tried = filter(None, map(self.consider, neighbours(best)))
            # Dropping a site is worth any gain.
            gains = ((best.cost - plan.cost, (plan.built <= best.built).all()) for plan in tried)
            if not any(gain > (0 if fewer else least_gain) for gain, fewer in gains):
                return


def search_relaxed(
    instance: Instance, starts: Sequence[Bools], lazy: LazyConstraints, scale_eur: float, solvers: Solvers
) -> list[Sized]:
    """Plans by the loss-penalised relaxation, best first. A plan can save about `scale_eur` a day."""
    form, solve = (
        ExtensiveForm(instance, partial(_add_penalised_soc, instance)),
        partial(solvers.conic, lazy=lazy),
    )
    sizer = partial(size, form, solve, thrift_eur=THRIFT * scale_eur)
    descent = Descent(
        "penalised SOC", instance, sizer, MOST_WORK + work(instance, starts[0]), solvers.deadline
    )
    for built in starts:
        descent.consider(built)
    descent.descend(partial(_all_neighbours, instance), WORTH_A_MOVE * scale_eur)
    return descent.ranked()


def search_exact(
    instance: Instance, starts: Sequence[Sized], lazy: LazyConstraints, scale_eur: float, deadline: Deadline
) -> list[Sized]:
    """Plans sized under AC physics, best first: the best of `starts`, and moves that AC prices favour."""
    solve = partial(solve_nonlinear, lazy=lazy, deadline=deadline, least_gain=STILL * scale_eur, **ROUGH)
    sizer = partial(size, ExtensiveForm(instance, add_ac), solve, thrift_eur=THRIFT * scale_eur)
    descent = Descent("AC", instance, sizer, MOST_AC_WORK, deadline)
    for plan in starts[:1]:
        descent.consider(plan.built)
        # The relaxation ranks places well, but leans towards many small sites.
        close = (other for other in starts if other.cost < plan.cost + WORTH_A_LOOK * scale_eur)
        for other in islice(
            (other for other in close if _bus_count(instance, other) < _bus_count(instance, plan)), 1
        ):
            descent.consider(other.built)
    descent.descend(partial(_promising_move, instance, WORTH_A_LOOK * scale_eur), WORTH_A_MOVE * scale_eur)
    return descent.ranked()


def _bus_count(instance: Instance, plan: Sized) -> int:
    return len(set(instance.candidates.bus[plan.built & instance.candidates.at_bus]))


def _all_neighbours(instance: Instance, plan: Sized) -> Iterator[Bools]:
    moves = (built for _, built in relocations(instance, plan))
    yield from islice(moves, 1)
    yield from resizings(instance, plan)
    yield from islice(moves, RELOCATIONS_TRIED - 1)


def _promising_move(instance: Instance, least_saving_eur: float, plan: Sized) -> list[Bools]:
    return [built for saving, built in relocations(instance, plan)[:1] if saving > least_saving_eur]


def _add_penalised_soc(instance: Instance, operation: Operation) -> None:
    """A relaxation burns surplus power as losses that no line would have, unless losses cost as much."""
    flows = add_soc(operation).flows
    lowest_price = min(day.price_eur_per_mwh.min() for day in instance.scenarios)
    penalty = max(instance.parameters.curtailment_cost_eur_per_mwh, -lowest_price)
    operation.charge("loss_penalty", penalty, (flows.at_from + flows.at_to).real)
