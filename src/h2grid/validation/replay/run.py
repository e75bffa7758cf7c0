"""One plan, run under exact AC physics on one day after the other, or on whole years in order."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.bus_ids import BusId
from h2grid.errors import InfeasibleError, SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.parameters import Parameters
from h2grid.model.slack import REACTIVE_SLACK, SPILL
from h2grid.model.technologies import CURTAILED_COLUMNS
from h2grid.model.technologies.connection import OVERRUN_FACTOR, OVERRUN_FEE
from h2grid.model.technologies.hydrogen.columns import SOLD
from h2grid.network.network import Network
from h2grid.opf.dispatch import Dispatch
from h2grid.opf.evaluate import dispatch_plan
from h2grid.opf.slack_causes import slack_causes
from h2grid.scenarios.days import DAY_HOURS, Scenario, Scenarios

logger = logging.getLogger(__name__)

# Of a day's load or demand. Less is what an interior-point solver leaves of a zero.
TRACE_SHARE = 1e-5


def replay_plan(
    network: Network, days: Scenarios, decisions: Decisions, parameters: Parameters
) -> list[dict[str, Any]]:
    """A record for each day, also of a year in order. Without a checked dispatch it says only why."""
    records = []
    for day in days:
        try:
            found = dispatch_plan(network, day, parameters, decisions)
            trade = found.trade(day, parameters)
            for name, hours in _dates(day):
                records.append({"day": name, **_figures(found, trade, day, hours, parameters)})
        except SolveError as error:
            logger.warning("%s", error)
            failure = "infeasible" if isinstance(error, InfeasibleError) else "solver"
            failed = {"status": "failed", "cause": str(error), "failure": failure}
            overloads = _overloads(network, day, decisions, parameters) if failure == "infeasible" else {}
            records += [{"day": name, **failed, **overloads.get(name, {})} for name, _ in _dates(day)]
    return records


def _overloads(
    network: Network, day: Scenario, decisions: Decisions, parameters: Parameters
) -> dict[str, dict[str, Any]]:
    """By date, the spill and reactive slack that an infeasible scenario needs, and the limit at fault."""
    try:
        found = dispatch_plan(
            network, replace(day, has_slack=True), parameters, decisions, second_opinion=False
        )
    except SolveError as error:
        logger.warning("With spill and reactive slack, %s", error)
        return {}
    spill_mw = found.bus_columns[SPILL]
    slack_mvar = np.abs(found.bus_columns[REACTIVE_SLACK])
    causes = slack_causes(found)
    overloads = {}
    for name, hours in _dates(day):
        is_used = causes[hours] != ""
        if is_used.any():
            amounts = pd.Series((spill_mw[hours] + slack_mvar[hours])[is_used])
            overloads[name] = {
                "limit": amounts.groupby(causes[hours][is_used]).sum().idxmax(),
                "spill_mwh": float(spill_mw[hours].sum()),
                "slack_mvarh": float(slack_mvar[hours].sum()),
            }
    return overloads


def _dates(day: Scenario) -> list[tuple[str, slice]]:
    """A year's days have 24 hours each, whatever the clock does. Each has the date of its noon."""
    if not day.has_time_stamps:
        return [(day.name, slice(None))]
    noons = np.datetime_as_string(day.times_utc[::DAY_HOURS] + np.timedelta64(DAY_HOURS // 2, "h"), "D")
    return [(str(date), slice(k * DAY_HOURS, (k + 1) * DAY_HOURS)) for k, date in enumerate(noons)]


def _figures(
    found: Dispatch, trade: Mapping[str, Floats], day: Scenario, hours: slice, parameters: Parameters
) -> dict[str, Any]:
    totals = {column: float(values[hours].sum()) for column, values in found.bus_columns.items()}
    components = {name: float(cost[hours].sum()) * day.days + 0.0 for name, cost in found.hourly_eur.items()}
    if OVERRUN_FEE in components:
        # What is stored is the plain fee on this day's excess. A year pays it once, on its largest.
        components[OVERRUN_FEE] *= day.probability / OVERRUN_FACTOR
    # As in the emission tax, exports take nothing back.
    generated_mwh = found.generation_pu[hours].real.clip(min=0).sum() * found.flow.network.base_mva
    return {
        "status": found.status,
        "cost_eur": sum(components.values()),
        "curtailed_mwh": sum(totals.get(column, 0.0) for column in CURTAILED_COLUMNS),
        "unsupplied_mwh": totals["unsupplied_mw"],
        "emissions_t": float(parameters.emission_intensity_t_per_mwh * generated_mwh),
        "hydrogen_sold_kg": totals[SOLD] * parameters.kg_per_mwh,
        "residual_pu": found.residual_pu,
        "components_eur": components,
        "unsupplied_bus": _most_unsupplied_bus(found, hours),
        "hydrogen_shortfall_kg": _shortfall_kg(trade, day, hours),
        "trade": {name: float(hourly[hours].sum()) for name, hourly in trade.items()},
    }


def _most_unsupplied_bus(found: Dispatch, hours: slice) -> BusId | None:
    """The id of the bus that sheds the most energy. It is None if no more than a trace is shed."""
    shed_mwh = found.bus_columns["unsupplied_mw"][hours].sum(axis=0)
    load_mwh = np.abs(found.bus_columns["load_mw"][hours]).sum()
    if shed_mwh.sum() <= TRACE_SHARE * load_mwh:
        return None
    return found.flow.network.buses.id[shed_mwh.argmax()].item()


def _shortfall_kg(trade: Mapping[str, Floats], day: Scenario, hours: slice) -> float | None:
    """What the buyer goes without, where a trace counts as 0. It is None if the scenario has no demand."""
    wanted_kg = trade["demand_kg"].sum() / day.days
    if not wanted_kg:
        return None
    short_kg = float(trade["shortfall_kg"][hours].sum())
    return short_kg if short_kg > TRACE_SHARE * wanted_kg else 0.0
