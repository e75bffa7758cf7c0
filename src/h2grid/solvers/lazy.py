"""Solving with only those parts of a problem that turn out to matter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

import numpy as np

from h2grid.algebra.problem import Cone, Constraint, Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.solution import Solution

# A lazy second-order cone is written with a limit of 1, so this brings in those above 85% of it.
NEARLY_BROKEN = 0.15
FAR_FROM_FEASIBLE = 0.05


class LazyConstraints:
    """Leaves out lazy constraints and last resorts until a solve needs them, and remembers those it did."""

    def __init__(self, tolerance: float = 1e-7, last_resorts: bool = False) -> None:
        self.tolerance = tolerance
        """By how much a constraint that was left out may be broken without another solve."""
        self.last_resorts = last_resorts
        self._groups: defaultdict[str, set[int]] = defaultdict(set)

    def copy(self, tolerance: float) -> LazyConstraints:
        twin = deepcopy(self)
        twin.tolerance = tolerance
        return twin

    def learn_from(self, other: LazyConstraints) -> None:
        self.last_resorts |= other.last_resorts
        for name, groups in other._groups.items():
            self._groups[name] |= groups

    def enforce_lazy_norms(self, problem: Problem) -> None:
        for constraint in problem.constraints:
            if constraint.lazy_group is not None and constraint.cone is Cone.SECOND_ORDER:
                self._groups[constraint.name].update(constraint.lazy_group.tolist())

    def solve(
        self, problem: Problem, solve_once: Callable[[Problem, list[Bools]], Solution], deadline: Deadline
    ) -> Solution:
        """`solve_once` gets a problem and, for each of its constraints, which cones to enforce."""
        while True:
            held = problem.last_resort & (not self.last_resorts)
            reduced = replace(problem, upper=np.where(held, problem.lower, problem.upper))
            free = (reduced.lower < reduced.upper).astype(float)
            needed = [self._enforced(c) & _has_variable(c, free) for c in problem.constraints]
            solution = solve_once(reduced, needed)
            if deadline.passed:
                return solution
            if held.any() and self._misses(problem, held, needed, solution):
                self.last_resorts = True
            elif not self._widen(problem, solution.x):
                return solution

    def _misses(self, problem: Problem, held: Bools, needed: list[Bools], solution: Solution) -> bool:
        """Whether the solve failed without the held variables, or its prices say that they pay."""
        failed = "Infeasible" in solution.status
        for constraint, given in zip(problem.constraints, needed, strict=True):
            # The solver never saw the rows in which only held variables could move.
            allowance = np.where(given, FAR_FROM_FEASIBLE, self.tolerance)
            failed |= not (constraint.slack(solution.x) > -allowance)[self._enforced(constraint)].all()
        return failed or bool((problem.reduced_cost(solution.duals)[held] < 0).any())

    def _widen(self, problem: Problem, x: Floats) -> bool:
        """Take in what `x` breaks, or nearly does. Returns whether it breaks anything that was left out."""
        lazy = [
            (c, c.lazy_group, ~self._enforced(c)) for c in problem.constraints if c.lazy_group is not None
        ]
        broken = False
        for constraint, group, left_out in lazy:
            slack = constraint.slack(x)
            broken |= bool((slack[left_out] < -self.tolerance).any())
            margin = NEARLY_BROKEN if constraint.cone is Cone.SECOND_ORDER else -self.tolerance
            self._groups[constraint.name].update(group[slack < margin].tolist())
        return broken

    def _enforced(self, constraint: Constraint) -> Bools:
        if constraint.lazy_group is None:
            return np.ones(len(constraint.offset), dtype=bool)
        return np.isin(constraint.lazy_group, list(self._groups[constraint.name]))


def _has_variable(constraint: Constraint, free: Floats) -> Bools:
    return (abs(constraint.matrix) @ free).reshape(constraint.offset.shape).any(axis=1)
