"""One day's cheapest AC dispatch: by the hourly solver, or else by Ipopt. Only the check decides."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.errors import InfeasibleError, SolveError
from h2grid.model.operation import Operation, nodal_prices
from h2grid.model.physics.ac import add_ac
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridPoint, GridProblem, GridSolution
from h2grid.opf.infeasibility import nearest_dispatch
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU, PowerFlow
from h2grid.scenarios.days import DAY_HOURS
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER, Deadline
from h2grid.solvers.presolve import Forcing

logger = logging.getLogger(__name__)

COLD, WARM = Effort(), Effort(first_barrier=1e-5, iterations=80)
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
    """A day's dispatch. It counts only if it has `passed`."""

    solver: str
    status: str
    residual_pu: float
    """The most by which it breaks a row of the devices, a balance or a limit of the network."""
    hourly_eur: dict[str, Floats]
    """By component, what each hour adds to the cost of a day."""
    flow: PowerFlow
    bus_columns: dict[str, Floats]
    generation_pu: Complexes

    @property
    def components_eur(self) -> dict[str, float]:
        return {name: float(hourly.sum()) + 0.0 for name, hourly in self.hourly_eur.items()}

    @property
    def cost_eur(self) -> float:
        return sum(self.components_eur.values())

    @property
    def passed(self) -> bool:
        return self.residual_pu <= RESIDUAL_LIMIT_PU


def cheapest_dispatch(
    operation: Operation,
    capacity_pu: Floats,
    threads: int = 1,
    start: GridPoint | None = None,
    deadline: Deadline = NEVER,
) -> Dispatch:
    """Try one way after another until a dispatch converges and passes the check, or raise SolveError.

    A `start` is tried beside the first way, since either can end at the better local optimum.
    Only Ipopt stops at the `deadline`, so that a short time limit still gives a dispatch.
    """
    problem = GridProblem.of(operation)
    problem = replace(problem, devices=Forcing(problem.devices).within("capacity", capacity_pu, capacity_pu))
    warm = [_hourly(operation, problem, solve(problem, WARM, start, threads=threads))] if start else []
    passed, violations, is_infeasible = [found for found in warm if found.passed], "", False

    is_long = problem.injection.offset.size > LONG_BUS_HOURS and operation.hours > DAY_HOURS
    if is_long and passed and passed[0].status.endswith("Solved"):
        return passed[0]

    def attempts() -> Iterator[Dispatch]:
        nonlocal violations, is_infeasible
        yield _hourly(operation, problem, solve(problem, COLD, threads=threads))
        nearest, violations = nearest_dispatch(problem)
        if nearest.status in ("Solved", "AtRest"):
            yield _hourly(operation, problem, solve(problem, RESTORED, nearest.point, threads=threads))
        # Where no dispatch seems to exist, one second opinion is enough.
        is_infeasible = nearest.status == "Infeasible" and bool(violations)
        if not is_long:
            starts = 1 if is_infeasible else len(IPOPT_STARTS)
            yield from by_ipopt(operation, capacity_pu, starts, Solvers(deadline=deadline))

    for found in attempts():
        if found.passed:
            passed.append(found)
        if any(each.status.endswith("Solved") for each in passed):
            break
        ending = f"{found.status} and a residual of {found.residual_pu:.1e} per unit"
        logger.info("The solver '%s' ended with %s", found.solver, ending)
    if passed:
        return min(passed, key=lambda each: each.cost_eur)
    if is_infeasible:
        raise InfeasibleError(f"no AC-feasible dispatch was found. In the nearest one, {violations}")
    cause = f"{'Ipopt' if found.solver == 'ipopt' else 'The solver'} ended with {ending}"
    if deadline.passed and not is_long:
        cause += ", and solver.time_limit_s left no time to try further"
    if violations:
        cause += f". Where the search for the nearest one gave up, {violations}"
    raise SolveError(f"no AC-feasible dispatch was found. {cause}")


def by_ipopt(operation: Operation, capacity_pu: Floats, starts: int, solvers: Solvers) -> Iterator[Dispatch]:
    """Ipopt's dispatch from each of its first `starts` settings, until the deadline.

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


def _hourly(operation: Operation, problem: GridProblem, found: GridSolution) -> Dispatch:
    point, violation = found.point, problem.devices.violation(found.point.x)
    voltages = np.exp(point.log_voltage.real), point.log_voltage.imag
    return _checked("hourly", found.status, operation, point.x, violation, voltages, point.prices.real)


def _checked(
    solver: str,
    status: str,
    operation: Operation,
    x: Floats,
    violation: float,
    voltages: tuple[Floats, Floats],
    prices: Floats,
) -> Dispatch:
    network = operation.network.reinforced(operation.added_rating.value(x))
    flow = PowerFlow(network, *voltages, operation.injection.value(x))
    records = {name: expression.value(x) + 0.0 for name, expression in operation.bus_records.items()}
    return Dispatch(
        solver,
        status,
        residual_pu=float(np.max([violation, flow.residual_pu()])),
        hourly_eur={name: cost.value(x) for name, cost in operation.costs_eur.items()},
        flow=flow,
        bus_columns={"marginal_cost_eur_per_mwh": prices * operation.days / network.base_mva, **records},
        generation_pu=operation.generation.value(x),
    )
