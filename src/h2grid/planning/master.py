"""The Benders master: integer siting under the cuts found so far."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from h2grid.arrays import Floats
from h2grid.model.statement.investment import investment_model
from h2grid.planning.case import Case
from h2grid.planning.sizing import within_limits
from h2grid.solvers.certificate import Cut
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.integer import solve_model


class Master:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._model = m = investment_model(case.sites, case.budget_eur)
        m.day_cost = pyo.Var(range(len(case.scenarios)))
        m.cuts = pyo.ConstraintList()
        m.cost = pyo.Objective(expr=sum(p * m.day_cost[day] for day, p in enumerate(case.probabilities)))

    def add(self, cuts: Sequence[Cut]) -> None:
        """One cut for each day."""
        m = self._model
        for day, cut in enumerate(cuts):
            m.cuts.add(m.day_cost[day] >= cut.constant + sum(cut.slope[k] * m.rating[k] for k in m.sites))

    def solve(self, gap_eur: float, deadline: Deadline) -> tuple[float, Floats | None]:
        """A lower bound, and the ratings to try next unless HiGHS found none."""
        m = self._model
        bound, solved = solve_model(m, gap_eur, deadline)
        if not solved:
            return bound, None
        built = np.array([m.built[k].value > 0.5 for k in m.sites], dtype=bool)
        return bound, within_limits(self._case, built, np.array([m.rating[k].value for k in m.sites]))
