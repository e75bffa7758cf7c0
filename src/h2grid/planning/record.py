"""A plan as the files of a cell."""

import math
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cyipopt
import numpy as np

from h2grid.files import write_json, write_text
from h2grid.planning.planner import Plan
from h2grid.solvers import conic, integer, nonlinear
from h2grid.spreadsheet import to_csv

FORMAT_VERSION = 1
HOURLY_TABLES = ("buses", "generators", "branches")


def write_cell(plan: Plan, folder: Path, header: dict[str, Any]) -> None:
    """`header` says what was solved. The record is written last, so that a cell with one is whole."""
    for name in HOURLY_TABLES:
        write_text(folder / f"{name}.csv", to_csv(getattr(plan, name)))
    figures = (
        *("status", "cost_eur_per_day", "lower_bound_eur_per_day", "baseline_cost_eur_per_day"),
        *(
            "gap_eur_per_day",
            "gap_pct",
            "gap_of_baseline_pct",
            "components_eur_per_day",
            "relaxation_statuses",
        ),
    )
    record = {
        "format_version": FORMAT_VERSION,
        **header,
        **{name: getattr(plan, name) for name in figures},
        "ratings": plan.ratings.to_dict("records"),
        "energies_mwh_per_day": _energies_mwh_per_day(plan),
        "days": plan.days.to_dict("records"),
        "history": [
            {k: v if math.isfinite(v) else None for k, v in asdict(step).items()} for step in plan.history
        ],
        "solvers": {
            "clarabel": {"version": version("clarabel"), "options": conic.OPTIONS},
            "highs": {"version": version("highspy"), "options": integer.OPTIONS},
            "ipopt": {"version": ".".join(map(str, cyipopt.IPOPT_VERSION)), "options": nonlinear.OPTIONS},
        },
    }
    write_json(folder / "result.json", record)


def _energies_mwh_per_day(plan: Plan) -> dict[str, float]:
    powers = {
        column.removesuffix("_mw"): (plan.buses, plan.buses[column])
        for column in plan.buses
        if column.endswith("_mw")
    }
    powers["generation"] = (plan.generators, plan.generators.p_mw)
    powers["losses"] = (plan.branches, plan.branches.p_from_mw + plan.branches.p_to_mw)
    powers["simultaneous"] = (
        plan.buses,
        np.minimum(plan.buses.electrolysis_mw, plan.buses.fuel_cell_output_mw),
    )
    probability = plan.days.set_index("scenario").probability
    return {name: float(table.scenario.map(probability) @ power) for name, (table, power) in powers.items()}
