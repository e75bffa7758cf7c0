"""Reading stored cells."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from h2grid.errors import InputError

Record = dict[str, Any]
READABLE_VERSION = 1


def read_records(paths: Iterable[str | Path]) -> dict[str, Record]:
    """Each cell's `result.json`, by cell id."""
    return {record["cell"]: record for record in map(_read_record, map(Path, paths))}


def read_versioned(path: Path, version: int, cure: str) -> Record:
    try:
        record = json.loads(path.read_bytes())
        if (found := record["format_version"]) == version:
            return record
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path} is damaged. {cure}") from None
    raise InputError(f"{path} has format version {found}, which this h2grid cannot read. Upgrade h2grid")


def _read_record(path: Path) -> Record:
    return _completed(
        read_versioned(path, READABLE_VERSION, f"Delete the folder {path.parent} and run again")
    )


def _completed(record: Record) -> Record:
    """Early records name no objective and no branch. They minimised the expected cost, and built at buses."""
    implied = {
        "cvar_eur_per_day": None,
        "objective": "expected operating cost",
        "objective_eur_per_day": record["cost_eur_per_day"],
        "baseline_objective_eur_per_day": record["baseline_cost_eur_per_day"],
    }
    return implied | record | {"ratings": [{"branch": None} | rating for rating in record["ratings"]]}
