"""The search for good plans. Nothing here is a bound, and no cost from here is reported as a result."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from h2grid.arrays import Bools
from h2grid.model.operation import Operation
from h2grid.model.physics.ac import add_ac
from h2grid.model.physics.soc import Lifted, add_soc
from h2grid.planning.case import Case
from h2grid.planning.programme import Programme
from h2grid.planning.siting import allowed, relocations, resizings
from h2grid.planning.sizing import LOOSE_PU, Sized, size
from h2grid.planning.starts import exact_start
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.nonlinear import solve_nonlinear
from h2grid.solvers.screen import Screen

logger = logging.getLogger(__name__)

RELOCATIONS_TRIED = 3
# Ratings settle long before Ipopt's last digits, which take most of its time where wind is curtailed.
ROUGH: dict[str, Any] = {
    "max_iter": 45,
    "barrier_tol_factor": 100.0,
    "tol": 1e-5,
    "constr_viol_tol": 1e-5,
}
COLD: dict[str, Any] = {"mu_init": 1e-2}
WARM: dict[str, Any] = COLD | {
    f"warm_start_{name}": 1e-2 for name in ("bound_push", "bound_frac", "slack_bound_push", "mult_bound_push")
}
# Shares of `scale_eur`: a gain worth moving for, and one worth an AC solve to check.
WORTH_A_MOVE = 2e-4
WORTH_A_LOOK = 5e-4
# Also a share of it: just enough that, of two equally good plans, the one that builds less wins.
THRIFT = 5e-5


class Descent:
    """Sizes each choice of sites at most once, and moves to a neighbour as long as one is cheaper."""

    def __init__(
        self, name: str, case: Case, sizer: Callable[[Bools], Sized | None], deadline: Deadline
    ) -> None:
        self._name, self._case, self._sizer, self._deadline = name, case, sizer, deadline
        self._tried: dict[bytes, Sized | None] = {}

    def ranked(self) -> list[Sized]:
        return sorted(filter(None, self._tried.values()), key=lambda plan: plan.cost)

    def sized(self, built: Bools) -> Sized | None:
        self.consider(built)
        return self._tried.get(built.tobytes())

    def consider(self, built: Bools) -> Sized | None:
        if built.tobytes() in self._tried or not allowed(self._case, built) or self._deadline.passed:
            return None
        plan = self._tried[built.tobytes()] = self._sizer(built)
        if plan:
            logger.info("%s: %.2f for %s", self._name, plan.cost, self._case.describe(plan.ratings_pu))
        return plan

    def descend(self, neighbours: Callable[[Sized], Iterable[Bools]], least_gain: float) -> None:
        while self.ranked():
            best = self.ranked()[0]
            tried = filter(None, map(self.consider, neighbours(best)))
            if not any(plan.cost < best.cost - least_gain for plan in tried):
                return


def search(
    case: Case, starts: Iterable[Bools], screen: Screen, scale_eur: float, solvers: Solvers
) -> tuple[list[Sized], list[Sized]]:
    """Plans sized under AC physics, and by the loss-penalised relaxation, each best first.

    A plan can save about `scale_eur` a day.
    """
    deadline, thrift_eur = solvers.deadline, THRIFT * scale_eur
    penalised = Programme(case, partial(_add_penalised_soc, case))
    solve = partial(solvers.conic, screen=screen.copy(LOOSE_PU))
    descent = Descent("penalised SOC", case, partial(size, penalised, solve, thrift_eur=thrift_eur), deadline)
    for built in starts:
        descent.consider(built)
    descent.descend(partial(_all_neighbours, case), WORTH_A_MOVE * scale_eur)
    relaxed = descent.ranked()
    exact = Programme(case, add_ac)

    def size_exactly(built: Bools) -> Sized | None:
        near = descent.sized(built)
        start = exact_start(exact, penalised, near.points) if near else None
        options = ROUGH | (WARM if start else COLD)
        solve = partial(solve_nonlinear, screen=screen, deadline=deadline, start=start, **options)
        return size(exact, solve, built, thrift_eur)

    return _search_exact(case, Descent("AC", case, size_exactly, deadline), relaxed, scale_eur), relaxed


def _search_exact(case: Case, descent: Descent, starts: Sequence[Sized], scale_eur: float) -> list[Sized]:
    """The best of `starts`, and moves that AC prices favour."""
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


def _add_penalised_soc(case: Case, operation: Operation) -> Lifted:
    """A relaxation burns surplus power as losses that no line would have, unless losses cost as much."""
    lifted = add_soc(operation)
    lowest_price = min(day.price_eur_per_mwh.min() for day in case.scenarios)
    penalty = max(case.parameters.curtailment_cost_eur_per_mwh, -lowest_price)
    operation.charge("loss_penalty", penalty, (lifted.flows.at_from + lifted.flows.at_to).real)
    return lifted
