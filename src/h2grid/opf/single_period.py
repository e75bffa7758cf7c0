"""The classic optimal power flow: one period, at the case's own costs."""

from functools import partial
from typing import Any

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.common.input_warnings import warn
from h2grid.common.words import significant
from h2grid.errors import SolveError
from h2grid.model.columns import EXISTING_PLANTS
from h2grid.model.devices import operate_snapshot
from h2grid.model.physics.dc import add_dc
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.model.technology import Renewable
from h2grid.network.network import Network
from h2grid.opf.dispatch import cheapest_dispatch
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridProblem
from h2grid.opf.infeasibility import nearest_dispatch
from h2grid.opf.price_cuts.newton import compile_kernels
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound

DC_RESIDUAL_LIMIT_PU = 1e-4
CONVEX_PHYSICS = {"soc": add_soc, "sdp": add_sdp, "dc": add_dc}


def optimal_power_flow(network: Network, formulation: str) -> dict[str, Any]:
    """Solve the optimal power flow under `ac`, `soc`, `sdp` or `dc` physics.

    The objective is the cost of a checked dispatch, or for a relaxation its proven lower bound. If the
    existing plants cannot all give their set points, they are curtailed as in a plan.
    """
    solve_snapshot = _exact if formulation == "ac" else partial(_convex, formulation)
    try:
        return solve_snapshot(network, None)
    except SolveError:
        if not (network.plants.p_pu > 0).any():
            raise
    penalty_eur_per_mwh = Renewable().curtailment_cost_eur_per_mwh
    found = solve_snapshot(network, penalty_eur_per_mwh)
    warn(
        f"No solution of {network.name} was found with its existing plants at their set points, so "
        f"{significant(found['curtailed_mw'])} MW of them are curtailed. The objective includes a plan's "
        f"default penalty for that, of {penalty_eur_per_mwh:g} per MWh."
    )
    return found


def _exact(network: Network, curtailment_eur_per_mwh: float | None) -> dict[str, Any]:
    found = cheapest_dispatch(operate_snapshot(network, curtailment_eur_per_mwh), np.empty(0))
    return _result(found.cost_eur, found.status, found.residual_pu, found.bus_columns)


def _convex(formulation: str, network: Network, curtailment_eur_per_mwh: float | None) -> dict[str, Any]:
    operation = operate_snapshot(network, curtailment_eur_per_mwh)
    CONVEX_PHYSICS[formulation](operation)
    problem = operation.problem()
    solution = Solvers().conic(problem)
    # A relaxation's bound is proven from the dual point alone, however inexact the primal point is.
    inexact = formulation == "dc" and not solution.violation <= DC_RESIDUAL_LIMIT_PU
    if inexact or "Infeasible" in solution.status:
        cause = f"{network.name} has no {formulation} solution: Clarabel ended with {solution.status}"
        _, violations = nearest_dispatch(GridProblem.of(operate_snapshot(network, curtailment_eur_per_mwh)))
        if violations:
            cause += f". In the nearest AC dispatch, {violations}"
        raise SolveError(cause)
    objective = solution.objective if formulation == "dc" else proven_bound(problem, solution.duals)
    columns = {name: record.value(solution.x) for name, record in operation.bus_records.items()}
    return _result(objective, solution.status, solution.violation, columns)


def _result(objective: float, status: str, residual_pu: float, columns: dict[str, Floats]) -> dict[str, Any]:
    result = {"objective": objective, "status": status, "residual_pu": residual_pu}
    if EXISTING_PLANTS.curtailed in columns:
        result["curtailed_mw"] = float(columns[EXISTING_PLANTS.curtailed].sum())
    return result


def compile_solver(network: Network) -> None:
    """Compile the kernels of the hourly solver and of the price cuts, by using each of them once."""
    problem = GridProblem.of(operate_snapshot(network))
    # A solve that begins at its last barrier refines at once, so one iteration reaches every kernel.
    solve(problem, Effort(tolerance=1.0, first_barrier=1.0, iterations=1))
    compile_kernels()
