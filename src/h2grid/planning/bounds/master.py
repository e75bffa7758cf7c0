"""The master problem of the Benders decomposition."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression
from h2grid.algebra.problem import Problem
from h2grid.common.arrays import Bools, Floats
from h2grid.model.instance import Instance
from h2grid.model.investment import WHOLE, siting_problem
from h2grid.planning.choice import Proposal
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import Cut
from h2grid.solvers.deadline import NEVER


def solve_siting(
    instance: Instance, problem: Problem, precision_eur: float, solvers: Solvers, may_be_empty: bool = False
) -> tuple[float, Proposal | None]:
    """Bound a problem in the variables of `siting_problem`, and return the best plan found, if any.

    If it `may_be_empty` of plans, and is, the bound is infinite.
    """
    found = solvers.integer(problem, WHOLE, precision_eur)
    if may_be_empty and found.status == "Infeasible":
        return math.inf, None
    if np.isnan(found.x).any():
        return found.bound, None
    return found.bound, Proposal.of(instance, problem, found.x)


class Master:
    """The first stage, with each scenario's cost replaced by the cuts found so far."""

    def __init__(self, instance: Instance, solvers: Solvers) -> None:
        self._instance = instance
        self._solvers = solvers
        self._rounds: list[Sequence[Cut]] = []
        self._shortfall_prices: list[Floats] = []
        self._excluded: list[Bools] = []

    def add(self, cuts: Sequence[Cut], shortfall_eur_per_kg: ArrayLike = 0.0) -> None:
        """Add one cut for each scenario. It lies under the scenario's cost plus its shortfall at a price."""
        self._rounds.append(cuts)
        self._shortfall_prices.append(np.full(len(cuts), shortfall_eur_per_kg))

    def exclude(self, built: Bools) -> None:
        """Leave out the plans that have these of the circuits on offer, and no others."""
        self._excluded.append(built)

    def solve(self, precision_eur: float, only: Bools | None = None) -> tuple[float, Proposal | None]:
        """A lower bound, and the allowed plan to try next unless the solver found none.

        With `only`, it is over the plans that have these of the circuits on offer, and no others.
        """
        sites = self._instance.candidates
        problem = self._problem()
        if only is not None:
            problem = problem.bounded("built", sites.is_required | only, ~sites.is_optional_circuit | only)
        return solve_siting(self._instance, problem, precision_eur, self._solvers, bool(self._excluded))

    def relaxed_bound(self) -> float:
        """The bound with siting relaxed. It is quick, and a cell needs one whatever the time."""
        return replace(self._solvers, deadline=NEVER).integer(self._problem(), (), 0.0).bound

    def nearest(self, capacity_pu: Floats, level_eur: float) -> Floats:
        """With siting relaxed, the nearest capacities at which the cuts allow a cost of `level_eur`."""
        problem = self._problem()
        sites = self._instance.candidates
        builder = Builder()
        x = builder.variable(problem.cost.shape, problem.lower, problem.upper)
        builder.nonnegative("level", level_eur - problem.constant - (x * problem.cost).sum())
        capacity = x[problem.columns["capacity"]]
        squared_distance = builder.square(capacity) - capacity * (2 * capacity_pu)
        weight = (sites.capex_eur_per_pu / sites.capex_eur_per_pu.max()) ** 2
        distance = builder.minimise((squared_distance * weight).sum())
        found = self._solvers.conic(replace(problem, cost=np.zeros_like(problem.cost)).extended(distance))
        return np.nan_to_num(capacity.value(found.x)).clip(0, sites.max_pu)

    def _problem(self) -> Problem:
        first_stage = siting_problem(self._instance.candidates, self._instance.spending)
        builder = Builder()
        x = builder.variable(first_stage.cost.shape, first_stage.lower, first_stage.upper)
        capacity = x[first_stage.columns["capacity"]]
        constants = np.array([[cut.constant for cut in cuts] for cuts in self._rounds])
        slopes = sparse.csr_array(np.array([cut.slope for cuts in self._rounds for cut in cuts]))
        cuts = Expression.affine(slopes @ capacity.matrix(), constants)
        promise = self._instance.promise
        if promise:
            # The master shares out the shortfall too, so that cuts at different multipliers count together.
            demand_kg = promise.demand_kg_per_day
            shortfalls_kg = builder.variable(demand_kg.shape, 0, demand_kg)
            cuts -= shortfalls_kg * np.array(self._shortfall_prices)
        least, most = builder.span(cuts)
        scenario_cost = builder.variable(
            constants.shape[1:], least.max(axis=0), most.max(axis=0), implied="both"
        )
        builder.nonnegative("cuts", scenario_cost - cuts)
        if self._excluded:
            optional = self._instance.candidates.is_optional_circuit
            excluded = np.array(self._excluded)[:, optional]
            changes = x[first_stage.columns["built"][optional]] * (1 - 2 * excluded) + 1.0 * excluded
            builder.nonnegative("other circuits", changes.row_sums() - 1)
        with_cuts = first_stage.extended(builder.minimise(Expression.of(0.0)))
        if promise:
            with_cuts = promise.added_to(with_cuts, shortfalls_kg)
        return self._instance.risk.added_to(with_cuts, scenario_cost)
