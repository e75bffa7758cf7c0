"""The stored parts of a replay, as a table by day and a table by cell."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from h2grid.algebra.risk import Risk
from h2grid.model.technologies.connection import OVERRUN_FEE
from h2grid.reporting.shortfalls import shortfall_columns
from h2grid.store.cell import is_in_order
from h2grid.store.records import REPLAY_PART, Record

AMOUNTS = ("curtailed_mwh", "unsupplied_mwh", "emissions_t", "hydrogen_sold_kg")
DAY_COLUMNS = ("cell", "day", "status", "cost_eur", *AMOUNTS, "residual_pu")
FAILURE_COLUMNS = ("cause", "failure", "limit", "spill_mwh", "slack_mvarh")
SHORTFALL_COLUMNS = ("unsupplied_bus", "hydrogen_shortfall_kg")
FAILURES = {"infeasible": "the network seems unable to keep its limits", "solver": "the solver gave up"}


@dataclass(frozen=True, eq=False)
class Replay:
    """What each plan costs on real days, as a table by cell and a table by day."""

    cells: pd.DataFrame
    days: pd.DataFrame
    """A day that failed has no figures, except for the slack that it would need."""
    inputs: dict[str, Record]
    """By cell, the `path` and `sha256` of its table of days, and that table's `origin`."""
    accounts: dict[tuple[str, str], pd.DataFrame]
    """By cell and `path`, also for the baselines: each day's `year`, its cost, and the owner's `Day`."""

    def solved(self, cell: str) -> pd.DataFrame:
        """The days on which this cell's plan has an AC-feasible dispatch."""
        return _solved(self.days[self.days.cell == cell])

    @property
    def failure(self) -> str | None:
        """A warning for the user, if any day failed."""
        if not (failed := self.cells.failed_days.sum()):
            return None
        counts = self.days.failure.value_counts().sort_index()
        kinds = "".join(f" On {count} of them, {FAILURES[kind]}." for kind, count in counts.items())
        return (
            f"The replay found no AC-feasible dispatch on {failed} of {len(self.days)} days.{kinds} "
            "The means leave these days out, and so may be too low. replay_days.csv names them."
        )


def read_replay(records: Mapping[str, Record], part_paths: Iterable[str | Path]) -> Replay:
    """Collect the stored parts of the replay of these cells. Any other part is of a baseline."""
    stored = {Path(path): REPLAY_PART.read(path) for path in part_paths}
    _bill_the_largest_overrun(stored.values())
    accounts = _accounts(stored.values())
    parts = [part for part in stored.values() if part["cell"] in records]
    inputs = {part["cell"]: part["inputs"] for part in parts}
    # A replay's folder lies in that of its cell.
    folders = {part["cell"]: path.parent.parent for path, part in stored.items()}
    days = pd.DataFrame([_day_line(part["cell"], day) for part in parts for day in part["days"]])
    last = [*FAILURE_COLUMNS, *SHORTFALL_COLUMNS]
    components = sorted(set(days) - {*DAY_COLUMNS, *last})
    days = days.reindex(columns=[*DAY_COLUMNS, *components, *last]).sort_values(["cell", "day"])
    days["unsupplied_bus"] = days.unsupplied_bus.convert_dtypes()
    days = days.astype({"hydrogen_shortfall_kg": float})
    by_cell = dict(list(days.groupby("cell")))
    seconds = pd.DataFrame(parts).groupby("cell").seconds.sum().round(2)
    lines = [
        _cell_line(own, by_cell[cell])
        | {"seconds": seconds[cell]}
        | shortfall_columns(own, folders[cell], by_cell[cell], accounts[cell, inputs[cell]["path"]])
        for cell, own in records.items()
    ]
    return Replay(pd.DataFrame(lines), days, inputs, accounts)


def _bill_the_largest_overrun(parts: Iterable[Record]) -> None:
    """Give each day of a year, in place, the fee on the year's largest excess over a site's connection."""
    years: dict[tuple[str, str, str], list[Record]] = {}
    for part in parts:
        for day in part["days"]:
            if OVERRUN_FEE in day.get("components_eur", {}):
                years.setdefault((part["cell"], part["inputs"]["path"], day["day"][:4]), []).append(day)
    for days in years.values():
        largest_eur = max(day["components_eur"][OVERRUN_FEE] for day in days)
        for day in days:
            day["components_eur"][OVERRUN_FEE] = largest_eur
            day["cost_eur"] = sum(day["components_eur"].values())


def _accounts(parts: Iterable[Record]) -> dict[tuple[str, str], pd.DataFrame]:
    """One baseline can be replayed on several tables of days. A day that failed has only its year."""
    lines: dict[tuple[str, str], dict[str, Record]] = {}
    for part in parts:
        own = lines.setdefault((part["cell"], part["inputs"]["path"]), {})
        for day in part["days"]:
            total = {"year": day["day"][:4], "cost_eur": day.get("cost_eur", np.nan)}
            own[day["day"]] = total | day.get("components_eur", {}) | day.get("trade", {})
    return {key: pd.DataFrame.from_dict(days, orient="index").sort_index() for key, days in lines.items()}


def _day_line(cell: str, day: Record) -> Record:
    components = {f"{name}_eur": value for name, value in day.get("components_eur", {}).items()}
    plain = {key: value for key, value in day.items() if key not in ("components_eur", "trade")}
    return {"cell": cell} | plain | components


def _cell_line(record: Record, days: pd.DataFrame) -> dict[str, Any]:
    solved, level = _solved(days), record["settings"]["parameters"]["cvar_level"]
    cost, baseline = solved.cost_eur, abs(record["baseline_cost_eur_per_day"])
    cvar = Risk(np.full(len(cost), 1 / len(cost)), level=level).cvar(cost) if len(cost) else np.nan
    excess = cost.mean() - record["cost_eur_per_day"]
    return {
        "cell": record["cell"],
        "days": len(solved),
        "predicted_eur_per_day": record["cost_eur_per_day"],
        "replayed_eur_per_day": cost.mean(),
        "failed_days": len(days) - len(solved),
        "excess_eur_per_day": excess,
        "excess_of_baseline_pct": 100 * excess / baseline if baseline else np.nan,
        "standard_deviation_eur": cost.std(ddof=0),
        "worst_day": solved.day[cost.idxmax()] if len(solved) else None,
        "worst_day_eur": cost.max(),
        "cvar_level": level,
        # That of a plan on years is over whole years, and so is no promise for the days.
        "predicted_cvar_eur_per_day": np.nan if is_in_order(record) else record["cvar_eur_per_day"],
        "replayed_cvar_eur_per_day": cvar,
        **{f"{name}_per_day": solved[name].mean() for name in AMOUNTS},
        "residual_pu": solved.residual_pu.max(),
    }


def _solved(days: pd.DataFrame) -> pd.DataFrame:
    return days[days.status != "failed"]
