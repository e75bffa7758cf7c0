"""How the costs of several scenarios count: their expectation, mixed with their conditional value at risk."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Risk:
    """`weight` times the CVaR at `level`, plus the rest of the expectation."""

    probabilities: Floats
    weight: float = 0.0
    level: float = 0.0

    def cvar(self, costs: ArrayLike) -> float:
        """The mean over the costliest outcomes, which together have probability 1 - `level`."""
        costs = np.asarray(costs)
        costliest_first = np.argsort(costs)[::-1]
        reached = self.probabilities[costliest_first].cumsum().clip(max=1 - self.level)
        return float(np.diff(reached, prepend=0) @ costs[costliest_first] / (1 - self.level))

    def value(self, costs: ArrayLike) -> float:
        return float((1 - self.weight) * np.dot(self.probabilities, costs) + self.weight * self.cvar(costs))

    def added_to(self, problem: Problem, costs: Expression) -> Problem:
        """`problem` with the value of `costs` in its objective."""
        builder = Builder()
        builder.variable(problem.cost.shape, problem.lower, problem.upper)
        total = (costs * ((1 - self.weight) * self.probabilities)).sum()
        if self.weight:
            total += self.weight * self._add_cvar(builder, costs)
        return problem.extended(builder.minimise(total))

    def weights(self, duals: Sequence[Floats], problem: Problem) -> Floats:
        """What one more unit of each scenario's cost adds to the optimum of a problem from `added_to`."""
        if not self.weight:
            return self.probabilities
        # The excess has the coefficient 1 in its row, and the dual is per unit of it.
        per_excess = problem.cost[problem.columns["excess"]]
        in_tail = np.nan_to_num(problem.dual("cost in the tail", duals)[:, 0] / per_excess).clip(1e-6, 1)
        return self.probabilities * (1 - self.weight + self.weight * (in_tail / (1 - self.level)))

    def allowed(self, weights: Floats) -> Floats:
        """Weights near these, at which no costs have a weighted sum above their `value`."""
        least = (1 - self.weight) * self.probabilities
        most = least + self.weight * self.probabilities / (1 - self.level)
        near = weights.clip(least, most)
        limit, missing = most if near.sum() < 1 else least, 1 - near.sum()
        room = (limit - near).sum()
        return near + (limit - near) * (min(missing / room, 1) if room else 0)

    def _add_cvar(self, builder: Builder, costs: Expression) -> Expression:
        """The linear form of Rockafellar and Uryasev (2000), in a unit that keeps coefficients ordinary."""
        sizes = np.abs(costs.merged.coefficient)
        unit = float(np.median(sizes)) if sizes.size else 1.0
        least, most = builder.span(costs * (1 / unit))
        threshold = builder.variable((), least.min(), most.max(), implied="upper")
        excess = builder.variable(costs.shape, 0, most - least.min(), implied="upper", name="excess")
        builder.nonnegative("cost in the tail", excess + threshold - costs * (1 / unit))
        return (threshold + (excess * (self.probabilities / (1 - self.level))).sum()) * unit
