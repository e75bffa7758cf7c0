"""Local search over the choice of sites, under AC physics. No cost from here is reported as a result."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from h2grid.common.arrays import Bools
from h2grid.model.instance import Instance
from h2grid.opf.hourly.effort import Effort
from h2grid.planning import tuning
from h2grid.planning.search.moves import relocations, resizings
from h2grid.planning.search.rounding import allowed, with_free_guests
from h2grid.planning.sizing import Sized, Sizer, work

logger = logging.getLogger(__name__)


class Descent:
    """Sizes each choice of sites at most once, and moves to a neighbour as long as one is cheaper.

    A plan can save about `scale_eur` a day.
    """

    def __init__(self, sizer: Sizer, scale_eur: float) -> None:
        self._sizer, self._scale_eur = sizer, scale_eur
        self._tried: dict[bytes, Sized] = {}
        one_sizing = work(sizer.instance, np.zeros(0, dtype=bool)) * sizer.instance.in_order
        self._work_left, self._ran_out = max(tuning.MOST_WORK, tuning.YEAR_SIZINGS * one_sizing), False

    @property
    def plans(self) -> list[Sized]:
        """Best first. A sizing that did not converge still has capacities, which a dispatch can try last."""
        return sorted(self._tried.values(), key=lambda plan: (not plan.converged, plan.cost))

    def size(self, built: Bools, effort: Effort = tuning.SIZING, near: Sized | None = None) -> Sized | None:
        """Size these sites, whatever work is left, unless they were tried or are not allowed."""
        instance = self._sizer.instance
        built = with_free_guests(instance, built)
        if built.tobytes() in self._tried or not allowed(instance, built):
            return None
        self._work_left -= work(instance, built)
        effort = replace(effort, least_gain=tuning.LEAST_ITERATION_GAIN * self._scale_eur)
        size = partial(self._sizer.size, built, tie_break_eur=tuning.TIE_BREAK * self._scale_eur)
        plan = size(effort, near)
        if plan.converged and leaves_money(instance, plan):
            trimmed = size(tuning.TRIMMING, plan)
            plan = trimmed if trimmed.converged else plan
        self._tried[built.tobytes()] = plan
        logger.info("Sized: %.2f for %s", plan.cost, instance.describe(plan.capacity_pu))
        return plan

    def descend(self, start: Sized | None, enough_eur: float = -np.inf) -> None:
        """Go on from this plan, until no neighbour is cheaper or some plan costs only `enough_eur`."""
        while start and not self.has_reached(enough_eur):
            start = self._cheaper_neighbour(start)

    def descend_from(self, built: Bools, enough_eur: float) -> None:
        """The same from these sites, if work is left."""
        if not self.has_reached(enough_eur) and self._affords(built):
            self.descend(self.size(built), enough_eur)

    def has_reached(self, cost_eur: float) -> bool:
        return any(plan.converged and plan.cost <= cost_eur for plan in self._tried.values())

    def _cheaper_neighbour(self, current: Sized) -> Sized | None:
        # Moves take time to find too, so none is sought unless the smallest sizing could follow.
        if not self._affords(np.zeros_like(current.built)):
            return None
        effort = replace(tuning.RESIZING, cutoff=current.cost) if current.converged else tuning.SIZING
        for built in filter(self._affords, _neighbours(self._sizer.instance, current)):
            plan = self.size(built, effort, current if current.converged else None)
            # Dropping a site is worth any gain.
            least_gain = tuning.LEAST_MOVE_GAIN * self._scale_eur * (built > current.built).any()
            if plan and plan.converged and (not current.converged or current.cost - plan.cost > least_gain):
                return plan
        return None

    def _affords(self, built: Bools) -> bool:
        if (too_much := work(self._sizer.instance, built) > self._work_left) and not self._ran_out:
            logger.info("The search ran out of work after %d sizings", len(self._tried))
            self._ran_out = True
        return not (too_much or self._sizer.deadline.passed)


def leaves_money(instance: Instance, plan: Sized) -> bool:
    """Whether it could spend more at no cost. Only the tie-break then keeps a site from standing idle."""
    spent_eur = float(plan.capacity_pu @ instance.candidates.capex_eur_per_pu)
    return spent_eur < tuning.ALL_SPENT * instance.budget_eur and not instance.spending.daily_cost_per_eur


def _neighbours(instance: Instance, plan: Sized) -> Iterator[Bools]:
    moves = (built for _, built in relocations(instance, plan))
    yield from islice(moves, 1)
    yield from resizings(instance, plan)
    yield from islice(moves, tuning.RELOCATIONS_TRIED - 1)
