"""The devices over one cut an hour. At the cuts' prices they fall apart, and each place is solved alone."""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from h2grid.algebra.problem import Problem
from h2grid.algebra.risk import Risk
from h2grid.common.arrays import Floats, Ints
from h2grid.model.instance import Instance
from h2grid.model.investment import SPENDING_ROWS, siting_problem, sizing_problem
from h2grid.model.operation import POOLED_ROWS, Operation
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.model.physics.partial_sites import limit_partial_sites
from h2grid.planning.bounds.bound import Bound, Goal
from h2grid.planning.bounds.hourly_cuts import hourly_cuts
from h2grid.planning.bounds.master import solve_siting
from h2grid.planning.choice import Proposal
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.planning.plan import Step, StopReason
from h2grid.planning.search.relaxed_siting import fits_one_solve
from h2grid.planning.sizing import Sized, Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import Cut, proven_cut
from h2grid.solvers.deadline import NEVER

logger = logging.getLogger(__name__)

# Each hour has only one cut, so it must be strong for plans that differ by this share of the largest sizes.
RADIUS = 0.5
# A cost below this share of a place's larger ones is left out of its solve.
LEAST_COST = 1e-5


def bound_by_places(
    sizer: Sizer, relaxed: Sized, goal: Goal, solvers: Solvers, any_size: bool = False
) -> Bound:
    """Bound every plan from the prices of `relaxed`. It holds for all candidates, offered there or not."""
    hourly = hourly_cuts(sizer, relaxed.point, RADIUS, goal, solvers, any_size)
    status: StopReason = "time_limit" if hourly.ran_out_of_time else "stalled"

    # Without this step there is no bound at all, so it runs whatever the time.
    patient = replace(solvers, deadline=NEVER)
    cut, statuses = _solve_by_places(_priced_devices(sizer.instance, relaxed, hourly.cuts), patient)
    lower_eur, proposal = _least_over_plans(sizer.instance, cut, goal.precision_eur, patient)
    logger.info("No plan costs less than %.2f", lower_eur)
    step = Step(solvers.deadline.elapsed_s, lower_eur, math.inf, "places")
    # Sizing that plan takes long, and gains little where the search has had only smallest sizes to deal with.
    instance = sizer.instance
    may_gain = lower_eur < goal.enough_eur and (instance.rival_buses or instance.candidates.in_units.any())
    proposals = (proposal,) if proposal and may_gain and fits_one_solve(instance, proposal.built) else ()
    return Bound((step,), status, statuses, proposals=proposals)


def _priced_devices(instance: Instance, relaxed: Sized, cuts: NetworkCuts) -> Problem:
    """The Lagrangian relaxation: the hourly cuts and the rows that tie all places together become costs.

    `relaxed` says how much each scenario counts, and gives the prices of those rows.
    """
    form = ExtensiveForm(instance, _limit_weak_buses)
    # `_least_over_plans` adds the fixed prices.
    first_stage = sizing_problem(instance.candidates.without_fixed_prices(), instance.spending)
    # The rows of a CVaR would tie all places together. Any weights that it allows give no more than it does.
    risk = Risk(instance.risk.allowed(relaxed.weights))
    joined = form.joined_by(first_stage, risk)
    devices = joined.problem.priced(POOLED_ROWS, iter(relaxed.pool_prices))

    cuts = cuts[cuts.usable]
    injection = joined.stacked([operation.injection for operation in form.operations])
    added_rating = joined.stacked([form.operations[0].added_rating])
    worth = (injection[cuts.hour] * cuts.prices.conj()).real.sum()
    worth += (added_rating * cuts.rating_prices.sum(axis=0)).sum()
    cost = devices.cost - np.bincount(worth.column, worth.coefficient, len(devices.cost))
    constant = devices.constant - float(worth.offset) + cuts.least.sum()
    return replace(devices, cost=cost, constant=constant)


def _limit_weak_buses(operation: Operation) -> None:
    """Give a partly built site only its part of what its bus can take.

    Otherwise the whole budget would go to the far end of a weak line, where the first kW has the best price.
    """
    limit_partial_sites(operation, operation.strongest_network().outlet_pu())


def _solve_by_places(problem: Problem, solvers: Solvers) -> tuple[Cut, Counter[str]]:
    """Solve each place alone. Returns a cut under the objective of every plan, and how the solves ended."""
    duals = [np.zeros(constraint.offset.shape) for constraint in problem.constraints]
    places = list(_places(problem))
    statuses = Counter[str]()
    logger.info("Solving the devices at these prices, in %d parts", len(places))
    for solved, status in solvers.each(_solve_place, map(problem.part, places)):
        statuses[status] += 1
        for constraint, dual, (rows, found) in zip(problem.constraints, duals, solved, strict=True):
            # Each place had the whole budget to itself. The plans share it.
            if constraint.name not in SPENDING_ROWS:
                dual[rows] = found
    return proven_cut(problem, duals, "capacity"), statuses


def _places(problem: Problem) -> Iterator[Ints]:
    """Group the free columns: all that rows tie to a place's capacities, and the rest as one more group."""
    free = np.flatnonzero(problem.lower < problem.upper)
    identity = sparse.eye_array(len(problem.cost), format="csr")
    squares = identity[problem.products.column] + identity[problem.products.arguments[:, 0]]
    matrices = [
        constraint.matrix for constraint in problem.constraints if constraint.name not in SPENDING_ROWS
    ]
    rows = sparse.csr_array(sparse.vstack([*matrices, squares]))[:, free]
    columns_and_rows = sparse.block_array([[None, rows.T], [rows, None]])
    group = connected_components(columns_and_rows, directed=False)[1][: len(free)]
    with_capacity = group[np.isin(free, problem.columns["capacity"])]
    group[~np.isin(group, with_capacity)] = -1
    has_row = np.bincount(rows.indices, minlength=len(free)) > 0
    for each in np.unique(group[has_row]):
        yield free[has_row & (group == each)]


def _solve_place(part: tuple[Problem, list[Ints]], solvers: Solvers) -> tuple[list[tuple[Ints, Floats]], str]:
    """For each constraint, the place's rows and their duals. Also the solver's status."""
    problem, rows = part
    # The costs of a year outside a CVaR's tail would upset the solver's scaling. Any duals give a valid cut.
    matters = np.abs(problem.cost) > LEAST_COST * np.quantile(np.abs(problem.cost), 0.9)
    found = solvers.conic(replace(problem, cost=problem.cost * matters))
    return list(zip(rows, found.duals, strict=True)), found.status


def _least_over_plans(
    instance: Instance, cut: Cut, precision_eur: float, solvers: Solvers
) -> tuple[float, Proposal | None]:
    """The least of a cut over all allowed plans, and the plan that has it, if the solver found one."""
    if not len(instance.candidates):
        return cut.constant, None
    plans = siting_problem(instance.candidates, instance.spending)
    cost = plans.cost.copy()
    cost[plans.columns["capacity"]] = cut.slope
    return solve_siting(instance, replace(plans, cost=cost, constant=cut.constant), precision_eur, solvers)
