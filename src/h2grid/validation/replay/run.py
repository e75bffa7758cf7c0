"""One plan, run under exact AC physics on one day after the other."""

import logging
import math
from dataclasses import replace
from typing import Any

from h2grid.errors import SolveError
from h2grid.model.capacities import given_sites
from h2grid.model.instance import Instance
from h2grid.model.investment import Spending
from h2grid.model.parameters import Parameters
from h2grid.network.network import Network
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.scenarios.days import Scenarios
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)


def replay_plan(
    network: Network, days: Scenarios, ratings: Any, parameters: Parameters
) -> list[dict[str, Any]]:
    """Dispatch a plan on each day. A day without a checked dispatch gets the cause, and no figures."""
    sites, solvers, records = given_sites(network, ratings), Solvers(), []
    for day in days:
        instance = Instance(network, (replace(day, probability=1),), parameters, Spending(math.inf), sites)
        try:
            outcome = _figures(evaluate_plan(instance, sites.max_pu, solvers), parameters)
        except SolveError as error:
            logger.warning("%s", error)
            outcome = {"status": "failed", "cause": str(error)}
        records.append({"day": day.name, **outcome})
    return records


def _figures(day: Evaluation, parameters: Parameters) -> dict[str, Any]:
    buses = day.buses
    # As in the emission tax, exports take nothing back.
    generated_mwh = day.generators.p_mw.clip(lower=0).sum()
    return {
        "status": day.days.status.item(),
        "cost_eur": day.cost_eur_per_day,
        "curtailed_mwh": float(buses.filter(regex="curtailed_mw$").to_numpy().sum()),
        "unsupplied_mwh": float(buses.unsupplied_mw.sum()),
        "emissions_t": float(parameters.emission_intensity_t_per_mwh * generated_mwh),
        "hydrogen_sold_kg": float(1000 * buses.hydrogen_sold_mw.sum() / parameters.hydrogen_kwh_per_kg),
        "residual_pu": float(day.days.residual_pu.item()),
        "components_eur": day.components_eur_per_day,
    }
