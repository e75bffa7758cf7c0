"""One plan, run under exact AC physics on one day after the other."""

import logging
import math
from typing import Any

from h2grid.errors import SolveError
from h2grid.model.capacities import given_sites
from h2grid.model.instance import Instance
from h2grid.model.investment import Spending
from h2grid.model.parameters import Parameters
from h2grid.network.network import Network
from h2grid.opf.dispatch import Dispatch
from h2grid.opf.evaluate import dispatch_plan
from h2grid.scenarios.days import Scenarios

logger = logging.getLogger(__name__)


def replay_plan(
    network: Network, days: Scenarios, ratings: Any, parameters: Parameters
) -> list[dict[str, Any]]:
    """Dispatch a plan on each day. A day without a checked dispatch gets the cause, and no figures."""
    sites, records = given_sites(network, ratings), []
    instance = Instance(network, days, parameters, Spending(math.inf), sites)
    for day in days:
        try:
            outcome = _figures(dispatch_plan(instance, day, sites.max_pu), parameters)
        except SolveError as error:
            logger.warning("%s", error)
            outcome = {"status": "failed", "cause": str(error)}
        records.append({"day": day.name, **outcome})
    return records


def _figures(day: Dispatch, parameters: Parameters) -> dict[str, Any]:
    totals = {column: float(values.sum()) for column, values in day.bus_columns.items()}
    # As in the emission tax, exports take nothing back.
    generated_mwh = day.generation_pu.real.clip(min=0).sum() * day.flow.network.base_mva
    return {
        "status": day.status,
        "cost_eur": day.cost_eur,
        "curtailed_mwh": sum(total for column, total in totals.items() if column.endswith("curtailed_mw")),
        "unsupplied_mwh": totals["unsupplied_mw"],
        "emissions_t": float(parameters.emission_intensity_t_per_mwh * generated_mwh),
        "hydrogen_sold_kg": 1000 * totals["hydrogen_sold_mw"] / parameters.hydrogen_kwh_per_kg,
        "residual_pu": day.residual_pu,
        "components_eur": day.components_eur,
    }
