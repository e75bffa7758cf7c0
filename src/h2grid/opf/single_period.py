"""The classic optimal power flow: one period, at the case's own costs."""

from typing import Any

import numpy as np

from h2grid.errors import SolveError
from h2grid.model.day import operate_snapshot
from h2grid.model.physics.dc import add_dc
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.network.network import Network
from h2grid.opf.dispatch import dispatch_day
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridProblem
from h2grid.opf.infeasibility import nearest_dispatch
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound

DC_RESIDUAL_LIMIT_PU = 1e-4
CONVEX_PHYSICS = {"soc": add_soc, "sdp": add_sdp, "dc": add_dc}


def optimal_power_flow(network: Network, formulation: str) -> dict[str, Any]:
    """The objective is the cost of a checked dispatch, or for a relaxation its proven lower bound."""
    operation = operate_snapshot(network)
    if formulation == "ac":
        day = dispatch_day(operation, np.empty(0))
        return {"objective": day.cost_eur, "status": day.status, "residual_pu": day.residual_pu}
    CONVEX_PHYSICS[formulation](operation)
    problem = operation.problem()
    solution = Solvers().conic(problem)
    # A relaxation's bound is proven from the dual point alone, however inexact the primal point is.
    inexact = formulation == "dc" and not solution.violation <= DC_RESIDUAL_LIMIT_PU
    if inexact or "Infeasible" in solution.status:
        cause = f"{network.name} has no {formulation} solution: Clarabel ended with {solution.status}"
        _, violations = nearest_dispatch(GridProblem.of(operate_snapshot(network)))
        raise SolveError(cause + (f". In the nearest AC dispatch, {violations}" if violations else ""))
    objective = solution.objective if formulation == "dc" else proven_bound(problem, solution.duals)
    return {"objective": objective, "status": solution.status, "residual_pu": solution.violation}


def compile_solver(network: Network) -> None:
    """Use each kernel of the hourly solver once. A solve that begins at its last barrier refines at once."""
    problem = GridProblem.of(operate_snapshot(network))
    solve(problem, Effort(tolerance=1.0, first_barrier=1.0, iterations=1))
