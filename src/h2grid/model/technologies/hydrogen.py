"""Hydrogen storage: an electrolyser, with a tank and a fuel cell sized in proportion to it."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.arrays import Floats, Ints
from h2grid.config.parameters import Parameters
from h2grid.model.operation import Operation
from h2grid.model.technology import Offer, Technology
from h2grid.scenarios.days import Day


def _offer(parameters: Parameters) -> Offer | None:
    if not parameters.storage:
        return None
    return Offer(parameters.hydrogen_capex_eur_per_mw, parameters.hydrogen_min_mw, parameters.hydrogen_max_mw)


def _operate(operation: Operation, day: Day, parameters: Parameters, buses: Ints, rating: Expression) -> None:
    def up_to(name: str, share: float, reach: Floats) -> Expression:
        """At most `share` of the rating. Other rows already keep it under `reach` times the rating."""
        most = np.minimum(share, reach)[:, None] * operation.span(rating)[1]
        variable = operation.variable(most.shape, 0, most, implied="upper")
        operation.nonnegative(name, (share * rating - variable)[reach > share])
        return variable

    # Naming the hours in which there can be no hydrogen spares the solvers variables with no room to move.
    windy = day.wind_factor > 0
    made = parameters.electrolyser_efficiency * windy
    if parameters.initial_stock == "cyclic":
        held, drawable = np.full(operation.hours, np.inf), np.full(operation.hours, made.sum())
    else:
        held = drawable = parameters.initial_stock * parameters.tank_hours + made.cumsum()
    electrolysis = up_to("electrolyser rating", 1.0, np.where(windy, np.inf, 0))
    drawn = up_to("fuel cell rating", parameters.fuel_cell_ratio, drawable)
    stock = up_to("tank size", parameters.tank_hours, held)

    before = stock[np.arange(operation.hours) - 1]
    if parameters.initial_stock != "cyclic":
        first = (np.arange(operation.hours) == 0)[:, None]
        before = before * ~first + rating * (parameters.initial_stock * parameters.tank_hours * first)
    sold = before + parameters.electrolyser_efficiency * electrolysis - drawn - stock
    operation.nonnegative("hydrogen sold", sold)

    output = parameters.fuel_cell_efficiency * drawn
    operation.inject_renewable(buses, -electrolysis)
    operation.inject(buses, output)
    price_eur_per_mwh = 1000 * parameters.hydrogen_price_eur_per_kg / parameters.hydrogen_kwh_per_kg
    operation.charge("hydrogen_sales", -price_eur_per_mwh, sold)
    operation.record("electrolysis_mw", buses, electrolysis)
    operation.record("fuel_cell_output_mw", buses, output)
    operation.record("hydrogen_sold_mw", buses, sold)
    operation.record("hydrogen_stock_mwh", buses, stock)


HYDROGEN = Technology("hydrogen", _offer, _operate, needs="wind")
