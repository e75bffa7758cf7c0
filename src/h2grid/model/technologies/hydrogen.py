"""Hydrogen storage: an electrolyser, with a tank and a fuel cell sized in proportion to it."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats, Ints
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.technology import Technology
from h2grid.scenarios.days import Day


def _operate(
    operation: Operation, day: Day, parameters: Parameters, buses: Ints, capacity: Expression
) -> None:
    def up_to(name: str, share: float, reach: Floats) -> Expression:
        """At most `share` of the rating. Other rows already keep it under `reach` times the rating."""
        most = np.minimum(share, reach) * operation.span(capacity)[1]
        variable = operation.variable(most.shape, 0, most, implied="upper")
        operation.nonnegative(name, (share * capacity - variable)[reach > share])
        return variable

    # Naming the hours in which there can be no hydrogen spares the solvers variables with no room to move.
    powered = operation.span(operation.renewable)[1][:, buses] > 0
    made = parameters.electrolyser_efficiency * powered
    if parameters.initial_stock == "cyclic":
        held, drawable = np.full(made.shape, np.inf), np.broadcast_to(made.sum(axis=0), made.shape)
    else:
        held = drawable = parameters.initial_stock * parameters.tank_hours + made.cumsum(axis=0)
    electrolysis = up_to("electrolyser rating", 1.0, np.where(powered, np.inf, 0))
    drawn = up_to("fuel cell rating", parameters.fuel_cell_ratio, drawable)
    stock = up_to("tank size", parameters.tank_hours, held)

    before = stock[np.arange(operation.hours) - 1]
    if parameters.initial_stock != "cyclic":
        first = (np.arange(operation.hours) == 0)[:, None]
        before = before * ~first + capacity * (parameters.initial_stock * parameters.tank_hours * first)
    sold = before + parameters.electrolyser_efficiency * electrolysis - drawn - stock
    _sell(operation, day, parameters, sold)

    output = parameters.fuel_cell_efficiency * drawn
    operation.inject_renewable(buses, -electrolysis)
    operation.inject(buses, output)
    operation.record("electrolysis_mw", buses, electrolysis)
    operation.record("fuel_cell_output_mw", buses, output)
    operation.record("hydrogen_sold_mw", buses, sold)
    operation.record("hydrogen_stock_mwh", buses, stock)


def _sell(operation: Operation, day: Day, parameters: Parameters, sold: Expression) -> None:
    own_price, limit_kg = day.hydrogen_price_eur_per_kg, day.hydrogen_sales_limit_kg
    price_eur_per_kg = parameters.hydrogen_price_eur_per_kg if own_price is None else own_price
    operation.charge("hydrogen_sales", -1000 * price_eur_per_kg / parameters.hydrogen_kwh_per_kg, sold)
    if limit_kg == 0:
        # As two inequalities, this would leave an interior-point solver no interior.
        operation.zero("no hydrogen sold", sold)
        return
    operation.nonnegative("hydrogen sold", sold)
    if limit_kg is not None:
        limit_mwh = limit_kg * parameters.hydrogen_kwh_per_kg / 1000
        operation.nonnegative("hydrogen sales limit", limit_mwh / operation.network.base_mva - sold.sum())


HYDROGEN = Technology("hydrogen", _operate, needs="wind")
