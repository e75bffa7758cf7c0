"""The sum of money of which every tolerance is a share."""

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.existing import market_price_eur_per_mwh
from h2grid.model.generator_costs import hourly_costs
from h2grid.model.instance import Instance
from h2grid.model.parameters import Parameters
from h2grid.model.slack import REACTIVE_SLACK, SPILL, slack_eur_per_mwh
from h2grid.model.technologies.hydrogen.market import demand_kg
from h2grid.opf.evaluate import Evaluation
from h2grid.scenarios.days import Scenario, by_scenario

# Of what the largest site could sell at full output. It sets the scale only on a grid that hardly trades.
LEAST_SHARE_OF_SALES = 0.1
MWH_PER_KG = 0.05  # about what any electrolyser draws


def cost_scale_eur(instance: Instance, nothing: Evaluation) -> float:
    """The daily turnover with `nothing` built: the objective, with each revenue counted as a cost.

    Unlike the cost, it does not vanish where exports or negative prices cancel what the grid pays.
    """
    parameters = instance.parameters
    generators = instance.network.generators
    scenarios = instance.scenarios
    output_mw = nothing.generators.p_mw.to_numpy().reshape(-1, len(generators.id))
    shed_mw = nothing.buses.unsupplied_mw.to_numpy().reshape(len(output_mw), -1).sum(axis=1)
    hourly = zip(scenarios, by_scenario(scenarios, output_mw), by_scenario(scenarios, shed_mw), strict=True)
    turnovers_eur = []
    costs_eur = nothing.days.cost_eur - _slack_eur(instance, nothing)
    for cost_eur, (scenario, own_output_mw, own_shed_mw) in zip(costs_eur, hourly, strict=True):
        price_eur_per_mwh = market_price_eur_per_mwh(scenario, parameters)
        slope, _ = hourly_costs(generators, parameters.generator_costs, price_eur_per_mwh)
        revenue_eur = -(slope * own_output_mw).clip(max=0).sum() / scenario.days
        penalties_eur = _penalties_beyond_power_eur(parameters, scenario, own_shed_mw)
        turnovers_eur.append(cost_eur + 2 * revenue_eur - penalties_eur)
    sales_eur_per_mw = sum(
        each.probability * np.abs(market_price_eur_per_mwh(each, parameters)).sum() / each.days
        for each in scenarios
    )
    sales_eur = _most_sold_mw(instance) * sales_eur_per_mw
    return float(max(instance.risk.value(turnovers_eur), LEAST_SHARE_OF_SALES * sales_eur, 1.0))


def _slack_eur(instance: Instance, nothing: Evaluation) -> Floats:
    """Each scenario's daily penalty on spill and reactive slack. It is left out, as other penalties are."""
    used_mva = nothing.buses.filter([SPILL, REACTIVE_SLACK]).abs().sum(axis=1)
    totals_mvah = used_mva.groupby(nothing.buses.scenario).sum()
    daily_mvah = [totals_mvah[scenario.name] / scenario.days for scenario in instance.scenarios]
    return slack_eur_per_mwh(instance.parameters) * np.array(daily_mvah)


def _penalties_beyond_power_eur(parameters: Parameters, scenario: Scenario, shed_mw: Floats) -> float:
    """The daily penalties on shed load and unserved hydrogen, less the price of the power that they need.

    They are left out of the scale, or a high penalty would loosen every tolerance.
    """
    power_eur_per_mwh = np.abs(market_price_eur_per_mwh(scenario, parameters))
    per_mwh = parameters.unsupplied_cost_eur_per_mwh - power_eur_per_mwh
    per_kg = parameters.hydrogen_shortfall_eur_per_kg - MWH_PER_KG * power_eur_per_mwh
    # Promised hydrogen needs its power, even where a shortfall costs less than that.
    least_per_kg = -np.inf if parameters.hydrogen_served_min_pct else 0.0
    hydrogen_eur = demand_kg(scenario, parameters) @ per_kg.clip(min=least_per_kg)
    total_eur = shed_mw @ per_mwh.clip(min=0) + hydrogen_eur
    return float(total_eur) / scenario.days


def _most_sold_mw(instance: Instance) -> float:
    """The most power that one site can sell.

    The grid limits it too, or a budget far beyond need would loosen every tolerance.
    """
    network = instance.fullest_network
    sites = instance.candidates
    load_pu = np.abs(network.buses.load_p_pu)
    demand_pu = load_pu.sum() - network.generators.p_min_pu.clip(max=0).sum()
    site_pu = np.minimum(sites.max_pu, (network.outlet_pu() + load_pu)[sites.bus])[sites.connected]
    return min(site_pu.max(initial=0), demand_pu) * network.base_mva
