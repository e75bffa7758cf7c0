"""Scenarios joined into one problem, and its solution taken apart again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from h2grid.algebra.expression import Expression, concatenate
from h2grid.algebra.problem import Problem, Products
from h2grid.algebra.risk import Risk
from h2grid.common.arrays import Floats, Ints


class TwoStage:
    """The extensive form of a two-stage stochastic programme. All parts have the variables named `shared`."""

    def __init__(self, first_stage: Problem, scenarios: Sequence[Problem], risk: Risk, shared: str) -> None:
        self.scenarios = scenarios
        self._risk = risk
        # The first stage's columns come first, and then those that are each scenario's own.
        first = len(first_stage.cost)
        own = [np.setdiff1d(np.arange(len(s.cost)), s.columns[shared]) for s in scenarios]
        ends = np.cumsum([first, *map(len, own)])
        self._columns = [np.empty(len(scenario.cost), dtype=np.int64) for scenario in scenarios]
        for scenario, place, rest, begin in zip(scenarios, self._columns, own, ends, strict=False):
            place[scenario.columns[shared]] = first_stage.columns[shared]
            place[rest] = begin + np.arange(len(rest))
        parts = [*zip(scenarios, self._columns, strict=True), (first_stage, np.arange(first))]
        sources = [(first_stage, np.arange(first)), *zip(scenarios, own, strict=True)]
        joined = Problem(
            cost=np.pad(first_stage.cost, (0, ends[-1] - first)),
            constant=first_stage.constant,
            products=Products.joined([_renumbered(part.products, place) for part, place in parts]),
            constraints=tuple(c.moved(place, ends[-1]) for part, place in parts for c in part.constraints),
            columns=first_stage.columns,
            **{
                name: np.concatenate([getattr(p, name)[k] for p, k in sources]) for name in Problem.PER_COLUMN
            },
        )
        costs = [Expression.dot(each.cost) + each.constant for each in scenarios]
        self.problem = risk.added_to(joined, self.stacked(costs))

    def points(self, x: Floats) -> list[Floats]:
        """Each scenario's part of `x`, in its own order of columns."""
        return [x[columns] for columns in self._columns]

    def stacked(self, parts: Sequence[Expression]) -> Expression:
        """One expression from each scenario, joined along their first axis."""
        moved = [
            replace(part, column=at[part.column]) for part, at in zip(parts, self._columns, strict=False)
        ]
        return concatenate(moved, axis=0)

    def weights(self, duals: Sequence[Floats]) -> Floats:
        """How much each scenario's cost counts at this solution."""
        return self._risk.weights(duals, self.problem)

    def duals(self, duals: Sequence[Floats]) -> list[list[Floats]]:
        """Each scenario's duals, on the scale of its own cost."""
        remaining = iter(duals)
        return [
            [next(remaining) / weight for _ in scenario.constraints]
            for scenario, weight in zip(self.scenarios, self.weights(duals), strict=True)
        ]


def _renumbered(products: Products, columns: Ints) -> Products:
    return Products(columns[products.column], columns[products.arguments], products.phase)
