"""The Benders master: siting under the cuts found so far."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Floats
from h2grid.model.instance import Instance
from h2grid.model.investment import siting_problem
from h2grid.planning.sizing import Proposal, within_limits
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import Cut
from h2grid.solvers.deadline import NEVER
from h2grid.solvers.lazy import LazyConstraints


class Master:
    def __init__(self, instance: Instance, solvers: Solvers) -> None:
        self._instance, self._solvers = instance, solvers
        self._rounds: list[Sequence[Cut]] = []

    def add(self, cuts: Sequence[Cut]) -> None:
        """One cut for each day."""
        self._rounds.append(cuts)

    def solve(self, gap_eur: float) -> tuple[float, Proposal | None]:
        """A lower bound, and the whole plan to try next unless the solver found none."""
        count = len(self._instance.candidates)
        solution = self._solvers.integer(
            self._problem(), np.arange(count, 2 * count), gap_eur, LazyConstraints()
        )
        if np.isnan(solution.x).any():
            return solution.bound, None
        built = solution.x[count : 2 * count] > 0.5
        return solution.bound, Proposal(built, within_limits(self._instance, built, solution.x[:count]))

    def relaxed_bound(self) -> float:
        """This is quick, and a cell needs a bound whatever the time."""
        unhurried = replace(self._solvers, deadline=NEVER)
        return unhurried.integer(self._problem(), np.empty(0, dtype=np.int64), 0.0, LazyConstraints()).bound

    def nearest(self, capacity_pu: Floats, level_eur: float) -> Floats:
        """With siting relaxed, the ratings nearest to these at which the cuts allow a cost of `level_eur`."""
        problem, sites = self._problem(), self._instance.candidates
        builder = Builder()
        x = builder.variable(problem.cost.shape, problem.lower, problem.upper)
        builder.nonnegative("level", level_eur - problem.constant - (x * problem.cost).sum())
        rating = x[: len(sites)]
        squared_distance = builder.square(rating) - rating * (2 * capacity_pu)
        weight = (sites.capex_eur_per_pu / sites.capex_eur_per_pu.max()) ** 2
        closest = replace(problem, cost=0 * problem.cost).extended(
            builder.minimise((squared_distance * weight).sum())
        )
        found = self._solvers.conic(closest, LazyConstraints()).x[: len(sites)]
        return np.nan_to_num(found).clip(0, sites.max_pu)

    def _problem(self) -> Problem:
        first_stage, builder = siting_problem(self._instance.candidates, self._instance.spending), Builder()
        builder.variable(first_stage.cost.shape, first_stage.lower, first_stage.upper)
        constants = np.array([[cut.constant for cut in cuts] for cuts in self._rounds])
        slopes = np.array([cut.slope for cuts in self._rounds for cut in cuts])
        cuts = Expression(sparse.csr_array(slopes), constants)
        least, most = builder.span(cuts)
        day_cost = builder.variable(constants.shape[1:], least.max(axis=0), most.max(axis=0), implied="both")
        builder.nonnegative("cuts", day_cost - cuts)
        return self._instance.risk.added_to(
            first_stage.extended(builder.minimise(Expression.of(0.0))), day_cost
        )
