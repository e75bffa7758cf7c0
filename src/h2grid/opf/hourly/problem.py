"""What the solver is given, and what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Complexes, Floats
from h2grid.model.operation import Operation
from h2grid.network.network import Network


@dataclass(frozen=True, eq=False)
class GridProblem:
    """Devices on a network under exact AC physics. Their rows are linear, but for squares."""

    network: Network
    devices: Problem
    injection: Expression
    """Complex power into the network, by hour and bus."""
    added_rating: Expression
    typical_price: float
    """What a unit of power in one hour adds to the objective. It only scales the solver's numbers."""

    @staticmethod
    def of(operation: Operation) -> GridProblem:
        devices, ports = operation.problem(), (operation.injection, operation.added_rating)
        return GridProblem(operation.network, devices, *ports, typical_price([devices]))


def typical_price(days: Sequence[Problem]) -> float:
    """The median cost of the columns that have one, and are no last resort unless all are."""
    costs, rare = (np.concatenate([getattr(day, name) for day in days]) for name in ("cost", "last_resort"))
    known = [each[each != 0] for each in (costs[~rare], costs) if each.any()]
    return float(np.median(np.abs(known[0]))) / len(days) if known else 1.0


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
