"""A cell's folder: `result.json`, and the hourly tables of its dispatch."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from h2grid.common.files import atomic, write_text
from h2grid.common.gaps import gaps
from h2grid.common.safe_csv import BUS_COLUMNS, to_csv, unguarded, with_bus_numbers
from h2grid.store.records import Format, Record

FORMAT = Format(7, "Delete its folder and run again.")
RECORD_NAME = "result.json"
HOURLY_TABLES = ("buses", "generators", "branches")


def write_cell(folder: Path, record: Record, hourly: Mapping[str, pd.DataFrame], suffix: str) -> None:
    """Store a cell, with `.csv` or `.parquet` tables. The record comes last, so one that has it is whole."""
    for name, table in hourly.items():
        if suffix == ".csv":
            write_text(folder / f"{name}.csv", to_csv(table))
            continue
        with atomic(folder / f"{name}.parquet") as scratch:
            table.to_parquet(scratch, index=False, compression="zstd")
    FORMAT.write(folder / RECORD_NAME, record)


def read_cell(path: str | Path) -> Record:
    """A cell's `result.json`, with all the fields of the newest version."""
    with FORMAT.opened(path) as record:
        for newer in _UPGRADES[record["format_version"] - 1 :]:
            record = newer(record)
        return record


def read_cells(paths: Iterable[str | Path]) -> dict[str, Record]:
    """The records of several cells, by cell id."""
    return {record["cell"]: record for record in map(read_cell, paths)}


def read_hourly(folder: Path, table: str) -> pd.DataFrame:
    """A cell's `buses`, `generators` or `branches`, by scenario and hour."""
    if (parquet := folder / f"{table}.parquet").exists():
        return pd.read_parquet(parquet)
    hourly = pd.read_csv(
        folder / f"{table}.csv",
        dtype={"scenario": str},
        converters=dict.fromkeys(("branch", "generator", *BUS_COLUMNS), unguarded),
        keep_default_na=False,
        # A branch without a tap changer has no position.
        na_values={"tap_pos": [""]},
    )
    return with_bus_numbers(hourly)


def is_in_order(record: Record) -> bool:
    """Whether a cell was planned on years in order."""
    return "start_utc" in record["days"][0]


def hour_weight(day: Record) -> float:
    """How much an hour of one of a record's `days` counts in an expected figure per day."""
    return float(day["probability"] * (24 / day["hours"] if "hours" in day else 1))


def _from_version_1(record: Record) -> Record:
    """Version 1 did not state its target gap, which was a share of the objective with nothing built."""
    objective, baseline = record["objective_eur_per_day"], record["baseline_objective_eur_per_day"]
    target = record["settings"]["solver"]["target_gap_pct"] / 100 * (abs(baseline) or 1)
    found = gaps(objective, baseline, record["lower_bound_eur_per_day"], target)
    return found | {"target_gap_eur_per_day": target} | record


def _from_version_2(record: Record) -> Record:
    """Up to version 2, Ipopt solved every day, and a technology had one price at all places."""
    invested: defaultdict[str, float] = defaultdict(float)
    for site in record["ratings"]:
        name = site["technology"]
        invested[name] += site["rating_mw"] * record["settings"]["parameters"][f"{name}_capex_eur_per_mw"]
    days = [day | {"solver": "ipopt"} for day in record["days"]]
    return record | {"days": days, "invested_eur": dict(invested)}


def _from_version_3(record: Record) -> Record:
    """Up to version 3, a store's energy was implied, and the operating figures were not worked out."""
    parameters = record["settings"]["parameters"]
    hours = {"hydrogen": parameters["tank_hours"], "battery": parameters["battery_hours"]}
    ratings = [
        site
        | {"energy_mwh": site["rating_mw"] * hours[name] if (name := site["technology"]) in hours else None}
        for site in record["ratings"]
    ]
    return record | {"ratings": ratings, "operating_figures": {}}


def _from_version_4(record: Record) -> Record:
    """Up to version 4, plausibility was not checked. The next run solves such a cell again, and checks it."""
    return record | {"findings": {}}


def _from_version_5(record: Record) -> Record:
    """Up to version 5, nothing came in whole units, and no circuit weakened a bound."""
    ratings = [site | {"count": None} for site in record["ratings"]]
    return record | {"ratings": ratings, "has_weak_bound": False}


def _from_version_6(record: Record) -> Record:
    """Up to version 6, nothing was promised, and the owner's trade was not recorded."""
    return record | {"promise_eur_per_kg": 0.0, "trade_per_day": {}, "baseline_day": {}}


_UPGRADES = (
    _from_version_1,
    _from_version_2,
    _from_version_3,
    _from_version_4,
    _from_version_5,
    _from_version_6,
)
