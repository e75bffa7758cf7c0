"""The devices over one cut an hour. At the cuts' prices they fall apart, and each place is solved alone."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from h2grid.algebra.problem import Problem
from h2grid.algebra.risk import Risk
from h2grid.algebra.two_stage import TwoStage
from h2grid.common.arrays import Floats, Ints
from h2grid.model.instance import Instance
from h2grid.model.investment import SPENDING_ROWS, siting_problem, sizing_problem
from h2grid.model.operation import POOLED_ROWS, Operation
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.model.physics.partial_sites import limit_partial_sites
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.sizing import Sized
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import Cut, proven_cut

logger = logging.getLogger(__name__)

LEAST_COST = 1e-5  # of the larger costs of a place


def lagrangian_cut(
    instance: Instance, relaxed: Sized, cuts: NetworkCuts, solvers: Solvers
) -> tuple[Cut, Counter[str]]:
    """A cut under the objective of every plan, and how the solves ended.

    `cuts` has one for each hour. `relaxed` says how much each scenario counts in them, and prices the
    rows that would tie all places together.
    """
    form = ExtensiveForm(instance, _limit_weak_buses)
    first_stage = sizing_problem(instance.candidates, instance.spending)
    # The rows of a CVaR would tie all places together. Any weights that it allows give no more than it does.
    joined = TwoStage(first_stage, form.days, Risk(instance.risk.allowed(relaxed.weights)), shared="capacity")
    devices, cuts = joined.problem.priced(POOLED_ROWS, iter(relaxed.pool_prices)), cuts[cuts.usable]
    injection = joined.stacked([day.injection for day in form.operations])
    worth = (injection[cuts.hour] * cuts.prices.conj()).real.sum()
    worth += (joined.stacked([form.operations[0].added_rating]) * cuts.rating_prices.sum(axis=0)).sum()
    priced = replace(
        devices,
        cost=devices.cost - np.bincount(worth.column, worth.coefficient, len(devices.cost)),
        constant=devices.constant - float(worth.offset) + cuts.least.sum(),
    )
    duals = [np.zeros(c.offset.shape) for c in priced.constraints]
    parts, statuses = list(_places(priced)), Counter[str]()
    logger.info("Solving the devices at these prices, in %d parts", len(parts))
    for solved, status in solvers.each(_solve, map(priced.part, parts)):
        statuses[status] += 1
        for constraint, dual, (rows, found) in zip(priced.constraints, duals, solved, strict=True):
            # Each place had the whole budget to itself. The plans share it.
            if constraint.name not in SPENDING_ROWS:
                dual[rows] = found
    return proven_cut(priced, duals, "capacity"), statuses


def least_over_plans(instance: Instance, cut: Cut, gap_eur: float, solvers: Solvers) -> float:
    """The least of a cut over all plans, with their smallest sizes, to within `gap_eur`."""
    plans = siting_problem(instance.candidates, instance.spending)
    cost = np.zeros(len(plans.cost))
    cost[plans.columns["capacity"]] = cut.slope
    if not len(cost):
        return cut.constant
    return solvers.integer(replace(plans, cost=cost, constant=cut.constant), "built", gap_eur).bound


def _limit_weak_buses(operation: Operation) -> None:
    """Or the whole budget would go to the far end of a weak line, where the first kW has the best price."""
    limit_partial_sites(operation, operation.strongest_network().outlet_pu())


def _places(problem: Problem) -> Iterator[Ints]:
    """The free columns in groups: one for all that rows tie to a place's capacities, and one for the rest."""
    free = np.flatnonzero(problem.lower < problem.upper)
    identity, products = sparse.eye_array(len(problem.cost), format="csr"), problem.products
    squares = identity[products.column] + identity[products.arguments[:, 0]]
    rows = sparse.vstack([*(c.matrix for c in problem.constraints if c.name not in SPENDING_ROWS), squares])
    rows = sparse.csr_array(rows)[:, free]
    columns_and_rows = sparse.block_array([[None, rows.T], [rows, None]])
    group = connected_components(columns_and_rows, directed=False)[1][: len(free)]
    has_row = np.bincount(rows.indices, minlength=len(free)) > 0
    group[~np.isin(group, group[np.isin(free, problem.columns["capacity"])])] = -1
    for each in np.unique(group[has_row]):
        yield free[has_row & (group == each)]


def _solve(part: tuple[Problem, list[Ints]], solvers: Solvers) -> tuple[list[tuple[Ints, Floats]], str]:
    problem, rows = part
    # The costs of a year outside a CVaR's tail would upset the solver's scaling. Any duals give a valid cut.
    matters = np.abs(problem.cost) > LEAST_COST * np.quantile(np.abs(problem.cost), 0.9)
    found = solvers.conic(replace(problem, cost=problem.cost * matters))
    return list(zip(rows, found.duals, strict=True)), found.status
