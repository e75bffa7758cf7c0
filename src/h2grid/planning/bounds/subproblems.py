"""The scenarios of an instance under one relaxation, and the master that their cuts go to."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.algebra.two_stage import TwoStage
from h2grid.common.arrays import Floats
from h2grid.model.instance import Instance
from h2grid.planning.bounds.master import Master
from h2grid.planning.choice import Proposal
from h2grid.planning.extensive_form import ExtensiveForm, Physics
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import Cut, proven_cut
from h2grid.solvers.solution import Solution

# A relaxation's solution only ranks plans, so it need not be as exact as a dispatch.
USABLE_VIOLATION_PU = 5e-3
# A relaxation stays valid without a lazy constraint, so a slight breach is not worth another solve.
LOOSE_PU = USABLE_VIOLATION_PU / 2
# At a capacity of exactly 0 the slopes of a cut are arbitrarily steep. So each site gets this share of its
# largest size.
TRACE = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    """One scenario, solved with some capacities. `cost_eur` is infinite if that failed."""

    cut: Cut
    cost_eur: float
    status: str


class Subproblems:
    """The second stage of the Benders decomposition: one convex problem for each scenario."""

    # Up to so many bus-hours, one programme over all scenarios is the fastest way, and takes under 3 GB.
    one_programme = 60_000

    def __init__(self, name: str, instance: Instance, physics: Sequence[Physics], solvers: Solvers) -> None:
        """`physics` has the relaxation of that `name` for each scenario."""
        self.name = name
        self.instance = instance
        self.physics = physics
        self.solvers = solvers
        self.form = ExtensiveForm(instance, physics)
        self.master = Master(instance, solvers)
        self.statuses: Counter[str] = Counter()

    @property
    def patience(self) -> int:
        """How many iterations more than usual Benders may take without progress."""
        return 0

    def solve(self, problem: Problem, once: bool = False) -> Solution:
        """Solve a convex problem. With `once`, a lazy row that it breaks is only noted for later solves."""
        solvers = self.solvers.fork(math.inf) if once else self.solvers
        solution = solvers.conic(problem)
        self.solvers.lazy.learn_from(solvers.lazy)
        self.statuses[solution.status] += 1
        return solution

    def try_proposal(self, proposal: Proposal) -> tuple[Proposal, float]:
        """Give the master cuts against its proposal. Returns an allowed plan like it, and its objective."""
        return proposal, self.add_benders_cuts(proposal.capacity_pu)

    def add_joint_cuts(self, joined: TwoStage, solution: Solution) -> None:
        """Give the master each scenario's cut from a solution of all scenarios together."""
        scenarios = joined.scenarios
        prices = np.zeros(len(scenarios))
        if promise := self.instance.promise:
            multiplier = promise.price_eur_per_kg(joined.problem, solution.duals)
            prices = promise.scenario_prices(multiplier, joined.weights(solution.duals))
            scenarios = self.form.priced_days(prices)
        parts = zip(scenarios, joined.duals(solution.duals), strict=True)
        self.master.add([proven_cut(scenario, duals, "capacity") for scenario, duals in parts], prices)

    def traced(self, capacity_pu: Floats) -> Floats:
        """Nearly these capacities, but where the slopes of a cut are finite."""
        return np.maximum(capacity_pu, TRACE * self.instance.candidates.max_pu)

    def add_benders_cuts(self, capacity_pu: Floats) -> float:
        """Give the master each scenario's Benders cut at these capacities. Returns the objective there."""
        if self.instance.promise:
            return self._add_cuts_together(capacity_pu)
        trials = self.solvers.each(
            partial(_try_scenario, capacity_pu, self.traced(capacity_pu)), self.form.days
        )
        self.master.add([trial.cut for trial in trials])
        self.statuses.update(trial.status for trial in trials)
        costs_eur = [trial.cost_eur for trial in trials]
        if not np.isfinite(costs_eur).all():
            return math.inf
        return self.instance.objective_eur(costs_eur, capacity_pu)

    def _add_cuts_together(self, capacity_pu: Floats) -> float:
        """The same from one solve of all scenarios, which finds the promise's multiplier there."""
        joined = self.form.running
        solution = self.solve(joined.problem.fixed("capacity", self.traced(capacity_pu)))
        self.add_joint_cuts(joined, solution)
        owning_eur = self.instance.objective_eur(np.zeros(len(joined.scenarios)), capacity_pu)
        return solution.objective + owning_eur if is_usable(solution) else math.inf


def is_usable(solution: Solution) -> bool:
    """Whether a solution is nearly enough feasible for its objective to rank plans."""
    return solution.violation <= USABLE_VIOLATION_PU


def _try_scenario(capacity_pu: Floats, traced_pu: Floats, scenario: Problem, solvers: Solvers) -> Trial:
    solution = solvers.conic(scenario.fixed("capacity", traced_pu))
    cut = proven_cut(scenario, solution.duals, "capacity")
    if not is_usable(solution):
        return Trial(cut, math.inf, solution.status)
    cost_eur = solution.objective + cut.at(capacity_pu) - cut.at(traced_pu)
    return Trial(cut, cost_eur, solution.status)
