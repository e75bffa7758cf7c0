"""The solvers that one piece of work uses, with the time and the processes that it may take."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from types import ModuleType
from typing import Any, Self, TypeVar

import numpy as np

from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Bools
from h2grid.solvers import clarabel, highs, ipopt
from h2grid.solvers.certificate import proven_bound
from h2grid.solvers.deadline import NEVER, Deadline
from h2grid.solvers.lazy import LazyConstraints
from h2grid.solvers.presolve import squares_as_cones
from h2grid.solvers.solution import Solution

Result = TypeVar("Result")
UNPROVEN_SHARE = 2e-4
# What a mixed-integer solver leaves in a row.
INTEGER_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Solvers:
    """The conic, nonlinear and mixed-integer solvers, with a deadline and workers.

    Only `lazy` changes: it learns from each solve, but not from a `fork`'s.
    """

    backend: str = "clarabel"
    deadline: Deadline = NEVER
    workers: Callable[..., Iterator[Any]] = map
    threads: int = 1
    """For the hourly AC solver, which shares hours among threads and not days among `workers`."""
    lazy: LazyConstraints = field(default_factory=LazyConstraints)

    def fork(self, tolerance: float) -> Self:
        """Solvers that start from what these have learnt, and let a lazy constraint be broken by so much."""
        return replace(self, lazy=self.lazy.copy(tolerance))

    def conic(self, problem: Problem) -> Solution:
        """Solve a convex problem, with duals for `proven_bound`."""
        found = self.lazy.solve(squares_as_cones(problem), self._conic_with_retry, self.deadline)
        return replace(found, duals=found.duals[: len(problem.constraints)])

    def nonlinear(self, problem: Problem, **options: Any) -> Solution:
        """Find a local optimum. `options` are those of `ipopt.solve_nonlinear`."""
        solve = partial(ipopt.solve_nonlinear, deadline=self.deadline, **options)
        return self.lazy.solve(problem, solve, self.deadline)

    def integer(self, problem: Problem, names: Sequence[str], gap: float) -> Solution:
        """Solve to within `gap`, with the variables of these names integer."""
        integer = np.concatenate([np.empty(0, dtype=np.int64), *(problem.columns[name] for name in names)])
        backend = self._or_gurobi(highs)
        solve = partial(backend.solve_integer, integer=integer, gap=gap, deadline=self.deadline)
        # Without duals, nothing would show that a last resort pays.
        return LazyConstraints(INTEGER_TOLERANCE, last_resorts=True).solve(problem, solve, self.deadline)

    def each(self, solve: Callable[[Any, "Solvers"], Result], tasks: Iterable[Any]) -> list[Result]:
        """Share `tasks` among the workers. Each has its own fork, so their number and order do not count."""
        done = list(self.workers(partial(_solve_apart, solve, replace(self, workers=map)), tasks))
        for _, learnt in done:
            self.lazy.learn_from(learnt)
        return [result for result, _ in done]

    def _conic_with_retry(self, problem: Problem, needed: list[Bools]) -> Solution:
        """Solve again, slowly, if the first dual point proves much less than the primal point suggests."""
        solve = partial(self._or_gurobi(clarabel).solve_conic, problem, needed, self.deadline)
        first = solve(careful=False)
        if first.status in ("Solved", "Optimal") or "Infeasible" in first.status or self.deadline.passed:
            return first
        proven = proven_bound(problem, first.duals)
        if first.objective - proven <= UNPROVEN_SHARE * np.abs(problem.cost * first.x).sum():
            return first
        second = solve(careful=True)
        return second if proven_bound(problem, second.duals) > proven else first

    def _or_gurobi(self, free: ModuleType) -> ModuleType:
        if self.backend != "gurobi":
            return free
        from h2grid.solvers import gurobi  # It is an optional extra.

        return gurobi


def _solve_apart(solve: Callable[..., Result], solvers: Solvers, task: Any) -> tuple[Result, LazyConstraints]:
    own = solvers.fork(solvers.lazy.tolerance)
    return solve(task, own), own.lazy
