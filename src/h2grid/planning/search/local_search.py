"""The search for good plans. Nothing here is a bound, and no cost from here is reported as a result."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from h2grid.common.arrays import Bools
from h2grid.model.instance import Case
from h2grid.model.operation import Operation
from h2grid.model.physics.ac import add_ac
from h2grid.model.physics.soc import add_soc
from h2grid.planning.extensive_form import Programme
from h2grid.planning.search.moves import allowed, relocations, resizings
from h2grid.planning.sizing import Sized, size, work
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.ipopt import solve_nonlinear
from h2grid.solvers.lazy import Screen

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
        case: Case,
        sizer: Callable[[Bools], Sized | None],
        most_work: float,
        deadline: Deadline,
    ) -> None:
        self._name, self._case, self._sizer, self._deadline = name, case, sizer, deadline
        self._work_left = most_work
        self._tried: dict[bytes, Sized | None] = {}

    def ranked(self) -> list[Sized]:
        return sorted(filter(None, self._tried.values()), key=lambda plan: plan.cost)

    def consider(self, built: Bools) -> Sized | None:
        if built.tobytes() in self._tried or not allowed(self._case, built) or self._deadline.passed:
            return None
        if self._work_left < work(self._case, built):
            return None
        self._work_left -= work(self._case, built)
        plan = self._tried[built.tobytes()] = self._sizer(built)
        if plan:
            logger.info("%s: %.2f for %s", self._name, plan.cost, self._case.describe(plan.ratings_pu))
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
    case: Case, starts: Sequence[Bools], screen: Screen, scale_eur: float, solvers: Solvers
) -> list[Sized]:
    """Plans by the loss-penalised relaxation, best first. A plan can save about `scale_eur` a day."""
    programme, solve = (
        Programme(case, partial(_add_penalised_soc, case)),
        partial(solvers.conic, screen=screen),
    )
    sizer = partial(size, programme, solve, thrift_eur=THRIFT * scale_eur)
    descent = Descent("penalised SOC", case, sizer, MOST_WORK + work(case, starts[0]), solvers.deadline)
    for built in starts:
        descent.consider(built)
    descent.descend(partial(_all_neighbours, case), WORTH_A_MOVE * scale_eur)
    return descent.ranked()


def search_exact(
    case: Case, starts: Sequence[Sized], screen: Screen, scale_eur: float, deadline: Deadline
) -> list[Sized]:
    """Plans sized under AC physics, best first: the best of `starts`, and moves that AC prices favour."""
    solve = partial(solve_nonlinear, screen=screen, deadline=deadline, least_gain=STILL * scale_eur, **ROUGH)
    sizer = partial(size, Programme(case, add_ac), solve, thrift_eur=THRIFT * scale_eur)
    descent = Descent("AC", case, sizer, MOST_AC_WORK, deadline)
    for plan in starts[:1]:
        descent.consider(plan.built)
        # The relaxation ranks places well, but leans towards many small sites.
        close = (other for other in starts if other.cost < plan.cost + WORTH_A_LOOK * scale_eur)
        for other in islice(
            (other for other in close if _bus_count(case, other) < _bus_count(case, plan)), 1
        ):
            descent.consider(other.built)
    descent.descend(partial(_promising_move, case, WORTH_A_LOOK * scale_eur), WORTH_A_MOVE * scale_eur)
    return descent.ranked()


def _bus_count(case: Case, plan: Sized) -> int:
    return len(set(case.sites.bus[plan.built & case.sites.at_bus]))


def _all_neighbours(case: Case, plan: Sized) -> Iterator[Bools]:
    moves = (built for _, built in relocations(case, plan))
    yield from islice(moves, 1)
    yield from resizings(case, plan)
    yield from islice(moves, RELOCATIONS_TRIED - 1)


def _promising_move(case: Case, least_saving_eur: float, plan: Sized) -> list[Bools]:
    return [built for saving, built in relocations(case, plan)[:1] if saving > least_saving_eur]


def _add_penalised_soc(case: Case, operation: Operation) -> None:
    """A relaxation burns surplus power as losses that no line would have, unless losses cost as much."""
    flows = add_soc(operation).flows
    lowest_price = min(day.price_eur_per_mwh.min() for day in case.scenarios)
    penalty = max(case.parameters.curtailment_cost_eur_per_mwh, -lowest_price)
    operation.charge("loss_penalty", penalty, (flows.at_from + flows.at_to).real)
