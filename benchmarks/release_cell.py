"""Plan one cell of `benchmarks.release`, and write its figures as JSON.

This file runs as a script under either tree, so it uses only names that are released.
"""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import yaml
from numba.core import event

import h2grid
from benchmarks.cells import BASE_NETWORK, POWER_SCALE
from benchmarks.days import varied_year

BASE_BUDGET_EUR = 1e6
FIGURES = ("status", "objective_eur_per_day", "lower_bound_eur_per_day", "gap_of_saving_pct")


class CompileTimer(event.Listener):
    """Adds up the CPU time in which Numba compiles. One compilation can start others."""

    def __init__(self) -> None:
        self.cpu_s = 0.0
        self._began_s: list[float] = []

    def on_start(self, _: event.Event) -> None:
        self._began_s.append(time.thread_time())

    def on_end(self, _: event.Event) -> None:
        began_s = self._began_s.pop()
        if not self._began_s:
            self.cpu_s += time.thread_time() - began_s


def base_inputs(case: str) -> dict[str, Any]:
    """The arguments of `h2grid.plan` for the base network, on the seasonal days or on the year."""
    return {
        "network": h2grid.load_network(BASE_NETWORK, POWER_SCALE),
        "scenarios": (varied_year(),) if case == "year" else h2grid.seasonal_scenarios(),
        "budget_eur": BASE_BUDGET_EUR,
    }


def study_inputs() -> dict[str, Any]:
    """The arguments of `h2grid.plan` for the first budget above 0 of the study in the current folder."""
    config = yaml.safe_load(Path("config", "config.yaml").read_text(encoding="utf-8"))
    network = h2grid.load_network(config["network"]["source"], config["network"]["power_scale"])
    keys = config["data"] | config["turbine"] | config["scenarios"]
    return {
        "network": network,
        "scenarios": h2grid.seasonal_scenarios(network=network, **keys),
        "budget_eur": next(budget for budget in config["budgets_eur"] if budget),
        "parameters": h2grid.Parameters(**config["parameters"]),
        "solver": h2grid.SolverSettings(**config.get("solver", {})),
    }


def timed_plan(inputs: dict[str, Any]) -> dict[str, Any]:
    """The plan's figures, and its CPU time without imports and without loading or compiling kernels."""
    small = h2grid.load_network("pglib:case5_pjm", POWER_SCALE)
    h2grid.plan(small, h2grid.seasonal_scenarios(), BASE_BUDGET_EUR)
    # A large cell may call a kernel that no small one has compiled.
    compiling = CompileTimer()
    with event.install_listener("numba:compile", compiling):
        began_s = _cpu_s()
        plan = h2grid.plan(**inputs)
        cpu_s = _cpu_s() - began_s - compiling.cpu_s
    figures = {name: getattr(plan, name) for name in FIGURES}
    return figures | {"budget_eur": inputs["budget_eur"], "cpu_s": cpu_s}


def _cpu_s() -> float:
    """Of this process, and of the workers that have ended."""
    return sum(os.times()[:4])


if __name__ == "__main__":
    case, output = sys.argv[1:]
    inputs = study_inputs() if case == "study" else base_inputs(case)
    Path(output).write_text(json.dumps(timed_plan(inputs)), encoding="utf-8")
