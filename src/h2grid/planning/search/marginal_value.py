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


def marginal_value_per_eur(instance: Instance, plan: Sized, chosen: Bools) -> Floats:
    """The daily income of a euro spent on each `chosen` site, which must need no other. The rest get 0.

    Without a budget, that is a euro of daily capital cost, since lifetimes differ.
    """
    sites, branches = instance.candidates, instance.network.branches
    value = np.zeros(len(sites))
    at_bus, on_branch = chosen & sites.at_bus, chosen & ~sites.at_bus
    if at_bus.any():
        value[at_bus] = _income_eur_per_pu(instance.only(at_bus), plan)
    # Of all branches, the one that is full has the greatest difference in price between its ends.
    spread = np.abs(plan.prices[:, branches.to_bus] - plan.prices[:, branches.from_bus]).sum(axis=0)
    value[on_branch] = spread[sites.branch[on_branch]]
    has_budget = not instance.spending.daily_cost_per_eur
    return value / (sites.capex_eur_per_pu if has_budget else instance.spending.daily_eur_per_pu(sites))


def _income_eur_per_pu(instance: Instance, plan: Sized) -> Floats:
    """Each site runs as it likes, and trades with the grid at its bus's prices."""
    days, income = instance.scenarios, np.zeros(len(instance.candidates))
    pool_prices = iter(plan.pool_prices)
    for day, weight, prices in zip(days, plan.weights, by_scenario(days, plan.prices), strict=True):
        operation = operate_sites(instance.network, day, instance.parameters, instance.candidates)
        sales = (operation.built_injection * prices).sum()
        problem = operation.minimise(weight * operation.cost_eur() - sales).priced(POOLED_ROWS, pool_prices)
        duals = Solvers().conic(problem.fixed("capacity", instance.candidates.max_pu)).duals
        income -= proven_cut(problem, duals, "capacity").slope
    return income
