"""Where the hydrogen of all sites goes: to the buyer, and what is left over to the market."""

import math

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats
from h2grid.errors import InputError
from h2grid.model.operation import LEFT_OVER, SALES_LIMIT, Operation
from h2grid.model.parameters import Parameters
from h2grid.scenarios.days import Scenario

SHORTFALL_COST = "hydrogen_shortfall_cost"


def demand_kg(day: Scenario, parameters: Parameters) -> Floats:
    """What the buyer takes in each hour."""
    if day.hydrogen_demand_kg_per_hour is not None:
        return day.hydrogen_demand_kg_per_hour
    demand = np.array(parameters.hydrogen_demand_kg_per_hour)
    hours = min(day.hours, day.hours_per_day)
    if demand.ndim and len(demand) != hours:
        raise InputError(
            f"hydrogen_demand_kg_per_hour has {len(demand)} values, but a day of scenario '{day.name}' has "
            f"{hours} hours. Give one for each, or a longer series as data.hydrogen_demand"
        )
    return np.resize(demand, day.hours)


def sell(operation: Operation, day: Scenario, parameters: Parameters, sent: Expression) -> None:
    """`sent` is what leaves each site."""
    own_price, limit_kg = day.hydrogen_price_eur_per_kg, day.hydrogen_sales_limit_kg
    price_eur_per_kg = parameters.hydrogen_price_eur_per_kg if own_price is None else own_price
    kg_per_mwh = 1000 / parameters.hydrogen_kwh_per_kg
    kg_per_pu = kg_per_mwh * operation.network.base_mva
    demand, sold = demand_kg(day, parameters) / kg_per_pu, sent.row_sums()

    # As two inequalities, a limit of 0 would leave an interior-point solver no interior.
    is_closed = (demand == 0) & (limit_kg == 0)
    if is_closed.any():
        operation.zero("no hydrogen sold", sent[is_closed])
    operation.nonnegative("hydrogen sold", sent[~is_closed])
    if demand.any():
        unreachable = (demand - operation.span(sold)[1]).clip(0, demand)
        short = operation.variable(demand.shape, unreachable, demand, last_resort=True)
        shortfall_eur_per_mwh = parameters.hydrogen_shortfall_eur_per_kg * kg_per_mwh
        operation.charge(SHORTFALL_COST, shortfall_eur_per_mwh, short[:, None])
        sold += short - demand
        (operation.zero if limit_kg == 0 else operation.nonnegative)(LEFT_OVER, sold[demand > 0])
    operation.charge("hydrogen_sales", -price_eur_per_kg * kg_per_mwh, sold[:, None])

    if limit_kg:
        date = np.arange(day.hours) // day.hours_per_day
        daily = sold.scatter(date, math.ceil(day.days))
        # The last day of a table may be only a part of one.
        shares = (day.days - np.arange(daily.shape[0])).clip(max=1)
        operation.nonnegative(SALES_LIMIT, limit_kg / kg_per_pu * shares - daily)
