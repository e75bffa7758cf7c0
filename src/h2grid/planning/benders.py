"""Step 1 of the paper's Algorithm 1: a lower bound on every plan, by Benders on the relaxation."""

import logging
from dataclasses import dataclass
from typing import Literal

import numpy as np

from h2grid.arrays import Floats
from h2grid.planning.seeding import Seed, stalled
from h2grid.planning.siting import rounded
from h2grid.planning.sizing import Proposal, size, within_limits
from h2grid.planning.subproblems import Subproblems

logger = logging.getLogger(__name__)

StopReason = Literal["converged", "stalled", "time_limit"]


@dataclass(frozen=True)
class Step:
    """`relaxed_cost` is that of the best whole plan so far under the relaxation: no AC cost."""

    seconds: float
    lower_bound_eur_per_day: float
    relaxed_cost_eur_per_day: float
    relaxation: str = ""


class Benders:
    def __init__(self, days: Subproblems) -> None:
        self._days = days
        self.lower, self.upper = -np.inf, np.inf
        self.plans: list[Proposal] = []
        """Each whole plan that was the best so far."""
        self.history: list[Step] = []

    def start_from(self, seed: Seed) -> None:
        """Round the seed to the first whole plan."""
        days, self.lower = self._days, seed.lower_eur
        built = rounded(days.case, seed.ratings_pu)
        self.plans.append(Proposal(built, within_limits(days.case, built, seed.ratings_pu)))
        if not len(built):
            self.upper = seed.cost_eur
        elif not days.solvers.deadline.passed and (plan := size(seed.root, days.solve, built)):
            if seed.root is days.programme:
                self.upper = plan.cost
                self.plans.append(Proposal(built, plan.ratings_pu))
            else:
                self.try_plan(plan.ratings_pu)

    def run(self, tolerance_eur: float, stall_iterations: int) -> StopReason:
        """The master must have a cut for each day already."""
        deadline, gaps = self._days.solvers.deadline, []
        while True:
            bound, ratings = self._days.master.solve(tolerance_eur / 100)
            self.lower = max(self.lower, bound)
            self.history.append(Step(deadline.elapsed_s, self.lower, self.upper))
            logger.info("Benders: the relaxation's optimum is between %.2f and %.2f", self.lower, self.upper)
            gaps.append(self.upper - self.lower)
            if gaps[-1] <= tolerance_eur:
                return "converged"
            if deadline.passed:
                return "time_limit"
            if ratings is None or stalled(gaps, stall_iterations):
                return "stalled"
            self.try_plan(ratings)

    def try_plan(self, ratings_pu: Floats) -> None:
        cost, _ = self._days.cut_at(ratings_pu)
        if cost < self.upper:
            self.upper = cost
            self.plans.append(Proposal(ratings_pu > 0, ratings_pu))
