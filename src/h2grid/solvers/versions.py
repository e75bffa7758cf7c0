"""Which solvers produced a result."""

from importlib.metadata import version
from typing import Any

from h2grid.solvers import clarabel, highs, ipopt


def describe_solvers(backend: str) -> dict[str, dict[str, Any]]:
    """The version and the options of each solver that a plan with this backend can use."""
    solvers: dict[str, dict[str, Any]] = {
        "clarabel": {"version": version("clarabel"), "options": clarabel.OPTIONS},
        "highs": {"version": version("highspy"), "options": highs.OPTIONS},
        "numba": {"version": version("numba"), "options": {}},
        ipopt.NAME: {"version": ipopt.VERSION, "options": ipopt.OPTIONS},
    }
    if backend == "gurobi":
        from h2grid.solvers import gurobi  # It is an optional extra.

        solvers["gurobi"] = {"version": gurobi.VERSION, "options": gurobi.OPTIONS}
    return solvers
