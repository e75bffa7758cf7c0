"""A higher thermal rating for a branch. Its impedance stays the same."""

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.technology import Technology
from h2grid.scenarios.days import Day


def _operate(
    operation: Operation, day: Day, parameters: Parameters, branches: Ints, capacity: Expression
) -> None:
    operation.raise_rating(branches, capacity)


LINE = Technology("line", _operate, on_branches=True)
