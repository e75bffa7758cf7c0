"""What a solve job keeps of a plan."""

import math
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from h2grid.model.economics.business_case import OPERATING_FIGURES
from h2grid.planning.plan import Plan
from h2grid.solvers import clarabel, highs, ipopt
from h2grid.store.cell import HOURLY_TABLES, hour_weight, write_cell

STORED_AS_THEY_ARE = (
    *("status", "cost_eur_per_day", "lower_bound_eur_per_day", "baseline_cost_eur_per_day"),
    *("cvar_eur_per_day", "objective", "objective_eur_per_day", "baseline_objective_eur_per_day"),
    *("gap_eur_per_day", "gap_pct", "gap_of_baseline_pct", "gap_of_saving_pct", "target_gap_eur_per_day"),
    *("within_target", "components_eur_per_day", "relaxation_statuses", "invested_eur", "findings"),
)
# Of the total capacity. Less than this is what an interior-point solver leaves of a zero.
RUNNING_SHARE = 1e-4


def store_plan(plan: Plan, folder: Path, header: dict[str, Any], suffix: str = ".csv") -> None:
    """Store a plan as a cell. `header` says what was solved."""
    record = {
        **header,
        **{name: getattr(plan, name) for name in STORED_AS_THEY_ARE},
        "ratings": plan.ratings.astype(object).where(plan.ratings.notna(), None).to_dict("records"),
        "operating_figures": {name: plan.business_case[name] for name in OPERATING_FIGURES},
        "energies_mwh_per_day": _energies_mwh_per_day(plan),
        "diagnostics": _diagnostics(plan),
        "days": plan.days.to_dict("records"),
        "history": [
            {k: None if v in (math.inf, -math.inf) else v for k, v in asdict(step).items()}
            for step in plan.history
        ],
        "solvers": _solvers(header["settings"]["solver"]["backend"]),
    }
    write_cell(folder, record, {name: getattr(plan, name) for name in HOURLY_TABLES}, suffix)


def _solvers(backend: str) -> dict[str, dict[str, Any]]:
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


def _energies_mwh_per_day(plan: Plan) -> dict[str, float]:
    buses, branches = plan.buses, plan.branches
    at_buses = {column.removesuffix("_mw"): buses[column] for column in buses if column.endswith("_mw")}
    del at_buses["net_injection"]
    in_dc_lines = -_expected_sum(plan, buses, at_buses.pop("dc_line")) if "dc_line" in at_buses else 0.0
    # A store that does both in one hour loses energy, which pays where curtailment is penalised.
    for store in (column.removesuffix("_charge_mw") for column in buses if column.endswith("_charge_mw")):
        charge, discharge = at_buses[f"{store}_charge"], at_buses[f"{store}_discharge"]
        at_buses[f"{store}_simultaneous"] = np.minimum(charge, discharge)
    return {
        **{name: _expected_sum(plan, buses, power) for name, power in at_buses.items()},
        "generation": _expected_sum(plan, plan.generators, plan.generators.p_mw),
        "losses": _expected_sum(plan, branches, branches.p_from_mw + branches.p_to_mw) + in_dc_lines,
        "simultaneous": _expected_sum(plan, buses, _simultaneous_mw(plan)),
    }


def _diagnostics(plan: Plan) -> dict[str, float | None]:
    run, bound, buses = plan.relaxed_run, plan.lower_bound_eur_per_day, plan.buses
    both_run = _simultaneous_mw(plan) > RUNNING_SHARE * plan.ratings.rating_mw.sum()
    hours = buses[both_run].drop_duplicates(["scenario", "hour"])
    return {
        "siting_gap_eur_per_day": run.cost_eur_per_day - bound if run and bound is not None else None,
        "relaxation_gap_eur_per_day": plan.objective_eur_per_day - run.cost_eur_per_day if run else None,
        "fictitious_losses_mwh_per_day": run.fictitious_losses_mwh_per_day if run else None,
        "simultaneous_hours_per_day": _expected_sum(plan, hours, np.ones(len(hours))),
    }


def _simultaneous_mw(plan: Plan) -> pd.Series:
    """The smaller of what the electrolyser draws and what the fuel cell delivers."""
    return np.minimum(plan.buses.electrolysis_mw, plan.buses.fuel_cell_output_mw)


def _expected_sum(plan: Plan, table: pd.DataFrame, values: pd.Series) -> float:
    weights = {day["scenario"]: hour_weight(day) for day in plan.days.to_dict("records")}
    return float(np.dot(table.scenario.map(weights), values))
