"""Where the hydrogen of all sites goes: to the buyer, and what is left over to the market."""

import math

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats
from h2grid.errors import InputError
from h2grid.model.operation import LEFT_OVER, SALES_LIMIT, Operation
from h2grid.model.technologies.hydrogen.keys import Buyer, Hydrogen
from h2grid.scenarios.days import Scenario

SHORTFALL_COST = "hydrogen_shortfall_cost"
SALES = "hydrogen_sales"


class Keys(Hydrogen, Buyer):
    """The part of `Parameters` that running a hydrogen plant needs."""


def demand_kg(scenario: Scenario, parameters: Buyer) -> Floats:
    """What the buyer takes in each hour."""
    if scenario.hydrogen_demand_kg_per_hour is not None:
        return scenario.hydrogen_demand_kg_per_hour
    demand = np.array(parameters.hydrogen_demand_kg_per_hour)
    hours = min(scenario.hours, scenario.hours_per_day)
    if demand.ndim and len(demand) != hours:
        raise InputError(
            f"hydrogen_demand_kg_per_hour has {len(demand)} values, but a day of scenario '{scenario.name}' "
            f"has {hours} hours. Give one for each, or a longer series as data.hydrogen_demand"
        )
    return np.resize(demand, scenario.hours)


def sale_price_eur_per_kg(scenario: Scenario, parameters: Hydrogen) -> float:
    """What the market pays in this scenario."""
    own = scenario.hydrogen_price_eur_per_kg
    return parameters.hydrogen_price_eur_per_kg if own is None else own


def sell(operation: Operation, scenario: Scenario, parameters: Keys, sent: Expression) -> None:
    """Deliver the hydrogen that is `sent` from each site to the buyer, and sell the rest.

    The price is the same all day, so the hour of a sale is often one of several equally good ones.
    """
    kg_per_mwh = parameters.kg_per_mwh
    kg_per_pu = kg_per_mwh * operation.network.base_mva
    demand = demand_kg(scenario, parameters) / kg_per_pu
    limit_kg = scenario.hydrogen_sales_limit_kg

    # As two inequalities, a limit of 0 would leave an interior-point solver no interior.
    has_no_customer = (demand == 0) & (limit_kg == 0)
    if has_no_customer.any():
        operation.zero("no hydrogen sold", sent[has_no_customer])
    operation.nonnegative("hydrogen sold", sent[~has_no_customer])

    sold = sent.row_sums()
    if demand.any():
        least_shortfall = (demand - operation.span(sold)[1]).clip(0, demand)
        shortfall = operation.variable(demand.shape, least_shortfall, demand, last_resort=True)
        shortfall_eur_per_mwh = parameters.hydrogen_shortfall_eur_per_kg * kg_per_mwh
        operation.charge(SHORTFALL_COST, shortfall_eur_per_mwh, shortfall[:, None])
        operation.shortfall_kg = shortfall * kg_per_pu
        sold += shortfall - demand
        if limit_kg == 0:
            operation.zero(LEFT_OVER, sold[demand > 0])
        else:
            operation.nonnegative(LEFT_OVER, sold[demand > 0])

    operation.charge(SALES, -sale_price_eur_per_kg(scenario, parameters) * kg_per_mwh, sold[:, None])
    if limit_kg:
        _limit_daily_sales(operation, scenario, sold, limit_kg / kg_per_pu)


def _limit_daily_sales(operation: Operation, scenario: Scenario, sold: Expression, limit_pu: float) -> None:
    days = math.ceil(scenario.days)
    day_of_hour = np.arange(scenario.hours) // scenario.hours_per_day
    sold_by_day = sold.scatter(day_of_hour, days)
    # The last day of a table may be only a part of one.
    day_shares = (scenario.days - np.arange(days)).clip(max=1)
    operation.nonnegative(SALES_LIMIT, limit_pu * day_shares - sold_by_day)
