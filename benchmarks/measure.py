"""One contender on one cell, in a fresh process: its CPU time, wall time and peak memory."""

import math
import multiprocessing
import os
import resource
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from multiprocessing.connection import Connection
from pkgutil import resolve_name
from typing import Any

import psutil

import h2grid
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS")
SAMPLE_S = 0.25
# A solver looks at its clock only now and then, and its plan must still be dispatched.
GRACE_S = 120


@dataclass(frozen=True)
class Goal:
    """What a peer must reach, and the CPU time that it has."""

    lower_bound_eur_per_day: float = -math.inf
    cost_eur_per_day: float = math.inf
    tolerance_eur_per_day: float = 1.0
    limit_s: float = math.inf


@dataclass(frozen=True, eq=False)
class Cell:
    network: Network
    days: Scenarios
    budget_eur: float
    parameters: h2grid.Parameters = field(default_factory=h2grid.Parameters)
    threads: int = 1
    goal: Goal = Goal()


@dataclass(frozen=True)
class Result:
    """A contender sets `cpu_s` itself only where some of its work should not count."""

    status: str
    cpu_s: float = math.nan
    wall_s: float = math.nan
    memory_mb: float = math.nan
    cost_eur_per_day: float = math.nan
    lower_bound_eur_per_day: float = math.nan
    baseline_cost_eur_per_day: float = math.nan
    residual_pu: float = math.nan
    unfinished: bool = False
    """It stopped short of its goal, so the time that it needs is at least `cpu_s`."""
    note: str = ""

    @property
    def gap_pct(self) -> float:
        return 100 * (self.cost_eur_per_day - self.lower_bound_eur_per_day) / abs(self.cost_eur_per_day)

    def with_plan(self, plan: h2grid.Evaluation) -> "Result":
        return replace(self, cost_eur_per_day=plan.cost_eur_per_day, residual_pu=plan.days.residual_pu.max())


def measure(contender: str, task: Any, warm_up: Any = None, limit_s: float = math.inf) -> Result:
    """`contender` names a function from a task to a Result. A first task keeps its imports off the clock."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    context = multiprocessing.get_context("spawn")
    answer, sender = context.Pipe(duplex=False)
    child = context.Process(target=_report, args=(sender, contender, task, warm_up))
    child.start()
    sender.close()
    watched, peak_mb = psutil.Process(child.pid), 0.0
    try:
        while not answer.poll(SAMPLE_S):
            peak_mb = max(peak_mb, _over_tree(watched, lambda process: process.memory_info().rss / 1e6))
            if _over_tree(watched, _cpu_s) > limit_s + GRACE_S:
                child.kill()
                return Result("killed past its limit", limit_s, memory_mb=peak_mb, unfinished=True)
        result = answer.recv()
        return replace(result, memory_mb=max(peak_mb, result.memory_mb))
    except EOFError:
        return Result("failed", note="its process died")
    finally:
        child.join()


def tree_cpu_s() -> float:
    """Of this process and all that it has started."""
    return _over_tree(psutil.Process(), _cpu_s)


def _report(sender: Connection, contender: str, task: Any, warm_up: Any) -> None:
    # A solver's banner would land in the table.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    try:
        run = resolve_name(contender)
        if warm_up:
            run(warm_up)
        cpu_began_s, wall_began_s = tree_cpu_s(), time.monotonic()
        result = run(task)
        cpu_s, wall_s = tree_cpu_s() - cpu_began_s, time.monotonic() - wall_began_s
        result = replace(result, cpu_s=cpu_s if math.isnan(result.cpu_s) else result.cpu_s, wall_s=wall_s)
    except Exception as error:
        traceback.print_exc()
        result = Result("failed", note=f"{type(error).__name__}: {error}")
    sender.send(replace(result, memory_mb=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6))


def _cpu_s(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system + times.children_user + times.children_system


def _over_tree(root: psutil.Process, amount: Callable[[psutil.Process], float]) -> float:
    total = 0.0
    for process in (root, *root.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += amount(process)
    return total
