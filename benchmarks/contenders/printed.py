"""The paper's Algorithm 1 as printed: multi-cut Benders on an integer master, then AC dispatch.

It is neither seeded nor stabilised. Its master, subproblems and cuts are h2grid's own, with their tuning.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from benchmarks.contenders.race import Clock, Progress, race
from benchmarks.measure import Cell, Result
from h2grid.model.capacities import ratings_table
from h2grid.model.instance import Instance
from h2grid.model.physics.soc import add_soc
from h2grid.planning.bounds.benders import Benders
from h2grid.planning.bounds.subproblems import LOOSE_PU, Subproblems
from h2grid.planning.choice import Choice, Proposal
from h2grid.solvers.backends import Solvers


def run(cell: Cell) -> Result:
    return race(cell, _iterations)


def _iterations(cell: Cell, _: Clock) -> Iterator[Progress]:
    instance = Instance.of(cell.network, cell.days, cell.parameters, cell.budget_eur)
    solvers, tolerance_eur = Solvers().fork(LOOSE_PU), cell.goal.tolerance_eur_per_day
    benders = Benders(Subproblems("soc", instance, [add_soc] * len(instance.scenarios), solvers))
    nothing = np.zeros(len(instance.candidates))
    plan: Proposal | None = Proposal(Choice.of(instance.candidates, nothing > 0), nothing)
    for iteration in count(1):
        if plan is None or benders.upper_eur - benders.lower_eur <= tolerance_eur:
            return
        benders.try_plan(plan)
        plan = benders.solve_master(tolerance_eur / 100)
        best = None
        if tried := benders.cheaper_than(np.inf):
            best = ratings_table(
                instance.network, instance.parameters, instance.candidates, tried[0].capacity_pu
            )
        yield Progress(benders.lower_eur, best, f"{iteration} iterations")
