"""The sum of money of which every tolerance is a share."""

import numpy as np

from h2grid.model.conventional import market_costs
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation

# Of what the largest site could sell at full output. It sets the scale only on a grid that hardly trades.
LEAST_SHARE_OF_SALES = 0.1


def cost_scale_eur(instance: Instance, nothing: Evaluation) -> float:
    """The daily turnover with `nothing` built: the objective, with each revenue counted as a cost.

    Unlike the cost, it does not vanish where exports or negative prices cancel what the grid pays.
    """
    units, prices = instance.network.generators, [day.price_eur_per_mwh for day in instance.scenarios]
    slopes = np.array([market_costs(units, day)[0] for day in prices])
    revenues_eur = -(slopes * nothing.generators.p_mw.to_numpy().reshape(slopes.shape)).clip(max=0)
    turnover_eur = instance.risk.value(nothing.days.cost_eur + 2 * revenues_eur.sum(axis=(1, 2)))
    sales_eur = _most_sold_mw(instance) * instance.risk.probabilities @ np.abs(prices).sum(axis=1)
    return float(max(turnover_eur, LEAST_SHARE_OF_SALES * sales_eur, 1.0))


def _most_sold_mw(instance: Instance) -> float:
    """By one site. The grid limits it too, or a budget far beyond need would loosen every tolerance."""
    network, sites = instance.network, instance.candidates
    load_pu = np.abs(network.buses.load_p_pu)
    demand_pu = load_pu.sum() - network.generators.p_min_pu.clip(max=0).sum()
    site_pu = np.minimum(sites.max_pu, (network.outlet_pu() + load_pu)[sites.bus])[sites.at_bus]
    return min(site_pu.max(initial=0), demand_pu) * network.base_mva
