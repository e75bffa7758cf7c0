"""The two entry points for Python users."""

import math

import numpy as np
import pandas as pd

from h2grid.config.parameters import Parameters, SolverSettings
from h2grid.errors import InputError
from h2grid.model.investment import given_sites
from h2grid.network.network import Network
from h2grid.planning.case import Case
from h2grid.planning.evaluation import Evaluation, evaluate_plan
from h2grid.planning.planner import Plan, plan_case
from h2grid.scenarios.days import Scenarios
from h2grid.solvers.screen import Screen


def plan(
    network: Network,
    scenarios: Scenarios,
    budget_eur: float,
    parameters: Parameters | None = None,
    solver: SolverSettings | None = None,
) -> Plan:
    """Find what to build within the budget, what the network then costs, and a bound on any other plan."""
    if not 0 <= budget_eur < math.inf:
        raise InputError(f"budget_eur should be a finite number of at least 0, but is {budget_eur}")
    case = Case.of(network, scenarios, parameters or Parameters(), budget_eur)
    return plan_case(case, solver or SolverSettings())


def evaluate(
    network: Network, scenarios: Scenarios, ratings: pd.DataFrame, parameters: Parameters | None = None
) -> Evaluation:
    """Cost a given plan under exact AC physics. `ratings` has the columns bus, technology and rating_mw.

    Any sizes are accepted: budget, size limits and candidate buses constrain only the search.
    """
    table = (
        pd.DataFrame(ratings) if len(ratings) else pd.DataFrame(columns=["bus", "technology", "rating_mw"])
    )
    if missing := {"bus", "technology", "rating_mw"} - set(table):
        raise InputError(f"ratings needs the columns bus, technology and rating_mw, but lacks {min(missing)}")
    rating_mw = pd.to_numeric(table.rating_mw, errors="coerce").astype(float)
    if not (np.isfinite(rating_mw) & (rating_mw >= 0)).all():
        raise InputError(
            f"each rating_mw should be a number of at least 0, but they are {list(table.rating_mw)}"
        )
    totals = rating_mw.groupby([table.technology, table.bus], dropna=False).sum()
    sites = given_sites(network, totals[totals > 0].to_dict())
    case = Case(network, scenarios, parameters or Parameters(), math.inf, sites)
    return evaluate_plan(case, np.ones(len(sites), dtype=bool), sites.max_pu, Screen())
