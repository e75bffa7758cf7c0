"""What one more unit of each site would earn at a plan's prices. It ranks places, and proves nothing."""

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.model.devices import operate_sites
from h2grid.model.instance import Instance
from h2grid.model.operation import POOLED_ROWS
from h2grid.planning.sizing import Sized
from h2grid.scenarios.days import by_scenario
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_cut

FREE_CONNECTION = {
    "connection_fee_eur_per_mw_year": 0.0,
    "connection_capex_eur_per_mw": 0.0,
    "connection_max_mw": None,
    "sites": (),
}


def marginal_value_per_eur(instance: Instance, plan: Sized, chosen: Bools) -> Floats:
    """The daily income of a euro spent on each `chosen` site, which must need no other. The rest get 0.

    Without a budget, that is a euro of daily capital cost, since lifetimes differ.
    """
    sites = instance.candidates
    income_eur_per_pu = np.zeros(len(sites))
    at_bus = chosen & sites.at_bus
    if at_bus.any():
        income_eur_per_pu[at_bus] = _income_eur_per_pu(instance.only(at_bus), plan)
    on_branch = chosen & sites.is_upgrade
    income_eur_per_pu[on_branch] = plan.rating_prices[sites.branch[on_branch]]
    value = np.zeros(len(sites))
    own = sites[chosen]
    value[chosen] = income_eur_per_pu[chosen] / own.capex_eur_per_pu - own.daily_om_per_eur
    if instance.spending.daily_cost_per_eur:
        value[chosen] /= instance.spending.daily_capital_per_eur(own)
    return value


def _income_eur_per_pu(instance: Instance, plan: Sized) -> Floats:
    """What each site earns in a day, if it runs as it likes and trades with the grid at its bus's prices."""
    sites = instance.candidates
    scenarios = instance.scenarios
    # A site's connection grows with it, at a price that is about the same at every bus.
    parameters = instance.parameters.model_copy(update=FREE_CONNECTION)
    income = np.zeros(len(sites))
    pool_prices = iter(plan.pool_prices)
    for scenario, weight, prices in zip(
        scenarios, plan.weights, by_scenario(scenarios, plan.prices), strict=True
    ):
        operation = operate_sites(instance.network, scenario, parameters, sites)
        sales = (operation.built_injection * prices).sum()
        problem = operation.minimise(weight * operation.cost_eur() - sales).priced(POOLED_ROWS, pool_prices)
        duals = Solvers().conic(problem.fixed("capacity", sites.max_pu)).duals
        income -= proven_cut(problem, duals, "capacity").slope
    return income
