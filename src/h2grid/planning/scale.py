"""The sum of money of which every tolerance is a share."""

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.generator_costs import hourly_costs
from h2grid.model.instance import Instance
from h2grid.model.parameters import Parameters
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
    parameters, units, days = instance.parameters, instance.network.generators, instance.scenarios
    output_mw = nothing.generators.p_mw.to_numpy().reshape(-1, len(units.id))
    shed_mw = nothing.buses.unsupplied_mw.to_numpy().reshape(len(output_mw), -1).sum(axis=1)
    revenues_eur, penalties_eur = [], []
    for day, output, shed in zip(days, by_scenario(days, output_mw), by_scenario(days, shed_mw), strict=True):
        slope, _ = hourly_costs(units, parameters.generator_costs, day.price_eur_per_mwh)
        revenues_eur.append(-(slope * output).clip(max=0).sum() / day.days)
        penalties_eur.append(_penalties_beyond_power_eur(parameters, day, shed))
    turnover_eur = instance.risk.value(nothing.days.cost_eur + 2 * np.array(revenues_eur) - penalties_eur)
    sales_eur = _most_sold_mw(instance) * sum(
        day.probability * np.abs(day.price_eur_per_mwh).sum() / day.days for day in days
    )
    return float(max(turnover_eur, LEAST_SHARE_OF_SALES * sales_eur, 1.0))


def _penalties_beyond_power_eur(parameters: Parameters, day: Scenario, shed_mw: Floats) -> float:
    """Shed load and a buyer count with the power they need, or a penalty would loosen every tolerance."""
    power_eur_per_mwh = np.abs(day.price_eur_per_mwh)
    per_mwh = parameters.unsupplied_cost_eur_per_mwh - power_eur_per_mwh
    per_kg = parameters.hydrogen_shortfall_eur_per_kg - MWH_PER_KG * power_eur_per_mwh
    return float(shed_mw @ per_mwh.clip(min=0) + demand_kg(day, parameters) @ per_kg.clip(min=0)) / day.days


def _most_sold_mw(instance: Instance) -> float:
    """By one site. The grid limits it too, or a budget far beyond need would loosen every tolerance."""
    network, sites = instance.network, instance.candidates
    load_pu = np.abs(network.buses.load_p_pu)
    demand_pu = load_pu.sum() - network.generators.p_min_pu.clip(max=0).sum()
    site_pu = np.minimum(sites.max_pu, (network.outlet_pu() + load_pu)[sites.bus])[sites.connected]
    return min(site_pu.max(initial=0), demand_pu) * network.base_mva
