"""SCIP on the whole MISOCP of the Pyomo statement, then AC dispatch.

The statement writes each cone in variables of its own, in a form that SCIP's cone handler detects.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pyomo.environ as pyo
import pyscipopt

from benchmarks.contenders.race import Clock, Progress, race
from benchmarks.measure import Cell, Result
from h2grid.model.pyomo.full import full_model

OPTIONS = {
    "timing/clocktype": 1,  # CPU time
    "lp/threads": 1,
    "nlpi/ipopt/optfile": str(Path(__file__).with_name("ipopt.opt")),
    # With probing and the heuristics that run before the root, the base case has no bound after a minute.
    "propagating/probing/maxprerounds": 0,
    **{f"heuristics/{name}/freq": -1 for name in ("clique", "locks", "vbounds")},
}


def run(cell: Cell) -> Result:
    return race(cell, _stops)


def load(stated: Any) -> pyscipopt.Model:
    model = pyscipopt.Model()
    model.hideOutput()
    with TemporaryDirectory() as scratch:
        file = str(Path(scratch, "cell.nl"))
        stated.write(file, io_options={"symbolic_solver_labels": True})
        model.readProblem(file)
    model.setParams(OPTIONS)
    return model


def _stops(cell: Cell, remaining_s: Clock) -> Iterator[Progress]:
    """SCIP pauses once its bound reaches the goal's, and from then on at each better plan."""
    stated = full_model(cell.network, cell.days, cell.budget_eur, cell.parameters, "soc")
    model, goal = load(stated), cell.goal
    model.setParam("limits/absgap", goal.tolerance_eur_per_day)
    model.setParam("limits/dual", max(goal.lower_bound_eur_per_day, -model.infinity() / 2))
    while True:
        model.setParam("limits/time", min(model.getSolvingTime() + remaining_s(), model.infinity()))
        model.optimize()
        bound = model.getDualbound()
        yield Progress(
            float("-inf") if model.isInfinity(-bound) else bound,
            _ratings(model, stated) if model.getNSols() else None,
            f"{model.getNTotalNodes()} nodes",
        )
        if model.getStatus() not in ("duallimit", "bestsollimit", "timelimit"):
            return
        if bound >= goal.lower_bound_eur_per_day:
            model.resetParam("limits/dual")
            model.setParam("limits/bestsol", model.getNBestSolsFound() + 1)


def _ratings(model: pyscipopt.Model, stated: Any) -> pd.DataFrame:
    best, variables = model.getBestSol(), {variable.name: variable for variable in model.getVars()}
    for site in stated.sites:
        rating, built = (best[variables[column[site].name]] for column in (stated.rating, stated.built))
        stated.rating[site].set_value(max(rating, 0) * round(built), skip_validation=True)
    rows = [(*site, pyo.value(rating_mw)) for site, rating_mw in stated.rating_mw.items()]
    return pd.DataFrame(rows, columns=["technology", "bus", "rating_mw"])
