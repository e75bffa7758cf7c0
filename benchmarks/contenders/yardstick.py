"""The unit of time: one plain Clarabel solve of the SOC root, with every candidate and every limit.

It uses none of h2grid's solving code, so tuning that leaves it as it is.
"""

import time

import clarabel
import numpy as np
from scipy import sparse

from benchmarks.measure import Cell, Result
from h2grid.algebra.problem import Cone, Problem
from h2grid.algebra.two_stage import TwoStage
from h2grid.model.day import operate_day
from h2grid.model.instance import Instance
from h2grid.model.investment import siting_problem
from h2grid.model.physics.soc import add_soc


def run(cell: Cell) -> Result:
    problem = soc_root(cell)
    if problem.products.column.size:
        raise ValueError("the yardstick is defined for linear costs only")
    # A column with no room to move is a constant. Bounds that the rows imply are not said twice.
    free = problem.lower < problem.upper
    fixed, identity = np.where(free, 0, problem.lower), sparse.eye_array(len(free), format="csr")
    low, high = free & ~problem.lower_implied, free & ~problem.upper_implied
    matrix = sparse.vstack([*(c.matrix for c in problem.constraints), identity[low], -identity[high]], "csc")
    offsets = [*(c.offset.ravel() for c in problem.constraints), -problem.lower[low], problem.upper[high]]
    cones = [cone for c in problem.constraints for cone in _cones(c.cone, *c.offset.shape)]
    cones.append(clarabel.NonnegativeConeT(low.sum() + high.sum()))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    no_squares = sparse.csc_array((free.sum(), free.sum()))
    data = no_squares, problem.cost[free], -matrix[:, free], np.concatenate(offsets) + matrix @ fixed, cones

    began_s = time.process_time()
    found = clarabel.DefaultSolver(*data, settings).solve()
    cpu_s = time.process_time() - began_s
    size = f"{matrix.shape[0]:,} rows, {free.sum():,} columns, {found.iterations} iterations"
    return Result(
        str(found.status), cpu_s, note=f"objective {found.obj_val + problem.objective(fixed):.2f}, {size}"
    )


def soc_root(cell: Cell) -> Problem:
    instance = Instance.of(cell.network, cell.days, cell.parameters, cell.budget_eur)
    return TwoStage(
        siting_problem(instance.candidates, instance.spending),
        soc_days(instance),
        instance.risk,
        shared="capacity",
    ).problem


def soc_days(instance: Instance) -> list[Problem]:
    operations = [
        operate_day(instance.network, day, instance.parameters, instance.candidates)
        for day in instance.scenarios
    ]
    for operation in operations:
        add_soc(operation)
    return [operation.problem() for operation in operations]


def _cones(cone: Cone, count: int, size: int) -> list[object]:
    if cone is Cone.SECOND_ORDER:
        return [clarabel.SecondOrderConeT(size)] * count
    return [{Cone.ZERO: clarabel.ZeroConeT, Cone.NONNEGATIVE: clarabel.NonnegativeConeT}[cone](count)]
