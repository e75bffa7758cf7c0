"""The whole two-stage problem as one Pyomo model, for any solver that Pyomo can call.

It shares only data and the first stage with the matrices, so that each checks the other.
"""

from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo

from h2grid.config.parameters import Parameters
from h2grid.model.places import candidate_buses
from h2grid.model.sites import NO_BRANCH, Sites
from h2grid.model.statement.devices import add_devices
from h2grid.model.statement.investment import investment_model
from h2grid.model.statement.physics import add_ac, add_dc, add_soc
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios

PHYSICS = {"ac": add_ac, "soc": add_soc, "dc": add_dc}


def whole_model(
    network: Network,
    scenarios: Scenarios,
    budget_eur: float,
    parameters: Parameters,
    physics: Literal["ac", "soc", "dc"],
) -> pyo.ConcreteModel:
    """The paper's MINLP under `ac`, its MISOCP under `soc`, and a mixed-integer linear model under `dc`.

    `rating_mw[technology, bus id]` is the plan, and `cost` is in EUR a day. `day[name].hour[t]` holds an
    hour's variables, per unit, by position in the network's tables.
    """
    sites = _offered_sites(network, parameters, budget_eur)
    m = investment_model(sites, budget_eur)
    rating = {(str(sites.technology[k]), int(sites.bus[k])): m.rating[k] for k in m.sites}
    by_id: dict[tuple[str, int], Any] = {
        (name, int(network.buses.id[i])): network.base_mva * value for (name, i), value in rating.items()
    }
    m.rating_mw = pyo.Expression(list(by_id), initialize=by_id)
    m.day = pyo.Block([day.name for day in scenarios])
    for day in scenarios:
        add_devices(m.day[day.name], network, day, parameters, rating)
        for hour in m.day[day.name].hour.values():
            PHYSICS[physics](hour, network)
    m.cost = pyo.Objective(expr=sum(day.probability * m.day[day.name].cost for day in scenarios))
    return m


def _offered_sites(network: Network, parameters: Parameters, budget_eur: float) -> Sites:
    """Every technology at every candidate bus, affordable or not."""
    p, buses, base = parameters, candidate_buses(network, parameters), network.base_mva
    offers = {"wind": (p.wind_capex_eur_per_mw, p.wind_min_mw, p.wind_max_mw or np.inf)}
    if p.storage:
        offers["hydrogen"] = (p.hydrogen_capex_eur_per_mw, p.hydrogen_min_mw, p.hydrogen_max_mw or np.inf)
    capex, least_mw, most_mw = np.repeat(list(offers.values()), len(buses), axis=0).T
    return Sites(
        technology=np.repeat(list(offers), len(buses)),
        bus=np.tile(buses, len(offers)),
        branch=np.full(len(capex), NO_BRANCH),
        capex_eur_per_pu=capex * base,
        min_pu=least_mw / base,
        max_pu=np.minimum(most_mw, budget_eur / capex) / base,
    )
