"""All that the page says of one row of the summary."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from h2grid.model.economics.owner import OwnerAccount
from h2grid.model.parameters import Parameters
from h2grid.reporting import gap_words
from h2grid.reporting.answer import Answer, answer
from h2grid.reporting.energies import curtailed_mwh_per_day, requests_curtailed_pct, shed_mwh_per_day
from h2grid.reporting.page.caps import caps_reached
from h2grid.reporting.page.grid_change import GridChange, grid_change
from h2grid.reporting.page.plans import PlanDetails
from h2grid.reporting.results import Results
from h2grid.reporting.standing import is_like_for_like
from h2grid.reporting.summary import yearly_account
from h2grid.store.records import Record

# More settings than these are a sweep, and no list of options.
MOST_OPTIONS = 12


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
    options: list[Record]
    """In a study of committed projects, the best plan of each setting with what it curtails and sheds."""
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
        options=_options(results, line.study),
        rivals=gap_words.rivals(line, given),
        gap_advice=gap_words.gap_advice(line, results.config.solver),
    )


def _options(results: Results, study: str) -> list[Record]:
    curves = results.ranked[study]
    if not 1 < len(curves) <= MOST_OPTIONS or not all(curve.setting.parameters.committed for curve in curves):
        return []
    return [_option(results, curve.best, curves[0].best) for curve in curves]


def _option(results: Results, row: pd.Series, best: pd.Series) -> Record:
    figures = {
        "is_like_for_like": is_like_for_like(results, row, best),
        "extra_eur_per_day": row.total_cost_eur_per_day - best.total_cost_eur_per_day,
        "requests_curtailed_pct": requests_curtailed_pct(row),
        "curtailed_mwh_per_day": curtailed_mwh_per_day(row),
        "shed_mwh_per_day": shed_mwh_per_day(row),
    }
    return dict(row.where(row.notna(), None)) | figures
