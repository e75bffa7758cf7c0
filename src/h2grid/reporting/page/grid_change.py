"""The grid's loadings and voltages side by side: with nothing built, and with a plan."""

from dataclasses import dataclass

import pandas as pd

from h2grid.reporting.page.operation import Operation
from h2grid.reporting.page.plans import PlanDetails

FULLEST = 4
MOST_CHANGED = 3
LEAST_CHANGE_PCT = 1


@dataclass(frozen=True, eq=False)
class GridChange:
    """Several dispatches of one grid."""

    operations: dict[str, Operation]
    """By the heading of their column. The plan's comes last."""
    peaks_pct: pd.DataFrame
    """In those columns, the highest loading of the fullest branches and of those that change most."""


def grid_change(details: PlanDetails, fixed_taps: PlanDetails | None) -> GridChange | None:
    """Compare them, if there are several. `fixed_taps` is any plan on this grid with its taps fixed."""
    columns = {
        "Nothing built, taps fixed": fixed_taps and fixed_taps.baseline,
        "Nothing built, taps moving" if fixed_taps else "Nothing built": details.before,
        "With this plan": details.operation,
    }
    operations = {heading: operation for heading, operation in columns.items() if operation}
    if len(operations) == 1:
        return None
    peaks_pct = pd.DataFrame({heading: each.branches.peak_pct for heading, each in operations.items()})
    peaks_pct = peaks_pct[peaks_pct.index.isin(details.wiring.rated)].astype(float)
    highest_pct = peaks_pct.max(axis=1).sort_values(ascending=False, kind="stable")
    change_pct = highest_pct - peaks_pct.min(axis=1)
    changed = change_pct[change_pct >= LEAST_CHANGE_PCT].nlargest(MOST_CHANGED).index
    is_shown = highest_pct.index.isin([*highest_pct.index[:FULLEST], *changed, *details.wiring.grid.planned])
    return GridChange(operations, peaks_pct.loc[highest_pct.index[is_shown]])
