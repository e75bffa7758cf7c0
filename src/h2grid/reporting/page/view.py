"""All that the page says of one row of the summary."""

from collections.abc import Mapping
from dataclasses import dataclass

from h2grid.model.economics.owner import OwnerAccount
from h2grid.model.parameters import Parameters
from h2grid.reporting import gap_words
from h2grid.reporting.answer import Answer, answer
from h2grid.reporting.energies import shed_mwh_per_day
from h2grid.reporting.page.caps import caps_reached
from h2grid.reporting.page.grid_change import GridChange, grid_change
from h2grid.reporting.page.plans import PlanDetails
from h2grid.reporting.results import Results
from h2grid.reporting.summary import yearly_account
from h2grid.store.records import Record


@dataclass(frozen=True, eq=False)
class PlanView:
    """What plan.html prints."""

    row: Record
    """With None for an empty field, and with the `period` of its scenarios."""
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


def plan_view(results: Results, details: Mapping[str, PlanDetails], row: Record) -> PlanView:
    """Gather it, given the details of each cell."""
    curve = results.curve_named(row["study"], row["setting"])
    line = curve.at(row["budget_eur"])
    given = curve.setting.parameters
    own = details[line.cell]
    record = results.records[line.cell]
    fixed_taps = results.with_fixed_taps(curve)
    return PlanView(
        row=row,
        given=given,
        answer=answer(results, line),
        details=own,
        account=yearly_account(given, record) if line.owner_ranked_by and line.invested_eur else None,
        caps=caps_reached(line, given, own.wiring.grid.network, record["ratings"], own.operation.exchange_mw),
        shed_mwh_per_day=shed_mwh_per_day(line),
        change=grid_change(own, details[fixed_taps.best.cell] if fixed_taps else None),
        rivals=gap_words.rivals(line, given),
        gap_advice=gap_words.gap_advice(line, results.config.solver),
    )
