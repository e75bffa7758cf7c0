"""The days of a case under one relaxation, and the master that their cuts go to."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Floats
from h2grid.model.instance import Instance
from h2grid.model.physics.soc import Lifted
from h2grid.planning.bounds.master import Master
from h2grid.planning.extensive_form import ExtensiveForm, Physics, nodal_prices
from h2grid.planning.sizing import USABLE_VIOLATION_PU
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import Cut, proven_cut
from h2grid.solvers.lazy import LazyConstraints
from h2grid.solvers.solution import Solution

# At a rating of exactly 0 the slopes of a cut are arbitrarily steep. A trace of every site makes them true.
TRACE = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    """One day, solved under some ratings. `cost` is infinite if that failed."""

    cut: Cut
    cost: float
    prices: Floats
    status: str


class Subproblems:
    def __init__(
        self, instance: Instance, physics: Sequence[Physics[Lifted]], lazy: LazyConstraints, solvers: Solvers
    ) -> None:
        self.instance, self.physics, self.lazy, self.solvers = instance, physics, lazy, solvers
        self.form, self.master = ExtensiveForm(instance, physics), Master(instance, solvers)
        self.statuses: Counter[str] = Counter()

    def solve(self, problem: Problem, once: bool = False) -> Solution:
        """With `once`, a lazy row that the solution breaks is only noted for later solves."""
        lazy = self.lazy.copy(np.inf if once else self.lazy.tolerance)
        solution = self.solvers.conic(problem, lazy)
        self.lazy.learn_from(lazy)
        self.statuses[solution.status] += 1
        return solution

    def cut_at(self, capacity_pu: Floats) -> tuple[float, list[Floats]]:
        """Give the master each day's cut at these ratings. Returns their objective, and each day's prices."""
        traced = np.maximum(capacity_pu, TRACE * self.instance.candidates.max_pu)
        solve = partial(
            _try_day, self.solvers.alone, len(self.instance.network.buses.id), capacity_pu, traced
        )
        trials = self.solvers.workers.solve_each(solve, self.form.days, self.lazy)
        self.master.add([trial.cut for trial in trials])
        self.statuses.update(trial.status for trial in trials)
        costs = [trial.cost for trial in trials]
        cost = self.instance.objective_eur(costs, capacity_pu) if np.isfinite(costs).all() else np.inf
        return cost, [trial.prices for trial in trials]


def _try_day(
    solvers: Solvers, buses: int, capacity_pu: Floats, traced_pu: Floats, day: Problem, lazy: LazyConstraints
) -> Trial:
    solution = solvers.conic(day.with_first_fixed(traced_pu), lazy)
    cut = proven_cut(day, solution.duals, len(traced_pu))
    cost = solution.objective + cut.at(capacity_pu) - cut.at(traced_pu)
    usable = solution.violation <= USABLE_VIOLATION_PU
    return Trial(cut, cost if usable else np.inf, nodal_prices(day, solution.duals, buses), solution.status)
