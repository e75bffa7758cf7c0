"""Batteries, which may charge from the grid, and end each day as they began it."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.technology import Technology
from h2grid.scenarios.days import Day


def _operate(
    operation: Operation, day: Day, parameters: Parameters, buses: Ints, capacity: Expression
) -> None:
    shape, most = (operation.hours, len(buses)), operation.span(capacity)[1]
    charge, discharge = (operation.variable(shape, 0, most, implied="upper") for _ in range(2))
    stock = operation.variable(shape, 0, parameters.battery_hours * most, implied="upper")
    # One converter does both, so to do both in an hour it must share the hour.
    operation.nonnegative("battery rating", capacity - charge - discharge)
    operation.nonnegative("battery size", parameters.battery_hours * capacity - stock)
    gain = charge * parameters.battery_charge_efficiency - discharge * (
        1 / parameters.battery_discharge_efficiency
    )
    operation.zero("battery stock", stock[np.arange(operation.hours) - 1] + gain - stock)

    operation.draw(buses, charge)
    operation.inject(buses, discharge)
    operation.record("battery_charge_mw", buses, charge)
    operation.record("battery_discharge_mw", buses, discharge)
    operation.record("battery_stock_mwh", buses, stock)


BATTERY = Technology("battery", _operate)
