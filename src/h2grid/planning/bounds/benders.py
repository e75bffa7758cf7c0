"""Step 1 of the paper's Algorithm 1: a lower bound on every plan, by decomposing the relaxation."""

import logging

import numpy as np

from h2grid.planning import tuning
from h2grid.planning.bounds.root_relaxation import Root, stalled
from h2grid.planning.bounds.subproblems import Subproblems, is_usable
from h2grid.planning.plan import Step, StopReason
from h2grid.planning.search.rounding import rounded
from h2grid.planning.sizing import Proposal, within_limits, work

logger = logging.getLogger(__name__)


class Benders:
    """The decomposition of Benders (1962), with a cut for each day (Birge and Louveaux, 1988)."""

    def __init__(self, days: Subproblems, lower_eur: float = -np.inf, upper_eur: float = np.inf) -> None:
        """`upper_eur` is what a plan that is known already costs under the relaxation."""
        self._days = days
        self.lower, self.upper = lower_eur, upper_eur
        self.best: Proposal | None = None
        """The integer-feasible plan that costs `upper`, unless that is the known one."""
        self.history: list[Step] = []

    def round(self, root: Root, tolerance_eur: float) -> None:
        """Round the root relaxation to the first integer-feasible plan."""
        days = self._days
        built = rounded(days.instance, root.capacity_pu)
        plan = Proposal(built, within_limits(days.instance, built, root.capacity_pu))
        moved_pu = np.abs(plan.capacity_pu - root.capacity_pu)
        if (moved_pu <= tuning.NEGLIGIBLE * days.instance.candidates.max_pu).all():
            # The root is a plan already.
            self._note(plan, root.cost_eur)
        elif work(root.form.instance, built) > tuning.LARGE_SIZING and self._is_open(tolerance_eur):
            # The rounded capacities may be good enough as they are.
            self.try_plan(plan)
        if not len(built) or not self._is_open(tolerance_eur):
            return
        problem = root.form.with_sites(built)
        if is_usable(sized := days.solve(problem)):
            plan = Proposal(built, within_limits(days.instance, built, sized.x[problem.columns["capacity"]]))
            self._note(plan, sized.objective if root.form is days.form else days.cut_at(plan.capacity_pu))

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
        self._note(plan, self._days.cut_at(plan.capacity_pu))

    def _note(self, plan: Proposal, cost_eur: float) -> None:
        if cost_eur < self.upper:
            self.upper, self.best = cost_eur, plan

    def _is_open(self, tolerance_eur: float) -> bool:
        return self.upper - self.lower > tolerance_eur and not self._days.solvers.deadline.passed
