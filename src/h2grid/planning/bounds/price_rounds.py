"""A relaxation that has only cuts in place of the network, and gains more of them wherever it is tried."""

import logging
import math
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.investment import total_counts
from h2grid.model.physics.cuts import NetworkCuts, add_only_cuts
from h2grid.planning.bounds.bound import Bound, Goal, has_stalled
from h2grid.planning.bounds.hourly_cuts import hourly_cuts
from h2grid.planning.bounds.root_relaxation import root_in_one_programme
from h2grid.planning.bounds.subproblems import TRACE, Subproblems, is_usable
from h2grid.planning.choice import Choice, Proposal
from h2grid.planning.extensive_form import ExtensiveForm, Physics
from h2grid.planning.plan import Step
from h2grid.planning.sizing import SIZING, Sized, Sizer
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)

# Cuts are made strong for plans that differ by up to this share of the largest sizes: far at a new plan, and
# near while the rounds close in on the root.
FAR_RADIUS = 0.1
NEAR_RADIUS = 0.01
# A linear programme's optimum overshoots, so the next cuts are made only this share of the way towards it.
DAMPING = 0.3
# A site below this share of its largest size is a solver's trace. Leaving it out makes a dispatch quicker.
NEGLIGIBLE = 1e-4
# No more cuts are made after so much work, which takes about a minute. `tight` has no such limit.
MOST_WORK = 1.2e7
# The work of the dispatch and the linear programme that go with each set of cuts.
WORK_PER_VARIABLE = 40
# So many iterations that try a new total of units do not count towards a stall.
MOST_PATIENT_TOTALS = 8
DISPATCH = replace(SIZING, first_barrier=1e-2)


class PriceSubproblems(Subproblems):
    """Each scenario's devices, over all the hourly cuts that have been made so far."""

    def __init__(
        self, sizer: Sizer, relaxed: Sized, goal: Goal, solvers: Solvers, any_size: bool = False
    ) -> None:
        """Start from the cuts at the AC optimum with siting relaxed. For `any_size`, see `hourly_cuts`."""
        self._sizer = sizer
        self._hourly_cuts = partial(hourly_cuts, sizer, goal=goal, solvers=solvers, any_size=any_size)
        self._cuts: list[NetworkCuts] = []
        self._work_left = math.inf if goal.settings.bound == "tight" else MOST_WORK
        self._tried_totals: set[tuple[float, ...]] = set()
        self._tried_choices: set[bytes] = set()
        self.ran_out_of_time = False
        self.dispatch = relaxed
        """The last AC solution that gave cuts."""
        self._cut_hours(FAR_RADIUS)
        super().__init__("prices", sizer.instance, self._physics(), solvers)

    @property
    def can_add_network_cuts(self) -> bool:
        """Whether time and work are left for more cuts."""
        has_time = not (self.ran_out_of_time or self.solvers.deadline.passed)
        return has_time and self._work_left > 0

    def add_network_cuts(self, capacity_pu: Floats, radius: float = FAR_RADIUS) -> float:
        """Dispatch these capacities under AC, and cut each hour. Returns the cost that is proven there."""
        is_used = capacity_pu > NEGLIGIBLE * self.instance.candidates.max_pu
        self.dispatch = self._sizer.dispatch(np.where(is_used, capacity_pu, 0), DISPATCH, self.dispatch)
        return self._cut_network(radius)

    @property
    def patience(self) -> int:
        """The bound may not move until each rival bus has been tried, and each likely total of units."""
        if not self.can_add_network_cuts:
            return 0
        return self.instance.rival_buses + min(len(self._tried_totals), MOST_PATIENT_TOTALS)

    def try_proposal(self, proposal: Proposal) -> tuple[Proposal, float]:
        """Cut at the best plan that is like the proposal, which rules out all others like it at once.

        Plans are first alike if they have the same totals of units, then the same sites, and then the same
        counts. A proposal that repeats all three is cut at its own capacities.
        """
        sites = self.instance.candidates
        totals = total_counts(sites, proposal.capacity_pu)
        if totals.size and tuple(totals) not in self._tried_totals:
            self._tried_totals.add(tuple(totals))
            joined = self.form.joined
            self.add_joint_cuts(joined, self.solve(joined.problem.fixed("total", totals)))
            return proposal, math.inf
        for choice in (Choice.of(sites, proposal.built), proposal.choice):
            if self.can_add_network_cuts and not choice.is_fixed and choice.key not in self._tried_choices:
                self._tried_choices.add(choice.key)
                capacity_pu, cost_eur = self._cut_choice(choice)
                is_allowed = choice.key == proposal.choice.key
                return Proposal(choice, capacity_pu), cost_eur if is_allowed else math.inf
        return super().try_proposal(proposal)

    def _cut_choice(self, choice: Choice) -> tuple[Floats, float]:
        """Cut the network at a choice's AC optimum, and the master at its optimum under the relaxation.

        Returns the capacities and the objective of the latter.
        """
        sites = self.instance.candidates
        self.dispatch = self._sizer.size(choice, SIZING)
        self._cut_network(FAR_RADIUS)
        joined = self.form.sizing
        least_pu, most_pu = np.maximum([choice.least_pu, choice.most_pu], TRACE * sites.max_pu)
        problem = joined.problem.bounded("capacity", least_pu, most_pu)
        solution = self.solve(problem.fixed("paid", choice.built[sites.has_fixed_price]))
        self.add_joint_cuts(joined, solution)
        capacity_pu = choice.fitted(self.instance, np.nan_to_num(solution.x[problem.columns["capacity"]]))
        return capacity_pu, solution.objective if is_usable(solution) else math.inf

    def _cut_network(self, radius: float) -> float:
        """Add the cuts of the last dispatch to the relaxation. Returns the cost that is proven there."""
        unproven_eur = self._cut_hours(radius)
        self.physics = self._physics()
        self.form = ExtensiveForm(self.instance, self.physics)
        return self.dispatch.cost - unproven_eur

    def add_benders_cuts(self, capacity_pu: Floats) -> float:
        """Give the master its cuts at these capacities, which first get network cuts of their own."""
        if self.can_add_network_cuts:
            self.add_network_cuts(capacity_pu)
        return super().add_benders_cuts(capacity_pu)

    def _cut_hours(self, radius: float) -> float:
        """Cut each hour of the last dispatch. Returns how much of its cost stays unproven."""
        new = self._hourly_cuts(self.dispatch.point, radius)
        self._cuts.append(new.cuts)
        self._work_left -= new.work + WORK_PER_VARIABLE * len(self._sizer.problem.devices.cost)
        self.ran_out_of_time |= new.ran_out_of_time
        return new.unproven_eur

    def _physics(self) -> list[Physics]:
        by_scenario = NetworkCuts.joined(self._cuts).by_scenario(self._sizer.instance.scenarios)
        return [partial(add_only_cuts, cuts=cuts) for cuts in by_scenario]


def bound_in_rounds(subproblems: PriceSubproblems, goal: Goal) -> Bound:
    """Raise the root's bound. Each round solves for the root, and adds network cuts on the way there."""
    deadline = subproblems.solvers.deadline
    lower_eur = -math.inf
    # No round lifts the root much above the AC solution with siting relaxed.
    aim_eur = subproblems.dispatch.cost - goal.target_eur / 2
    history = []
    gaps = []
    while True:
        root = root_in_one_programme(subproblems)
        lower_eur = max(lower_eur, root.lower_eur)
        history.append(Step(deadline.elapsed_s, lower_eur, math.inf, subproblems.name))
        gaps.append(goal.cost_eur - lower_eur)
        logger.info("Prices: by the root, no plan costs less than %.2f", lower_eur)

        is_settled = lower_eur >= aim_eur and goal.settings.bound != "tight"
        is_stuck = has_stalled(gaps, goal.settings.stall_iterations) or not subproblems.can_add_network_cuts
        if lower_eur >= goal.enough_eur or is_settled or is_stuck:
            return Bound(tuple(history), "stalled", Counter())
        last_pu = subproblems.dispatch.capacity_pu
        next_pu = last_pu + DAMPING * (root.capacity_pu - last_pu)
        # Once the root reaches what is proven for these capacities, others would hardly lower it.
        aim_eur = subproblems.add_network_cuts(next_pu, NEAR_RADIUS)
