"""The days of an instance under one relaxation, and the master that their cuts go to."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Floats
from h2grid.model.instance import Instance
from h2grid.planning import tuning
from h2grid.planning.bounds.master import Master
from h2grid.planning.extensive_form import ExtensiveForm, Physics
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import Cut, proven_cut
from h2grid.solvers.solution import Solution

# At a capacity of exactly 0 the slopes of a cut are arbitrarily steep. A trace of every site makes them true.
TRACE = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    """One day, solved with some capacities. `cost` is infinite if that failed."""

    cut: Cut
    cost: float
    status: str


class Subproblems:
    """The second stage of the Benders decomposition: one convex problem a day."""

    def __init__(self, instance: Instance, physics: Sequence[Physics], solvers: Solvers) -> None:
        self.instance, self.physics, self.solvers = instance, physics, solvers
        self.form, self.master = ExtensiveForm(instance, physics), Master(instance, solvers)
        self.statuses: Counter[str] = Counter()

    def solve(self, problem: Problem, once: bool = False) -> Solution:
        """With `once`, a lazy row that the solution breaks is only noted for later solves."""
        solvers = self.solvers.fork(np.inf) if once else self.solvers
        solution = solvers.conic(problem)
        self.solvers.lazy.learn_from(solvers.lazy)
        self.statuses[solution.status] += 1
        return solution

    def cut_at(self, capacity_pu: Floats) -> float:
        """Give the master each day's cut here. Returns the objective here."""
        traced = np.maximum(capacity_pu, TRACE * self.instance.candidates.max_pu)
        solve = partial(_try_day, capacity_pu, traced)
        trials = self.solvers.each(solve, self.form.days)
        self.master.add([trial.cut for trial in trials])
        self.statuses.update(trial.status for trial in trials)
        costs = [trial.cost for trial in trials]
        return self.instance.objective_eur(costs, capacity_pu) if np.isfinite(costs).all() else np.inf


def is_usable(solution: Solution) -> bool:
    """Whether it is nearly enough feasible for its objective to rank plans."""
    return solution.violation <= tuning.USABLE_VIOLATION_PU


def _try_day(capacity_pu: Floats, traced_pu: Floats, day: Problem, solvers: Solvers) -> Trial:
    solution = solvers.conic(day.fixed("capacity", traced_pu))
    cut = proven_cut(day, solution.duals, "capacity")
    cost = solution.objective + cut.at(capacity_pu) - cut.at(traced_pu) if is_usable(solution) else np.inf
    return Trial(cut, cost, solution.status)
