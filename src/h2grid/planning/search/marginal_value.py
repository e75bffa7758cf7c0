"""What one more unit of each site would earn at a plan's prices. It ranks places, and proves nothing."""

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.model.day import operate_sites
from h2grid.model.instance import Instance
from h2grid.solvers.certificate import proven_cut
from h2grid.solvers.clarabel import solve_conic
from h2grid.solvers.lazy import LazyConstraints


def marginal_value_per_eur(instance: Instance, prices: Floats, chosen: Bools) -> Floats:
    """For the `chosen` sites, which must need no other, and 0 for the rest.

    `prices` are by hour of all days and by bus, weighted by the day's probability.
    """
    sites, branches = instance.candidates, instance.network.branches
    value = np.zeros(len(sites))
    at_bus, on_branch = chosen & sites.at_bus, chosen & ~sites.at_bus
    if at_bus.any():
        value[at_bus] = _income_eur_per_pu(instance.only(at_bus), prices)
    # Of all branches, the one that is full has the greatest difference in price between its ends.
    spread = np.abs(prices[:, branches.to_bus] - prices[:, branches.from_bus]).sum(axis=0)
    value[on_branch] = spread[sites.branch[on_branch]]
    return value / sites.capex_eur_per_pu


def _income_eur_per_pu(instance: Instance, prices: Floats) -> Floats:
    """Each site runs as it likes, and trades with the grid at its bus's prices."""
    count, ends = len(instance.candidates), np.cumsum([len(day.load_factor) for day in instance.scenarios])
    income = np.zeros(count)
    for day, own_prices in zip(instance.scenarios, np.split(prices, ends[:-1]), strict=True):
        operation = operate_sites(instance.network, day, instance.parameters, instance.candidates)
        sales = (operation.built_injection * own_prices).sum()
        problem = operation.minimise(day.probability * operation.cost_eur() - sales)
        duals = solve_conic(problem.with_first_fixed(instance.candidates.max_pu), LazyConstraints()).duals
        income -= proven_cut(problem, duals, count).slope
    return income
