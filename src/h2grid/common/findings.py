"""The names of the checks of plausibility, and their columns in the summary."""

from collections.abc import Mapping
from typing import Any

CHECKS = (
    *("day_length", "generator_costs", "overload", "unsound", "promise"),
    *("shed_load", "price", "penalty", "payback"),
)
FINDING_COLUMNS = {check: f"{check}_finding" for check in CHECKS}
UNSOUND = FINDING_COLUMNS["unsound"]
BROKEN_PROMISE = FINDING_COLUMNS["promise"]


def findings_in(row: Mapping[str, Any]) -> dict[str, str]:
    """The findings in a row of the summary, by check."""
    return {check: row[column] for check, column in FINDING_COLUMNS.items() if row.get(column)}
