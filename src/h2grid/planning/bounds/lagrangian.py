"""The devices over one cut an hour. At the cuts' prices they fall apart, and each place is solved alone."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from h2grid.algebra.problem import Problem
from h2grid.algebra.risk import TAIL
from h2grid.common.arrays import Floats, Ints
from h2grid.model.instance import Instance
from h2grid.model.investment import SPENDING_ROWS, siting_problem
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.opf.hourly.problem import GridPoint, GridProblem
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import Cut, proven_cut

logger = logging.getLogger(__name__)


def lagrangian_cut(
    problem: GridProblem, point: GridPoint, cuts: NetworkCuts, solvers: Solvers
) -> tuple[Cut, Counter[str]]:
    """A cut under the objective of every plan, and how the solves ended. `cuts` has one for each hour."""
    devices, cuts = problem.devices, cuts[cuts.usable]
    worth = (problem.injection[cuts.hour] * cuts.prices.conj()).real.sum()
    worth += (problem.added_rating * cuts.rating_prices.sum(axis=0)).sum()
    priced = replace(
        devices,
        cost=devices.cost - np.bincount(worth.column, worth.coefficient, len(devices.cost)),
        constant=devices.constant - float(worth.offset) + cuts.least.sum(),
    )
    # The rows of a CVaR would tie all places together, so they count at the weights that the search found.
    duals = [z.clip(min=0) * (c.name == TAIL) for c, z in zip(devices.constraints, point.duals, strict=True)]
    kept = [k for k, c in enumerate(devices.constraints) if c.name != TAIL]
    apart = replace(
        priced, cost=priced.reduced_cost(duals), constraints=tuple(devices.constraints[k] for k in kept)
    )
    parts, statuses = list(_places(apart)), Counter[str]()
    logger.info("Solving the devices at these prices, in %d parts", len(parts))
    for solved, status in solvers.each(_solve, map(apart.part, parts)):
        statuses[status] += 1
        for k, (rows, found) in zip(kept, solved, strict=True):
            # Each place had the whole budget to itself. The plans share it.
            if devices.constraints[k].name not in SPENDING_ROWS:
                duals[k][rows] = found
    return proven_cut(priced, duals, "capacity"), statuses


def least_over_plans(instance: Instance, cut: Cut, gap_eur: float, solvers: Solvers) -> float:
    """The least of a cut over all plans, with their smallest sizes, to within `gap_eur`."""
    plans = siting_problem(instance.candidates, instance.spending)
    cost = np.zeros(len(plans.cost))
    cost[plans.columns["capacity"]] = cut.slope
    if not len(cost):
        return cut.constant
    return solvers.integer(replace(plans, cost=cost, constant=cut.constant), "built", gap_eur).bound


def _places(problem: Problem) -> Iterator[Ints]:
    """The free columns of each group that rows tie to a capacity, and then those of all other rows."""
    free = np.flatnonzero(problem.lower < problem.upper)
    identity, products = sparse.eye_array(len(problem.cost), format="csr"), problem.products
    squares = identity[products.column] + identity[products.arguments[:, 0]]
    rows = sparse.vstack([*(c.matrix for c in problem.constraints if c.name not in SPENDING_ROWS), squares])
    rows = sparse.csr_array(rows)[:, free]
    group = connected_components(sparse.block_array([[None, rows.T], [rows, None]]), directed=False)[1][
        : len(free)
    ]
    has_row = np.bincount(rows.indices, minlength=len(free)) > 0
    group[~np.isin(group, group[np.isin(free, problem.columns["capacity"])])] = -1
    for each in np.unique(group[has_row]):
        yield free[has_row & (group == each)]


def _solve(part: tuple[Problem, list[Ints]], solvers: Solvers) -> tuple[list[tuple[Ints, Floats]], str]:
    problem, rows = part
    found = solvers.conic(problem)
    return list(zip(rows, found.duals, strict=True)), found.status
