"""What a plan curtails and sheds, from its row of the summary and without the traces that solvers leave."""

from collections.abc import Iterable

import pandas as pd

from h2grid.common.gaps import SOLVER_NOISE
from h2grid.model.technologies import (
    AVAILABLE_COLUMNS,
    COMMITTED_AVAILABLE_COLUMNS,
    COMMITTED_CURTAILED_COLUMNS,
    CURTAILED_COLUMNS,
)
from h2grid.reporting.words import amount

# Of the energy at hand. Less is what a solver leaves of a zero.
TRACE_SHARE = 1e-4


def curtailed_mwh_per_day(row: pd.Series) -> float:
    """Of all wind and sun, whether its plant is new, committed or existing."""
    return _above_trace(_total_mwh(row, CURTAILED_COLUMNS), _total_mwh(row, AVAILABLE_COLUMNS))


def requests_curtailed_pct(row: pd.Series) -> float | None:
    """The share of the committed plants' energy that is curtailed. It is None if they have none."""
    available_mwh = _total_mwh(row, COMMITTED_AVAILABLE_COLUMNS)
    curtailed_mwh = _above_trace(_total_mwh(row, COMMITTED_CURTAILED_COLUMNS), available_mwh)
    return 100 * curtailed_mwh / available_mwh if available_mwh else None


def shed_mwh_per_day(row: pd.Series) -> float:
    """Lost load is dear, so even a trace counts if its cost shows among those of the plan."""
    shed_mwh = _total_mwh(row, ["unsupplied_mw"])
    is_charged = is_a_cost(row.get("unsupplied_cost_eur_per_day", 0), row.baseline_cost_eur_per_day)
    return shed_mwh if is_charged else _above_trace(shed_mwh, abs(_total_mwh(row, ["load_mw"])))


def is_a_cost(part_eur: float, baseline_eur: float) -> bool:
    """Whether a part of the daily cost is more than the solver's noise, and does not read as 0."""
    return abs(part_eur) > SOLVER_NOISE * abs(baseline_eur) and amount(part_eur) != amount(0)


def _total_mwh(row: pd.Series, columns: Iterable[str]) -> float:
    """The daily energy of these columns of the bus table."""
    return float(sum(row.get(f"{column}h_per_day", 0.0) for column in columns))


def _above_trace(part_mwh: float, whole_mwh: float) -> float:
    return part_mwh if part_mwh > TRACE_SHARE * whole_mwh else 0.0
