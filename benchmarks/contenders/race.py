"""The stopping rule of the peers that solve the MISOCP."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import pandas as pd

import h2grid
from benchmarks.measure import Cell, Result

Clock = Callable[[], float]


@dataclass(frozen=True, eq=False)
class Progress:
    lower_bound_eur_per_day: float
    ratings: pd.DataFrame | None
    """The best plan so far under the relaxation. The same table, until there is a better one."""
    note: str


def race(cell: Cell, solve: Callable[[Cell, Clock], Iterator[Progress]]) -> Result:
    """Follow a peer until it has the goal's bound and AC cost, or it ends, or its time is up.

    The peer is told the CPU time that remains. It is charged for one AC dispatch, that of its last plan.
    """
    goal, began_s, dispatches_s = cell.goal, time.process_time(), [0.0]
    dispatched, plan = None, None

    def used_s() -> float:
        return time.process_time() - began_s - sum(dispatches_s)

    def dispatch(ratings: pd.DataFrame | None) -> float:
        nonlocal dispatched, plan
        if ratings is not dispatched:
            before_s, dispatched = time.process_time(), ratings
            plan = h2grid.evaluate(cell.network, cell.days, ratings, cell.parameters)
            dispatches_s.append(time.process_time() - before_s)
        return plan.cost_eur_per_day if plan else math.inf

    status = "ended short of the goal"
    for progress in solve(cell, lambda: max(goal.limit_s - used_s(), 0.0)):
        has_bound = progress.lower_bound_eur_per_day >= goal.lower_bound_eur_per_day
        if has_bound and progress.ratings is not None and dispatch(progress.ratings) <= goal.cost_eur_per_day:
            status = "reached the goal"
            break
        if used_s() >= goal.limit_s:
            status = "time limit"
            break
    dispatch(progress.ratings)
    result = Result(
        status,
        cpu_s=used_s() + dispatches_s[-1],
        lower_bound_eur_per_day=progress.lower_bound_eur_per_day,
        unfinished=status != "reached the goal",
        note=progress.note,
    )
    return result.with_plan(plan) if plan else replace(result, note=f"no plan, {progress.note}")
