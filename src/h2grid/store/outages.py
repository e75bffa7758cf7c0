"""The record of one cell's outage test."""

from pathlib import Path

from h2grid.store.records import OUTAGES, Record

# The values of `tested_on`: a few hours of the plan's scenarios, all their hours, or all those of real years.
STRESSED_HOURS = "stressed_hours"
SCENARIOS = "scenarios"
YEAR = "year"


def read_outages(path: str | Path) -> Record:
    """An outage test, with all the keys of the newest version."""
    with OUTAGES.opened(path) as record:
        return _from_version_1(record) if record["format_version"] == 1 else record


def _from_version_1(record: Record) -> Record:
    """Version 1 closed no switch, and knew only the stressed hours of the plan's scenarios."""
    branches = [each | {"closed_switches": "", "ties_tried": None} for each in record["branches"]]
    return record | {"tested_on": STRESSED_HOURS, "hours": None, "failed_days": [], "branches": branches}
