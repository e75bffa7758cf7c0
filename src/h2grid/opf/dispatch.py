"""The cheapest AC dispatch of one scenario, by the hourly solver or else by Ipopt.

A dispatch counts if it passes the check in `power_flow.py`, whatever status its solver reports.
"""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.errors import InfeasibleError, SolveError
from h2grid.model.economics.trade import hourly_trade
from h2grid.model.operation import Operation, nodal_prices
from h2grid.model.parameters import Parameters
from h2grid.model.physics.ac import add_ac
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridPoint, GridProblem
from h2grid.opf.infeasibility import FEASIBLE_STATUSES, nearest_dispatch
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU, PowerFlow
from h2grid.scenarios.days import DAY_HOURS, Scenario
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER, Deadline
from h2grid.solvers.presolve import Forcing

logger = logging.getLogger(__name__)

# From the solver's default point.
COLD = Effort()
# From a point that is near the optimum already.
WARM = Effort(first_barrier=1e-5, iterations=80)
# From a point that is feasible, but was found with no regard to cost.
RESTORED = Effort(first_barrier=30.0)
# With more than this, and more than 24 hours, a scenario gets no second start if the first succeeds, and is
# too large for Ipopt.
LONG_BUS_HOURS = 20_000
CAREFUL = {"fast_step_computation": "no", "bound_relax_factor": 1e-12}
IPOPT_STARTS: tuple[dict[str, Any], ...] = (
    {},
    CAREFUL | {"mu_strategy": "adaptive"},
    CAREFUL | {"mu_init": 10.0},
)


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A scenario's dispatch. It counts only if it has `passed`."""

    solver: str
    status: str
    residual_pu: float
    """The most by which it breaks a row of the devices, a balance or a limit of the network."""
    hourly_eur: dict[str, Floats]
    """By component, what each hour adds to the cost of a day."""
    flow: PowerFlow
    bus_columns: dict[str, Floats]
    generation_pu: Complexes
    shortfall_kg: Floats

    @property
    def components_eur(self) -> dict[str, float]:
        """The cost per day, by component. Adding 0 turns a -0 into 0."""
        return {name: float(hourly.sum()) + 0.0 for name, hourly in self.hourly_eur.items()}

    @property
    def cost_eur(self) -> float:
        """The operating cost per day."""
        return sum(self.components_eur.values())

    def trade(self, scenario: Scenario, parameters: Parameters) -> dict[str, Floats]:
        """What the owner buys and sells, by name and hour."""
        dispatched = self.bus_columns, self.generation_pu.real, self.shortfall_kg
        return hourly_trade(self.flow.network, scenario, parameters, *dispatched)

    @property
    def passed(self) -> bool:
        """Whether it is feasible."""
        return self.residual_pu <= RESIDUAL_LIMIT_PU

    @property
    def is_optimal(self) -> bool:
        """Whether it is feasible, and its solver converged to a local optimum."""
        return self.passed and self.status.endswith("Solved")


def cheapest_dispatch(
    operation: Operation,
    capacity_pu: Floats,
    threads: int = 1,
    start: GridPoint | None = None,
    deadline: Deadline = NEVER,
    second_opinion: bool = True,
) -> Dispatch:
    """Find the cheapest dispatch of these capacities, or raise SolveError.

    It tries a cold start, then a start from the nearest feasible point, and then Ipopt, until one is optimal.
    A `start` is tried beside the cold start, since either can end at the better local optimum.
    Only Ipopt stops at the `deadline`, so that a short time limit still gives a dispatch.
    Where none seems to exist, Ipopt tries only as a `second_opinion`.
    """
    problem = GridProblem.of(operation).at_capacities(capacity_pu)
    is_long = problem.injection.offset.size > LONG_BUS_HOURS and operation.hours > DAY_HOURS
    tried = []

    if start:
        tried.append(_by_hourly_solver(operation, problem, WARM, start, threads))
        if is_long and tried[0].is_optimal:
            return tried[0]

    tried.append(_by_hourly_solver(operation, problem, COLD, None, threads))
    if _has_optimum(tried):
        return _cheapest(tried)

    nearest, violations = nearest_dispatch(problem)
    if nearest.status in FEASIBLE_STATUSES:
        tried.append(_by_hourly_solver(operation, problem, RESTORED, nearest.point, threads))
        if _has_optimum(tried):
            return _cheapest(tried)

    is_infeasible = nearest.status == "Infeasible" and bool(violations)
    if not is_long:
        starts = int(second_opinion) if is_infeasible else len(IPOPT_STARTS)
        for found in by_ipopt(operation, capacity_pu, starts, Solvers(deadline=deadline)):
            tried.append(found)
            if _has_optimum(tried):
                break
    if any(each.passed for each in tried):
        return _cheapest(tried)

    if is_infeasible:
        raise InfeasibleError(f"no AC-feasible dispatch was found. In the nearest one, {violations}")
    solver = "Ipopt" if tried[-1].solver == "ipopt" else "The solver"
    cause = f"{solver} ended with {_ending(tried[-1])}"
    if deadline.passed and not is_long:
        cause += ", and solver.time_limit_s left no time to try further"
    if violations:
        cause += f". Where the search for the nearest one gave up, {violations}"
    raise SolveError(f"no AC-feasible dispatch was found. {cause}")


def by_ipopt(operation: Operation, capacity_pu: Floats, starts: int, solvers: Solvers) -> Iterator[Dispatch]:
    """Yield Ipopt's dispatch from each of its first `starts` settings, until the deadline.

    This adds the AC physics to `operation`.
    """
    magnitude, angle = add_ac(operation)
    problem = Forcing(operation.problem()).within("capacity", capacity_pu, capacity_pu)
    for options in IPOPT_STARTS[:starts]:
        if solvers.deadline.passed:
            return
        found = solvers.nonlinear(problem, **options)
        prices = nodal_prices(problem, found.duals, magnitude.shape[1])
        voltages = magnitude.value(found.x), angle.value(found.x)
        yield _checked("ipopt", found.status, operation, found.x, found.violation, voltages, prices)


def _by_hourly_solver(
    operation: Operation, problem: GridProblem, effort: Effort, start: GridPoint | None, threads: int
) -> Dispatch:
    # The solver counts in mean loads, and the check per unit. A grid may have a base far below its loads.
    tolerance = min(effort.tolerance, RESIDUAL_LIMIT_PU / 10 / grid_of(problem).unit_pu)
    found = solve(problem, replace(effort, tolerance=tolerance), start, threads=threads)
    point = found.point
    violation = problem.devices.violation(point.x)
    voltages = np.exp(point.log_voltage.real), point.log_voltage.imag
    return _checked("hourly", found.status, operation, point.x, violation, voltages, point.prices.real)


def _has_optimum(tried: Sequence[Dispatch]) -> bool:
    """Whether any of these dispatches is optimal. If none is, it logs how the last one ended."""
    if any(each.is_optimal for each in tried):
        return True
    logger.info("The solver '%s' ended with %s", tried[-1].solver, _ending(tried[-1]))
    return False


def _cheapest(tried: Sequence[Dispatch]) -> Dispatch:
    return min((each for each in tried if each.passed), key=lambda each: each.cost_eur)


def _ending(found: Dispatch) -> str:
    return f"{found.status} and a residual of {found.residual_pu:.1e} per unit"


def _checked(
    solver: str,
    status: str,
    operation: Operation,
    x: Floats,
    violation: float,
    voltages: tuple[Floats, Floats],
    prices: Floats,
) -> Dispatch:
    """Turn a solver's point into a dispatch, and measure its residual.

    `violation` is that of the devices' rows, and `voltages` has the magnitudes and the angles.
    """
    network = operation.network.reinforced(operation.added_rating.value(x))
    flow = PowerFlow(network, *voltages, operation.injection.value(x))
    records = {name: expression.value(x) + 0.0 for name, expression in operation.bus_records.items()}
    prices_eur_per_mwh = prices * operation.days / network.base_mva
    return Dispatch(
        solver,
        status,
        residual_pu=float(np.max([violation, flow.residual_pu()])),
        hourly_eur={name: cost.value(x) for name, cost in operation.costs_eur.items()},
        flow=flow,
        bus_columns={"marginal_cost_eur_per_mwh": prices_eur_per_mwh, **records},
        generation_pu=operation.generation.value(x),
        shortfall_kg=operation.shortfall_kg.value(x),
    )
