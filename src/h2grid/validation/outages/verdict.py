"""The worst that an outage does, over all the hours that are tested."""

from dataclasses import dataclass

import numpy as np

from h2grid.validation.outages.outage import Outage
from h2grid.validation.outages.redispatch import effect_in
from h2grid.validation.outages.screen import Screening, screen

OUTCOMES = ("secure", "redispatched", "curtailed", "switched", "load_lost", "unmendable", "failed")
"""From best to worst."""
NOT_CONVERGED = "the power flow with the set points held does not converge"


@dataclass(frozen=True)
class Verdict:
    """An outage's worst outcome and hour, and the worst of each figure. One that any hour lacks is NaN."""

    outcome: str
    load_lost_mw: float
    extra_curtailment_mw: float
    max_loading_pct: float
    min_voltage_pu: float
    max_voltage_pu: float
    scenario: str
    hour: int
    cause: str
    closed_switches: str


def judge(outage: Outage, every_hour: bool) -> Verdict:
    """Test an outage in the most stressed hours of the planned dispatch, or in `every_hour` of it.

    Of every hour, only the stressed ones and those that its power flows show to be worst are redispatched.
    """
    planned = outage.planned
    rows = planned.stressed_hours(outage.branch, outage.is_cut_off | outage.is_resupplied)
    screened = screen(outage, np.arange(planned.hours) if every_hour else np.array(rows))
    if every_hour:
        rows = sorted({*rows, *_worst_rows(outage, screened)})
    places = dict(zip(rows, np.searchsorted(screened.rows, rows), strict=True))
    effects = {row: effect_in(outage, row, screened.is_within_limits[places[row]]) for row in rows}

    def severity(row: int) -> tuple[float, ...]:
        effect = effects[row]
        harms = effect.load_lost_mw, effect.extra_curtailment_mw, screened.max_loading_pct[places[row]]
        return OUTCOMES.index(effect.outcome), *np.nan_to_num(harms)

    worst = max(rows, key=severity)
    outcome = effects[worst].outcome
    if outage.tie and OUTCOMES.index(outcome) < OUTCOMES.index("switched"):
        outcome = "switched"
    day, hour = planned.hour(worst)
    return Verdict(
        outcome=outcome,
        load_lost_mw=float(np.max([each.load_lost_mw for each in effects.values()])),
        extra_curtailment_mw=float(np.max([each.extra_curtailment_mw for each in effects.values()])),
        max_loading_pct=float(screened.max_loading_pct.max()),
        min_voltage_pu=float(screened.min_voltage_pu.min()),
        max_voltage_pu=float(screened.max_voltage_pu.max()),
        scenario=day.name,
        hour=hour,
        cause=effects[worst].cause or ("" if screened.converged.all() else NOT_CONVERGED),
        closed_switches="; ".join(outage.tie.switches) if outage.tie else "",
    )


def _worst_rows(outage: Outage, screened: Screening) -> list[int]:
    """The rows that break a limit most, that of the highest loading, and the extremes that collapse."""
    planned = outage.planned
    worst = [*screened.worst_rows, screened.rows[np.nan_to_num(screened.max_loading_pct).argmax()]]
    collapsed = screened.rows[~screened.converged]
    if collapsed.size:
        worst += [
            collapsed[power[collapsed].sum(axis=1).argmax()] for power in (planned.served, planned.output)
        ]
    return list(map(int, worst))
