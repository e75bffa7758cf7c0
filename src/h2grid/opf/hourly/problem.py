"""What the solver is given, and what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Complexes, Floats
from h2grid.model.operation import Operation
from h2grid.network.network import Network
from h2grid.solvers.presolve import Forcing


@dataclass(frozen=True, eq=False)
class GridProblem:
    """Devices on a network under exact AC physics. Their rows are linear, but for squares."""

    network: Network
    devices: Problem
    injection: Expression
    """Complex power into the network, by hour and bus."""
    added_rating: Expression
    """What the devices add to the rating of each branch."""
    typical_price: float
    """What a unit of power in one hour adds to the objective. It only scales the solver's numbers."""

    @staticmethod
    def of(operation: Operation) -> GridProblem:
        """The problem of one scenario's devices, to which no physics has been added."""
        devices = operation.problem()
        price = typical_price([devices])
        return GridProblem(operation.network, devices, operation.injection, operation.added_rating, price)

    def at_capacities(self, capacity_pu: Floats) -> GridProblem:
        """The problem with its capacities fixed, and with them all that they leave no room."""
        return replace(self, devices=Forcing(self.devices).within("capacity", capacity_pu, capacity_pu))


def typical_price(days: Sequence[Problem]) -> float:
    """The median cost of the columns that have one, divided by the number of days.

    Last resorts count only if nothing else has a cost.
    """
    costs = np.concatenate([day.cost for day in days])
    is_last_resort = np.concatenate([day.last_resort for day in days])
    for counted in (costs[~is_last_resort], costs):
        if counted.any():
            return float(np.median(np.abs(counted[counted != 0]))) / len(days)
    return 1.0


@dataclass(frozen=True, eq=False)
class GridPoint:
    """The devices' columns and duals, and for each hour the state and the duals of the network."""

    x: Floats
    duals: Sequence[Floats]
    log_voltage: Complexes
    """ln |V| + j angle, by hour and bus."""
    prices: Complexes
    """Of active and reactive power, in the objective's unit for each per unit."""
    limit_duals: Floats
    """By hour, for the limits of `equations`."""


@dataclass(frozen=True, eq=False)
class GridSolution:
    """Where the solver stopped. `status` is its own word, and proves nothing."""

    point: GridPoint
    status: str
    iterations: int
