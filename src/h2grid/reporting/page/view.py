"""All that the page says of one row of the summary."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from h2grid.model.economics.owner import OwnerAccount
from h2grid.model.parameters import Parameters
from h2grid.reporting.energies import shed_mwh_per_day
from h2grid.reporting.page.caps import caps_reached
from h2grid.reporting.page.grid_change import GridChange, grid_change
from h2grid.reporting.page.plans import PlanDetails
from h2grid.reporting.results import Results, as_records
from h2grid.reporting.sentences import gap
from h2grid.reporting.sentences.answer import Answer, answer
from h2grid.reporting.summary import yearly_account
from h2grid.store.records import Record


@dataclass(frozen=True, eq=False)
class PlanView:
    """What plan.html prints."""

    row: Record
    """With None for an empty field."""
    period: str
    """What one of its scenarios is."""
    given: Parameters
    answer: Answer
    details: PlanDetails
    account: OwnerAccount | None
    """The owner's, if the study asks for it and the plan invests anything."""
    caps: list[str]
    shed_mwh_per_day: float
    change: GridChange | None
    rivals: str
    """The plans for which the bound holds."""
    gap_advice: str


def plan_view(results: Results, details: Mapping[str, PlanDetails], row: pd.Series) -> PlanView:
    """Gather what the page says of a row of the summary, given the details of each cell."""
    curve = results.curve_of(row)
    (fields,) = as_records(row.to_frame().T)
    given = curve.setting.parameters
    own = details[row.cell]
    record = results.records[row.cell]
    fixed_taps = results.with_fixed_taps(curve)
    return PlanView(
        row=fields,
        period="year" if results.is_in_order(curve) else "day",
        given=given,
        answer=answer(results, row),
        details=own,
        account=yearly_account(given, record) if row.owner_ranked_by and row.invested_eur else None,
        caps=caps_reached(row, given, own.wiring.grid.network, record["ratings"], own.operation.exchange_mw),
        shed_mwh_per_day=shed_mwh_per_day(row),
        change=grid_change(own, details[fixed_taps.best.cell] if fixed_taps else None),
        rivals=gap.rivals(row, given),
        gap_advice=gap.gap_advice(row, results.config.solver),
    )
