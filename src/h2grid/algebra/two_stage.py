"""Scenarios joined into one problem, and its solution taken apart again."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem, Products
from h2grid.algebra.risk import Risk
from h2grid.common.arrays import Floats, Ints


class TwoStage:
    """Each scenario's first columns are the first `shared` columns of `first_stage`."""

    def __init__(self, first_stage: Problem, scenarios: Sequence[Problem], risk: Risk, shared: int) -> None:
        self.scenarios, self._risk = scenarios, risk
        first = len(first_stage.cost)
        ends = np.cumsum([first, *(len(scenario.cost) - shared for scenario in scenarios)])
        self._columns = [np.r_[:shared, begin:end] for begin, end in pairwise(ends)]
        parts = [*zip(scenarios, self._columns, strict=True), (first_stage, np.arange(first))]
        per_column = {
            name: np.concatenate(
                [getattr(first_stage, name), *(getattr(s, name)[shared:] for s in scenarios)]
            )
            for name in Problem.PER_COLUMN
        }
        joined = Problem(
            cost=np.pad(first_stage.cost, (0, ends[-1] - first)),
            constant=first_stage.constant,
            products=Products.joined([_renumbered(part.products, place) for part, place in parts]),
            constraints=tuple(c.moved(place, ends[-1]) for part, place in parts for c in part.constraints),
            **per_column,
        )
        self.problem = risk.added_to(joined, self._scenario_costs(ends[-1]))

    def points(self, x: Floats) -> list[Floats]:
        return [x[columns] for columns in self._columns]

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

    def _scenario_costs(self, width: int) -> Expression:
        starts = np.cumsum([0, *map(len, self._columns)])
        entries = (np.concatenate([s.cost for s in self.scenarios]), np.concatenate(self._columns), starts)
        matrix = sparse.csr_array(entries, shape=(len(self.scenarios), width))
        matrix.eliminate_zeros()
        return Expression(matrix, np.array([scenario.constant for scenario in self.scenarios]))


def _renumbered(products: Products, columns: Ints) -> Products:
    return Products(columns[products.column], columns[products.arguments], products.phase)
