"""Step 1 of the paper's Algorithm 1: a lower bound on every plan, by decomposing the relaxation."""

import logging

import numpy as np

from h2grid.planning import tuning
from h2grid.planning.bounds.root_relaxation import Root, stalled
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.plan import Step, StopReason
from h2grid.planning.search.rounding import rounded
from h2grid.planning.sizing import Proposal, size, within_limits, work

logger = logging.getLogger(__name__)


class Benders:
    """The decomposition of Benders (1962), with a cut for each day (Birge and Louveaux, 1988)."""

    def __init__(self, days: Subproblems, lower_eur: float = -np.inf) -> None:
        self._days = days
        self.lower, self.upper = lower_eur, np.inf
        self.plans: list[Proposal] = []
        """Each integer-feasible plan that was the best so far."""
        self.history: list[Step] = []

    def round(self, root: Root, tolerance_eur: float) -> None:
        """Round the root relaxation to the first integer-feasible plan."""
        days, deadline = self._days, self._days.solvers.deadline
        built = rounded(days.instance, root.capacity_pu)
        self.plans.append(Proposal(built, within_limits(days.instance, built, root.capacity_pu)))
        if not len(built):
            self.upper = root.cost_eur
        elif work(root.form.instance, built) > tuning.LARGE_SIZING and not deadline.passed:
            # The rounded capacities may be good enough as they are.
            self.try_plan(self.plans[0])
        if not len(built) or deadline.passed or self.upper - self.lower <= tolerance_eur:
            return
        plan = size(root.form, days.solve, built)
        if plan and root.form is not days.form:
            self.try_plan(plan)
        elif plan and plan.cost < self.upper:
            self.upper = plan.cost
            self.plans.append(plan)

    def run(self, tolerance_eur: float, stall_iterations: int) -> StopReason:
        """Iterate until the bounds meet. The master must have a cut for each day already."""
        deadline, gaps = self._days.solvers.deadline, []
        while True:
            plan = self.solve_master(tolerance_eur)
            gaps.append(self.upper - self.lower)
            if gaps[-1] <= tolerance_eur:
                return "converged"
            if deadline.passed:
                return "time_limit"
            if plan is None or stalled(gaps, stall_iterations):
                return "stalled"
            self.try_plan(plan)

    def solve_master(self, tolerance_eur: float) -> Proposal | None:
        bound, plan = self._days.master.solve(tolerance_eur / 100)
        self.lower = max(self.lower, bound)
        self.history.append(Step(self._days.solvers.deadline.elapsed_s, self.lower, self.upper))
        logger.info("Benders: the relaxation's optimum is between %.2f and %.2f", self.lower, self.upper)
        return plan

    def try_plan(self, plan: Proposal) -> None:
        cost, _ = self._days.cut_at(plan.capacity_pu)
        if cost < self.upper:
            self.upper = cost
            self.plans.append(plan)
