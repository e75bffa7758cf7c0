"""The paper's Algorithm 1 as printed: multi-cut Benders on an integer master, then AC dispatch.

It is neither seeded nor stabilised. Its master, subproblems and cuts are h2grid's own, with their tuning.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from benchmarks.contenders.race import Clock, Progress, race
from benchmarks.contenders.yardstick import soc_days
from benchmarks.measure import Cell, Result
from h2grid.model.ratings import ratings_table
from h2grid.planning.case import Case
from h2grid.planning.master import Master
from h2grid.planning.sizing import USABLE_VIOLATION_PU
from h2grid.planning.subproblems import TRACE
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_cut
from h2grid.solvers.conic import solve_conic
from h2grid.solvers.screen import Screen


def run(cell: Cell) -> Result:
    return race(cell, _iterations)


def _iterations(cell: Cell, _: Clock) -> Iterator[Progress]:
    case = Case.of(cell.network, cell.days, cell.parameters, cell.budget_eur)
    days, master, screen = soc_days(case), Master(case, Solvers()), Screen(USABLE_VIOLATION_PU / 2)
    tolerance_eur = cell.goal.tolerance_eur_per_day
    lower, upper, best, ratings_pu = -np.inf, np.inf, None, np.zeros(len(case.sites))
    for iteration in count(1):
        traced_pu = np.maximum(ratings_pu, TRACE * case.sites.max_pu)
        solutions = [solve_conic(day.with_first_fixed(traced_pu), screen) for day in days]
        cost = case.objective_eur([solution.objective for solution in solutions], ratings_pu)
        if cost < upper and all(solution.violation <= USABLE_VIOLATION_PU for solution in solutions):
            upper, best = cost, ratings_table(case.network, case.sites, ratings_pu)
        master.add([proven_cut(day, s.duals, len(traced_pu)) for day, s in zip(days, solutions, strict=True)])
        bound, ratings_pu = master.solve(tolerance_eur / 100)
        lower = max(lower, bound)
        yield Progress(lower, best, f"{iteration} iterations")
        if upper - lower <= tolerance_eur or ratings_pu is None:
            return
