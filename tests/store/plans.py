"""Storing a real plan without the workflow."""

from reporting.made_up import make_record

from h2grid.model.economics.business_case import OPERATING_FIGURES
from h2grid.solvers.versions import describe_solvers
from h2grid.store.cell_record import Solve, store_plan


def store_as_cell(plan, cell, folder):
    """Store the plan of a cell, with made-up inputs."""
    inputs = make_record(cell)["inputs"]
    solvers = describe_solvers(cell.solver.backend)
    solve = Solve(
        cell.id, cell.settings(), inputs["network"], inputs["scenarios"], "code", solvers, cpu_s=1.0
    )
    store_plan(plan, solve, OPERATING_FIGURES, folder)
