"""Step 1 of the paper's Algorithm 1: a lower bound on every plan, by Benders on the relaxation."""

import logging
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.arrays import Bools, Floats
from h2grid.model.investment import siting_problem
from h2grid.planning.case import Case, Physics, nodal_prices
from h2grid.planning.master import Master
from h2grid.planning.siting import rounded
from h2grid.planning.sizing import USABLE_VIOLATION_PU, size, within_limits
from h2grid.solvers.certificate import proven_bound, proven_cut
from h2grid.solvers.conic import solve_conic
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.screen import Screen
from h2grid.solvers.solution import Solution

logger = logging.getLogger(__name__)

StopReason = Literal["converged", "stalled", "time_limit"]
# At a rating of exactly 0 the slopes of a cut are arbitrarily steep. A trace of every site makes them true.
TRACE = 1e-6


@dataclass(frozen=True)
class Step:
    """`relaxed_cost` is that of the best whole plan so far under the relaxation: no AC cost."""

    seconds: float
    lower_bound_eur_per_day: float
    relaxed_cost_eur_per_day: float
    relaxation: str = ""


class Benders:
    def __init__(self, case: Case, physics: Physics, screen: Screen, deadline: Deadline) -> None:
        self._case, self._physics, self._screen, self._deadline = case, physics, screen, deadline
        self._joined = case.joined(case.days(physics), siting_problem(case.sites, case.budget_eur))
        self._master = Master(case)
        self._seeded = False
        self.lower, self.upper = -np.inf, np.inf
        self.plans: list[tuple[Bools, Floats]] = []
        """The sites and ratings of each whole plan that was the best so far."""
        self.root_prices = np.empty(0)
        """By day, hour and bus."""
        self.history: list[Step] = []
        self.statuses: Counter[str] = Counter()

    def seed(self) -> None:
        """Solve all days together with siting relaxed. Its duals are cuts that lift the master at once."""
        joined, count = self._joined, len(self._case.sites)
        # Burnt wind fills many lines, and one more solve of the root costs more than all their limits.
        self._screen.enforce_lazy_norms(joined.problem)
        root = self._solve(joined.problem)
        self.lower = proven_bound(joined.problem, root.duals)
        days = list(zip(joined.scenarios, joined.duals(root.duals), strict=True))
        self._master.add([proven_cut(day, duals, count) for day, duals in days])
        self._seeded = True
        buses = len(self._case.network.buses.id)
        self.root_prices = np.array([nodal_prices(day, duals, buses) for day, duals in days])
        ratings = np.nan_to_num(root.x[:count])
        built = rounded(self._case, ratings)
        self.plans.append((built, within_limits(self._case, built, ratings)))
        if not count:
            self.upper = root.objective if root.violation <= USABLE_VIOLATION_PU else np.inf
        elif not self._deadline.passed and (plan := size(self._case, self._physics, self._solve, built)):
            self.upper = plan.cost
            self.plans.append((built, plan.ratings_pu))

    def run(self, tolerance_eur: float, stall_iterations: int) -> StopReason:
        if not self._seeded:
            self._try(np.zeros(len(self._case.sites)))
        while True:
            bound, ratings = self._master.solve(tolerance_eur / 100, self._deadline)
            self.lower = max(self.lower, bound)
            self.history.append(Step(self._deadline.elapsed_s, self.lower, self.upper))
            logger.info("Benders: the relaxation's optimum is between %.2f and %.2f", self.lower, self.upper)
            if self.upper - self.lower <= tolerance_eur:
                return "converged"
            if self._deadline.passed:
                return "time_limit"
            if ratings is None or self._stalled(stall_iterations):
                return "stalled"
            self._try(ratings)

    def _try(self, ratings_pu: Floats) -> None:
        """Solve each day under one plan, and add its cut."""
        days, traced = self._joined.scenarios, np.maximum(ratings_pu, TRACE * self._case.sites.max_pu)
        solutions = [self._solve(day.with_first_fixed(traced)) for day in days]
        cuts = [proven_cut(day, s.duals, len(traced)) for day, s in zip(days, solutions, strict=True)]
        self._master.add(cuts)
        costs = [
            s.objective + cut.at(ratings_pu) - cut.at(traced) for s, cut in zip(solutions, cuts, strict=True)
        ]
        cost = float(np.dot(self._case.probabilities, costs))
        if cost < self.upper and all(solution.violation <= USABLE_VIOLATION_PU for solution in solutions):
            self.upper = cost
            self.plans.append((ratings_pu > 0, ratings_pu))

    def _stalled(self, iterations: int) -> bool:
        gaps = [step.relaxed_cost_eur_per_day - step.lower_bound_eur_per_day for step in self.history]
        return len(gaps) > iterations and not gaps[-1] < 0.9 * gaps[-1 - iterations]

    def _solve(self, problem: Problem) -> Solution:
        solution = solve_conic(problem, self._screen, self._deadline)
        self.statuses[solution.status] += 1
        return solution
