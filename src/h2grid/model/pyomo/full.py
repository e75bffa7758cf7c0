"""The whole two-stage problem as one Pyomo model, for any solver that Pyomo can call.

It shares only data and the first stage with the matrices, so that each checks the other.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import Any, Literal

import pyomo.environ as pyo

from h2grid.model.candidates import Candidates
from h2grid.model.offers import offers
from h2grid.model.parameters import Parameters
from h2grid.model.places import NO_BRANCH
from h2grid.model.pyomo.devices import add_devices
from h2grid.model.pyomo.equipment import Grid
from h2grid.model.pyomo.investment import investment_model
from h2grid.model.pyomo.physics import add_ac, add_dc, add_soc
from h2grid.model.reinforcement import studied_network
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.model.technologies.hydrogen.market import demand_kg
from h2grid.network.circuits import circuit_at
from h2grid.network.network import Network
from h2grid.scenarios.days import Scenarios

PHYSICS = {"ac": add_ac, "soc": add_soc, "dc": add_dc}


def full_model(
    network: Network,
    scenarios: Scenarios,
    budget_eur: float | None,
    parameters: Parameters,
    physics: Literal["ac", "soc", "dc"],
) -> pyo.ConcreteModel:
    """State the paper's MINLP under `ac`, its MISOCP under `soc`, or a MILP under `dc`.

    `rating_mw[technology, bus or branch id]` is the plan, with a tank in MWh and circuits as a count.
    The objective `cost` is in EUR a day: the expected operating cost, blended with its CVaR by
    `cvar_weight`, plus the capital cost if there is no budget.
    `day[name].hour[t]` holds an hour's variables, per unit, by position in the network's tables.
    """
    network = studied_network(network, parameters)
    sites = _offered_sites(network, parameters, budget_eur)
    m = investment_model(sites, budget_eur, parameters.max_sites)
    grid = Grid.of(m, network, parameters, sites)
    devices = [name for name in TECHNOLOGIES if parameters.may_build(name) and name != CIRCUIT.name]
    capacities: dict[str, dict[int, Any]] = {name: {} for name in devices}
    by_id: defaultdict[tuple[str, int | str], Any] = defaultdict(int)
    capital_eur = 0
    fixed_om_eur = 0
    for k, name in enumerate(sites.technology.tolist()):
        bus = int(sites.bus[k])
        branch = int(sites.branch[k])
        if name == CIRCUIT.name:
            by_id[name, circuit_at(network, branch).id] += m.rating[k]
        else:
            capacities[name][bus if branch == NO_BRANCH else branch] = m.rating[k]
            place_id = network.buses.id[bus].item() if branch == NO_BRANCH else network.branches.id[branch]
            by_id[name, place_id] = network.base_mva * m.rating[k]
        invested_eur = m.site_eur[k]
        capital_eur += parameters.daily_capital_cost_eur({name: 1.0}) * invested_eur
        fixed_om_eur += getattr(parameters, f"{name}_fixed_om_pct") / 100 / 365 * invested_eur
    m.rating_mw = pyo.Expression(list(by_id), initialize=dict(by_id))
    m.day = pyo.Block([scenario.name for scenario in scenarios])
    for scenario in scenarios:
        add_devices(m.day[scenario.name], grid.network, scenario, parameters, capacities, fixed_om_eur)
        for hour in m.day[scenario.name].hour.values():
            PHYSICS[physics](hour, grid)
    if parameters.promised_share(budget_eur):
        _add_promise(m, scenarios, parameters)

    cost = sum(scenario.probability * m.day[scenario.name].cost for scenario in scenarios)
    weight = parameters.cvar_weight
    if weight:
        cost = (1 - weight) * cost + weight * _add_cvar(m, scenarios, parameters.cvar_level)
    if budget_eur is None:
        cost += capital_eur
    m.cost = pyo.Objective(expr=cost)
    return m


def _add_promise(m: Any, scenarios: Scenarios, parameters: Parameters) -> None:
    """Limit the expected shortfall of hydrogen."""
    short_kg = 0.0
    wanted_kg = 0.0
    for scenario in scenarios:
        weight = scenario.probability / scenario.days
        short_kg += weight * sum(h.short_kg for h in m.day[scenario.name].hour.values())
        wanted_kg += weight * demand_kg(scenario, parameters).sum()
    m.promise = pyo.Constraint(expr=short_kg <= (1 - parameters.hydrogen_served_min_pct / 100) * wanted_kg)


def _add_cvar(m: Any, scenarios: Scenarios, level: float) -> Any:
    """Add an expression whose least value is the CVaR (Rockafellar and Uryasev, 2000), and return it."""
    names = [scenario.name for scenario in scenarios]
    m.value_at_risk = pyo.Var()
    m.excess = pyo.Var(names, domain=pyo.NonNegativeReals)
    m.tail = pyo.Constraint(names, rule=lambda m, name: m.excess[name] >= m.day[name].cost - m.value_at_risk)
    # At level 0, probabilities that sum to a hair under 1 would leave the model unbounded.
    tail = (1 - level) * sum(scenario.probability for scenario in scenarios)
    return m.value_at_risk + sum(
        scenario.probability / tail * m.excess[scenario.name] for scenario in scenarios
    )


def _offered_sites(network: Network, parameters: Parameters, budget_eur: float | None) -> Candidates:
    """Every offer, affordable or not. At budget 0 none is required."""
    most_eur = math.inf if budget_eur is None else budget_eur
    offered = []
    for offer in offers(network, parameters):
        if budget_eur == 0 or not offer.is_required:
            price = offer.terms.capex_eur_per_mw
            max_mw = min(offer.terms.max_mw, most_eur / price if price else math.inf)
            offer = offer._replace(terms=replace(offer.terms, max_mw=max_mw), is_required=False)
        offered.append(offer)
    return Candidates.of(network, offered)
