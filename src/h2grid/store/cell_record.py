"""The fields of a cell's `result.json`, and how they follow from a plan.

`store` lies below `planning`, so the protocols here say what a plan must have to be stored.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from h2grid.store.cell import HOURLY_TABLES, hour_weight, write_cell
from h2grid.store.records import Record
from h2grid.store.software import describe_software

STORED_AS_THEY_ARE = (
    "status",
    "cost_eur_per_day",
    "lower_bound_eur_per_day",
    "baseline_cost_eur_per_day",
    "cvar_eur_per_day",
    "objective",
    "objective_eur_per_day",
    "baseline_objective_eur_per_day",
    "gap_eur_per_day",
    "gap_pct",
    "gap_of_baseline_pct",
    "gap_of_saving_pct",
    "target_gap_eur_per_day",
    "within_target",
    "has_weak_bound",
    "components_eur_per_day",
    "relaxation_statuses",  # how often the conic solver ended in each status
    "invested_eur",
    "findings",
    "promise_eur_per_kg",
    "trade_per_day",  # the owner's trade in power and hydrogen on the mean day
    "baseline_day",  # that day's trade and costs with nothing built
)
# Of the total capacity. Less than this is what an interior-point solver leaves of a zero.
RUNNING_SHARE = 1e-4


@dataclass(frozen=True)
class Solve:
    """What was solved, and with what. A plan does not know this of itself."""

    cell: str
    settings: Record
    """All that the cell's id is a hash of. Parameters that cannot affect the result are at their defaults."""
    network: Record
    """The stored network, as `describe_input` gives it."""
    scenarios: Record
    """The stored scenarios, in the same form."""
    code_hash: str
    """Of the code that the job imports."""
    solvers: Record
    """Each solver's `version` and `options`."""
    cpu_s: float


class RelaxedRun(Protocol):
    """The plan under the relaxation, from which the record's `diagnostics` split the gap."""

    @property
    def cost_eur_per_day(self) -> float: ...
    @property
    def fictitious_losses_mwh_per_day(self) -> float: ...


class Plan(Protocol):
    """What is read of a plan to store it, besides the attributes that are `STORED_AS_THEY_ARE`."""

    @property
    def ratings(self) -> pd.DataFrame: ...
    @property
    def days(self) -> pd.DataFrame: ...
    @property
    def buses(self) -> pd.DataFrame: ...
    @property
    def generators(self) -> pd.DataFrame: ...
    @property
    def branches(self) -> pd.DataFrame: ...
    @property
    def objective_eur_per_day(self) -> float: ...
    @property
    def lower_bound_eur_per_day(self) -> float | None: ...
    @property
    def business_case(self) -> dict[str, float | None]: ...
    @property
    def history(self) -> Sequence[Any]: ...
    @property
    def relaxed_run(self) -> RelaxedRun | None: ...


def store_plan(
    plan: Plan, solve: Solve, operating_figures: Sequence[str], folder: Path, suffix: str = ".csv"
) -> None:
    """Store a plan as a cell, with hourly tables of the type `suffix`.

    Of its business case, only the `operating_figures` are kept. The rest depend on lifetimes, in which the
    settings that share a cell can differ.
    """
    record = {
        "cell": solve.cell,
        "settings": solve.settings,
        "inputs": {"network": solve.network, "scenarios": solve.scenarios},
        "software": describe_software() | {"solving_code": solve.code_hash},
        "seconds": solve.cpu_s,
        **{name: getattr(plan, name) for name in STORED_AS_THEY_ARE},
        "ratings": plan.ratings.astype(object).where(plan.ratings.notna(), None).to_dict("records"),
        "operating_figures": {name: plan.business_case[name] for name in operating_figures},
        "energies_mwh_per_day": _energies_mwh_per_day(plan),
        "diagnostics": _diagnostics(plan),
        "days": plan.days.to_dict("records"),
        "history": [_step_record(step) for step in plan.history],
        "solvers": solve.solvers,
    }
    write_cell(folder, record, {name: getattr(plan, name) for name in HOURLY_TABLES}, suffix)


def _step_record(step: Any) -> Record:
    """A step of the history, with null for an infinite bound or cost, which JSON cannot hold."""
    return {name: None if value in (math.inf, -math.inf) else value for name, value in asdict(step).items()}


def _energies_mwh_per_day(plan: Plan) -> dict[str, float]:
    """The expected energy of each power column of the bus table, of the generators and of the losses."""
    buses = plan.buses
    branches = plan.branches
    at_buses = {column.removesuffix("_mw"): buses[column] for column in buses if column.endswith("_mw")}
    del at_buses["net_injection"]
    in_dc_lines = -_expected_sum(plan, buses, at_buses.pop("dc_line")) if "dc_line" in at_buses else 0.0
    # A store that does both in one hour loses energy, which pays where curtailment is penalised.
    for store in (column.removesuffix("_charge_mw") for column in buses if column.endswith("_charge_mw")):
        if (discharge := at_buses.get(f"{store}_discharge")) is not None:
            at_buses[f"{store}_simultaneous"] = np.minimum(at_buses[f"{store}_charge"], discharge)
    return {
        **{name: _expected_sum(plan, buses, power) for name, power in at_buses.items()},
        "generation": _expected_sum(plan, plan.generators, plan.generators.p_mw),
        "losses": _expected_sum(plan, branches, branches.p_from_mw + branches.p_to_mw) + in_dc_lines,
        "simultaneous": _expected_sum(plan, buses, _simultaneous_mw(plan)),
    }


def _diagnostics(plan: Plan) -> dict[str, float | None]:
    """Where the gap comes from, and how long electrolyser and fuel cell run at once."""
    run = plan.relaxed_run
    bound = plan.lower_bound_eur_per_day
    both_run = _simultaneous_mw(plan) > RUNNING_SHARE * plan.ratings.rating_mw.sum()
    hours = plan.buses[both_run].drop_duplicates(["scenario", "hour"])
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
    """The expected daily sum of `values`, which has one for each row of an hourly table."""
    weights = {day["scenario"]: hour_weight(day) for day in plan.days.to_dict("records")}
    return float(np.dot(table.scenario.map(weights), values))
