"""Local search over the choice of sites, under AC physics. No cost from here is reported as a result."""

import logging
import math
from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Bools
from h2grid.model.instance import Instance
from h2grid.opf.hourly.effort import Effort
from h2grid.planning.choice import Choice
from h2grid.planning.search.moves import neighbours
from h2grid.planning.search.rounding import allowed, with_optional_dependents
from h2grid.planning.sizing import SIZING, Sized, Sizer

logger = logging.getLogger(__name__)

# Shares of about what a plan can save.
LEAST_GAIN = 5e-5  # that is worth another round of moves, or another dispatch
SIZING_TOLERANCE = 2e-5  # what a sizing may leave ungained
TIE_BREAK = 5e-5  # the price of the whole budget, so that of two equal plans the smaller wins

# A descent may do this much `work`, or this many sizings if that is more. Unlike time, work is the same on
# each run.
MOST_WORK = 8e6
LEAST_SIZINGS = 4
# In a sizing, the network takes as much time as this many sites.
NETWORK_AS_SITES = 30

# The first barrier of a sizing that starts from a neighbour. A lower one is no faster, and often jams.
WARM_BARRIER = 0.3
# From a finished sizing, down to the precision at which the tie-break shows.
TRIMMING = Effort(first_barrier=1e-6, iterations=40, patience=0)
ALL_SPENT = 0.99  # of the budget


class Descent:
    """Sizes each choice of sites at most once, and moves to a neighbour as long as one is cheaper."""

    def __init__(self, sizer: Sizer, scale_eur: float) -> None:
        """A plan can save about `scale_eur` a day."""
        self.instance = sizer.instance
        self._sizer = sizer
        self._effort = replace(SIZING, least_gain=SIZING_TOLERANCE * scale_eur)
        self._least_gain_eur = LEAST_GAIN * scale_eur
        self._tie_break_eur = TIE_BREAK * scale_eur
        self._tried: dict[bytes, Sized] = {}
        nothing = np.zeros(len(sizer.instance.candidates), dtype=bool)
        self._work_left = max(MOST_WORK, LEAST_SIZINGS * work(sizer.instance, nothing))

    @property
    def plans(self) -> list[Sized]:
        """All that were sized, the cheapest first. Those that did not converge come last."""
        return sorted(self._tried.values(), key=lambda plan: (not plan.converged, plan.cost))

    @property
    def best(self) -> Sized:
        return self.plans[0]

    @property
    def is_exhausted(self) -> bool:
        """Whether its work or its time has run out."""
        return self._work_left <= 0 or self._sizer.deadline.passed

    def has_reached(self, cost_eur: float) -> bool:
        """Whether a plan costs at most this much."""
        return self.best.converged and self.best.cost <= cost_eur

    def size(self, built: Bools, start: Sized | None = None) -> Sized | None:
        """Size these sites over their whole ranges. Returns None if they were tried or are not allowed."""
        sites = self.instance.candidates
        completed = with_optional_dependents(self.instance, built | sites.is_required)
        return self.size_choice(Choice.of(sites, completed), start)

    def size_choice(self, choice: Choice, start: Sized | None = None) -> Sized | None:
        """Size this choice, whatever work is left. Returns None if it was tried or is not allowed."""
        instance = self.instance
        if choice.key in self._tried or not allowed(instance, choice):
            return None
        plan = self._solve(choice, start)
        may_be_best = not self._tried or plan.cost < self.best.cost + self._tie_break_eur
        if plan.converged and may_be_best and not choice.is_fixed and leaves_money(instance, plan):
            trimmed = self._sizer.size(choice, TRIMMING, plan, self._tie_break_eur)
            if trimmed.converged:
                plan = trimmed
        self._tried[choice.key] = plan
        logger.info("Sized: %.2f for %s", plan.cost, instance.describe(plan.capacity_pu))
        return plan

    def descend(self, enough_eur: float = -math.inf) -> None:
        """Go on from the best plan, until no neighbour is cheaper or some plan costs only `enough_eur`."""
        current: Sized | None = self.best
        while current and not self.has_reached(enough_eur):
            current = self._cheaper_neighbour(current)
        if self._work_left <= 0 and not self.has_reached(enough_eur):
            logger.info("The search ran out of work after %d sizings", len(self._tried))

    def _solve(self, choice: Choice, start: Sized | None) -> Sized:
        """Size these sites. If the solver gives up, try a cold start, and then run the capacities reached."""
        sizer = self._sizer
        self._work_left -= work(sizer.instance, choice.built)
        effort = replace(self._effort, first_barrier=WARM_BARRIER) if start else self._effort
        plan = sizer.size(choice, effort, start, self._tie_break_eur)
        if plan.converged or sizer.deadline.passed:
            return plan
        if start:
            # Where a move lifts a bottleneck, an hour can jam before its old prices have come down.
            return self._solve(choice, None)
        # Those capacities are still a plan, and with them fixed the problem is much easier.
        self._work_left -= work(sizer.instance, choice.built)
        run = sizer.size(Choice(choice.built, plan.capacity_pu, plan.capacity_pu), effort)
        return replace(run, choice=choice) if run.converged else plan

    def _cheaper_neighbour(self, current: Sized) -> Sized | None:
        """The best of the first group of neighbours that has a cheaper plan, if there is one."""
        start = current if current.converged else None
        groups = neighbours(self.instance, current)
        # Moves take time to find too, so none is sought that could not be sized.
        while not self.is_exhausted and (group := next(groups, None)) is not None:
            plans = [self.size(built, start) for built in group if not self.is_exhausted]
            cheaper = [plan for plan in plans if plan and self._improves(plan, current)]
            if cheaper:
                return min(cheaper, key=lambda plan: plan.cost)
        return None

    def _improves(self, plan: Sized, current: Sized) -> bool:
        """Whether it is worth going on from `plan`. Dropping a site is worth any gain."""
        if not (plan.converged and current.converged):
            return plan.converged
        adds_a_site = (plan.built & ~current.built).any()
        return current.cost - plan.cost > (self._least_gain_eur if adds_a_site else 0.0)


def work(instance: Instance, built: Bools) -> int:
    """A measure of the time that a sizing takes."""
    return instance.bus_hours * (NETWORK_AS_SITES + int(built.sum()))


def leaves_money(instance: Instance, plan: Sized, all_spent: float = ALL_SPENT) -> bool:
    """Whether the plan could spend more at no cost. Only the tie-break then keeps it from overbuilding."""
    if instance.spending.daily_cost_per_eur:
        return False
    spent_eur = float(instance.candidates.invested_eur(plan.capacity_pu).sum())
    return spent_eur < all_spent * instance.budget_eur
