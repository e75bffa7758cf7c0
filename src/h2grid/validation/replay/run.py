"""One plan, run under exact AC physics on one day after the other, or on whole years in order."""

import logging
from typing import Any

import numpy as np

from h2grid.errors import InfeasibleError, SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.technologies import CURTAILED_COLUMNS
from h2grid.model.technologies.hydrogen.columns import SOLD
from h2grid.network.network import Network
from h2grid.opf.dispatch import Dispatch
from h2grid.opf.evaluate import dispatch_plan
from h2grid.scenarios.days import DAY_HOURS, Scenario, Scenarios

logger = logging.getLogger(__name__)


def replay_plan(
    network: Network, days: Scenarios, decisions: Decisions, parameters: Parameters
) -> list[dict[str, Any]]:
    """A record for each day, also of a year in order. Without a checked dispatch it says only why."""
    records = []
    for day in days:
        try:
            found = dispatch_plan(network, day, parameters, decisions)
            records += [{"day": name, **_figures(found, day, own, parameters)} for name, own in _dates(day)]
        except SolveError as error:
            logger.warning("%s", error)
            failure = "infeasible" if isinstance(error, InfeasibleError) else "solver"
            failed = {"status": "failed", "cause": str(error), "failure": failure}
            records += [{"day": name, **failed} for name, _ in _dates(day)]
    return records


def _dates(day: Scenario) -> list[tuple[str, slice]]:
    """A year's days have 24 hours each, whatever the clock does. Each has the date of its noon."""
    if not day.has_time_stamps:
        return [(day.name, slice(None))]
    noons = np.datetime_as_string(day.times_utc[::DAY_HOURS] + np.timedelta64(DAY_HOURS // 2, "h"), "D")
    return [(str(date), slice(k * DAY_HOURS, (k + 1) * DAY_HOURS)) for k, date in enumerate(noons)]


def _figures(found: Dispatch, day: Scenario, hours: slice, parameters: Parameters) -> dict[str, Any]:
    totals = {column: float(values[hours].sum()) for column, values in found.bus_columns.items()}
    components = {name: float(cost[hours].sum()) * day.days + 0.0 for name, cost in found.hourly_eur.items()}
    # As in the emission tax, exports take nothing back.
    generated_mwh = found.generation_pu[hours].real.clip(min=0).sum() * found.flow.network.base_mva
    return {
        "status": found.status,
        "cost_eur": sum(components.values()),
        "curtailed_mwh": sum(totals.get(column, 0.0) for column in CURTAILED_COLUMNS),
        "unsupplied_mwh": totals["unsupplied_mw"],
        "emissions_t": float(parameters.emission_intensity_t_per_mwh * generated_mwh),
        "hydrogen_sold_kg": 1000 * totals[SOLD] / parameters.hydrogen_kwh_per_kg,
        "residual_pu": found.residual_pu,
        "components_eur": components,
    }
