"""The solvers that one piece of work uses, with the time and the processes that it may take."""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Ints
from h2grid.solvers.deadline import NEVER, Deadline
from h2grid.solvers.lazy import LazyConstraints
from h2grid.solvers.presolve import squares_as_cones
from h2grid.solvers.solution import Solution
from h2grid.solvers.workers import ONE_PROCESS, Workers

# For conic and for integer problems. They are imported on demand, since Gurobi is optional.
MODULES = {"clarabel": ("clarabel", "highs"), "gurobi": ("gurobi", "gurobi")}


@dataclass(frozen=True)
class Solvers:
    backend: str = "clarabel"
    deadline: Deadline = NEVER
    workers: Workers = ONE_PROCESS

    @property
    def alone(self) -> "Solvers":
        """For use inside a worker."""
        return replace(self, workers=ONE_PROCESS)

    def conic(self, problem: Problem, lazy: LazyConstraints) -> Solution:
        found = self._module(0).solve_conic(squares_as_cones(problem), lazy, self.deadline)
        return replace(found, duals=found.duals[: len(problem.constraints)])

    def integer(self, problem: Problem, integer: Ints, gap: float, lazy: LazyConstraints) -> Solution:
        return self._module(1).solve_integer(problem, integer, gap, lazy, self.deadline)

    def _module(self, kind: int) -> Any:
        return import_module(f"h2grid.solvers.{MODULES[self.backend][kind]}")
