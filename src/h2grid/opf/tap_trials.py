"""A solve of one scenario at given tap steps, and how it compares with one at other steps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats, Ints
from h2grid.model.operation import Operation
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridPoint, GridProblem
from h2grid.opf.power_flow import PowerFlow

# These solves only choose steps. The dispatch at those steps is solved anew, and checked.
CHOOSING = Effort(tolerance=1e-7, iterations=100)
# In mean loads. An hour that misses a balance or a limit by more than this has no dispatch.
BROKEN = 1e-5
NO_HOUR = -1


@dataclass(frozen=True, eq=False)
class Trial:
    """Where the AC solver ended. An hour that has no dispatch breaks its balances, at a high price."""

    problem: GridProblem
    point: GridPoint
    status: str
    hourly_eur: Expression

    @staticmethod
    def of(operation: Operation, capacity_pu: Floats, threads: int) -> Trial:
        """Solve an operation with these capacities."""
        problem = GridProblem.of(operation).at_capacities(capacity_pu)
        hourly_eur = sum(operation.costs_eur.values(), Expression.of(np.zeros(operation.hours)))
        found = solve(problem, CHOOSING, threads=threads)
        return Trial(problem, found.point, found.status, hourly_eur)

    @cached_property
    def flow(self) -> PowerFlow:
        problem = self.problem
        point = self.point
        network = problem.network.reinforced(problem.added_rating.value(point.x))
        magnitude_pu = np.exp(point.log_voltage.real)
        return PowerFlow(network, magnitude_pu, point.log_voltage.imag, problem.injection.value(point.x))

    @cached_property
    def broken_pu(self) -> Floats:
        """For each hour, the sum of all that it misses its balances and limits by. Traces do not count."""
        excess_pu = np.nan_to_num(np.hstack(list(self.flow.excesses_pu().values())), nan=np.inf)
        return np.asarray(excess_pu.sum(axis=1, where=excess_pu > BROKEN * grid_of(self.problem).unit_pu))

    def cost_eur(self, reference: Trial) -> Floats:
        """What each hour costs. What it takes from a store, or leaves in it, has its worth in `reference`."""
        hour = self._hour_of_columns
        counted = hour != NO_HOUR
        worth_eur = (reference._linking_cost * self.point.x)[counted]
        own_eur = self.hourly_eur.value(self.point.x)
        return np.asarray(own_eur + np.bincount(hour[counted], worth_eur, len(own_eur)))

    def dearer_than(self, other: Trial) -> Floats:
        """By hour and branch, about how much more its flows cost than the other's, at their mean prices."""
        prices = (self.point.prices + other.point.prices) / 2
        ends, _ = self.problem.network.branches.ends()
        more_pu = np.subtract(self.flow.branch_flows_pu(), other.flow.branch_flows_pu()).swapaxes(0, 1)
        return np.asarray((prices[:, ends].conj() * more_pu).real.sum(axis=1))

    @cached_property
    def _hour_of_columns(self) -> Ints:
        """The hour in which each column injects or costs. A stock does neither."""
        hour = np.full(len(self.point.x), NO_HOUR)
        injection = self.problem.injection
        hour[injection.column] = injection.entry // injection.shape[1]
        hour[self.hourly_eur.column] = self.hourly_eur.entry
        return hour

    @cached_property
    def _linking_cost(self) -> Floats:
        """What each column costs through the rows that link hours, at their duals."""
        devices = self.problem.devices
        duals = []
        for constraint, dual in zip(devices.constraints, self.point.duals, strict=True):
            row, column = constraint.matrix.nonzero()
            is_free = (devices.lower < devices.upper)[column]
            row = row[is_free]
            hour = self._hour_of_columns[column[is_free]]
            some_hour = np.zeros(dual.size, dtype=np.int64)
            some_hour[row] = hour
            links = np.isin(np.arange(dual.size), row[hour != some_hour[row]])
            duals.append(dual.ravel() * links)
        return devices.reduced_cost(duals) - devices.cost
