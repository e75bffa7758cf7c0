"""Scenarios joined into one problem, and its solution taken apart again."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from h2grid.algebra.problem import Constraint, Problem, Products
from h2grid.arrays import Floats, Ints


class TwoStage:
    """Each scenario's first columns are the first `shared` columns of `first_stage`."""

    def __init__(
        self, first_stage: Problem, scenarios: Sequence[Problem], weights: Sequence[float], shared: int
    ) -> None:
        self.scenarios, self.weights = scenarios, weights
        first = len(first_stage.cost)
        ends = np.cumsum([first, *(len(scenario.cost) - shared for scenario in scenarios)])
        self._columns = [np.r_[:shared, begin:end] for begin, end in pairwise(ends)]
        parts = [*zip(scenarios, weights, self._columns, strict=True), (first_stage, 1.0, np.arange(first))]
        cost = np.zeros(ends[-1])
        for part, weight, place in parts:
            cost[place] += weight * part.cost
        per_column = {
            name: np.concatenate(
                [getattr(first_stage, name), *(getattr(s, name)[shared:] for s in scenarios)]
            )
            for name in Problem.PER_COLUMN
        }
        self.problem = Problem(
            cost=cost,
            constant=sum(weight * part.constant for part, weight, _ in parts),
            products=Products.joined([_renumbered(part.products, place) for part, _, place in parts]),
            constraints=tuple(
                _moved(c, place, len(cost)) for part, _, place in parts for c in part.constraints
            ),
            **per_column,
        )

    def points(self, x: Floats) -> list[Floats]:
        return [x[columns] for columns in self._columns]

    def duals(self, duals: Sequence[Floats]) -> list[list[Floats]]:
        """Each scenario's duals, on the scale of its own cost."""
        remaining = iter(duals)
        return [
            [next(remaining) / weight for _ in scenario.constraints]
            for scenario, weight in zip(self.scenarios, self.weights, strict=True)
        ]


def _moved(constraint: Constraint, columns: Ints, width: int) -> Constraint:
    old = constraint.matrix
    matrix = sparse.csr_array((old.data, columns[old.indices], old.indptr), shape=(old.shape[0], width))
    return replace(constraint, matrix=matrix)


def _renumbered(products: Products, columns: Ints) -> Products:
    return Products(columns[products.column], columns[products.arguments], products.phase)
