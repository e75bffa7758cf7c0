"""The paper's decomposition for the yes-or-no sites (Benders, 1962; Birge and Louveaux, 1988)."""

import logging
import math

from h2grid.planning.bounds.bound import Bound, Goal, has_stalled
from h2grid.planning.bounds.gap_split import run_relaxed
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.choice import Proposal
from h2grid.planning.plan import Step, StopReason
from h2grid.planning.search.incumbent import Dispatched

logger = logging.getLogger(__name__)

# So many of the plans that the master has tried go back to the search.
MOST_PROPOSALS = 3
# With whole units at more buses than this, the master has too many choices to try all that look good.
FEW_BUSES = 8


class Benders:
    """The master proposes a plan, and each scenario returns a cut that holds for all plans."""

    def __init__(
        self, subproblems: Subproblems, lower_eur: float = -math.inf, upper_eur: float = math.inf
    ) -> None:
        """The relaxation's optimum is known to lie between `lower_eur` and `upper_eur`."""
        self._subproblems = subproblems
        self.lower_eur = lower_eur
        self.upper_eur = upper_eur
        self._tried: list[tuple[float, Proposal]] = []
        self.history: list[Step] = []

    def run(self, goal: Goal) -> StopReason:
        """Iterate until the bounds meet. The master must have a cut for each scenario already."""
        gaps = []
        while True:
            plan = self.solve_master(goal.precision_eur)
            gaps.append(self.upper_eur - self.lower_eur)
            if goal.is_settled(self.lower_eur, self.upper_eur):
                return "converged"
            if self._subproblems.solvers.deadline.passed:
                return "time_limit"
            if plan is None or has_stalled(gaps, goal.settings.stall_iterations + self._subproblems.patience):
                return "stalled"
            self.try_plan(plan)

    def solve_master(self, precision_eur: float) -> Proposal | None:
        """Raise the lower bound to the master's optimum, and return its plan."""
        bound_eur, plan = self._subproblems.master.solve(precision_eur)
        self.lower_eur = max(self.lower_eur, bound_eur)
        # A relaxation that has gained network cuts can rise above a plan's earlier cost.
        self.upper_eur = max(self.upper_eur, self.lower_eur)
        elapsed_s = self._subproblems.solvers.deadline.elapsed_s
        self.history.append(Step(elapsed_s, self.lower_eur, self.upper_eur, self._subproblems.name))
        logger.info(
            "Benders: the relaxation's optimum is between %.2f and %.2f", self.lower_eur, self.upper_eur
        )
        return plan

    def try_plan(self, plan: Proposal) -> None:
        """Solve each scenario for this plan, which gives the master its cuts."""
        plan, cost_eur = self._subproblems.try_proposal(plan)
        self.upper_eur = min(self.upper_eur, cost_eur)
        self._tried.append((cost_eur, plan))

    def cheaper_than(self, cost_eur: float) -> list[Proposal]:
        """The plans that were tried and cost less than this under the relaxation, the cheapest first."""
        return [
            plan for own_eur, plan in sorted(self._tried, key=lambda tried: tried[0]) if own_eur < cost_eur
        ]


def bound_by_benders(subproblems: Subproblems, root_eur: float, plan: Dispatched, goal: Goal) -> Bound:
    """Raise the bound of a root by the yes-or-no sites. The search's `plan` gives the first upper bound."""
    instance = subproblems.instance
    sites = instance.candidates
    if instance.rival_buses or 0 < len(set(sites.bus[sites.in_units])) <= FEW_BUSES:
        # The search's moves know little of these choices, so the master must go on until it has the best.
        goal = goal.to_the_target()
    first_physics = subproblems.physics
    run = run_relaxed(instance, plan, first_physics, subproblems.solvers)
    known_eur = run.cost_eur_per_day if run else math.inf
    benders = Benders(subproblems, root_eur, known_eur)
    status = benders.run(goal)
    proposals = tuple(benders.cheaper_than(plan.objective_eur - goal.precision_eur)[:MOST_PROPOSALS])
    if subproblems.physics is not first_physics:
        run = run_relaxed(instance, plan, subproblems.physics, subproblems.solvers)
    return Bound(tuple(benders.history), status, subproblems.statuses, subproblems.physics, run, proposals)
