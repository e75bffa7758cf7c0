"""Batteries, which may charge from the grid, and end each day as they began it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from h2grid.common.arrays import Ints
from h2grid.config.section import Positive, Section
from h2grid.model.technology import Efficiency, Technology
from h2grid.scenarios.days import Scenario

if TYPE_CHECKING:
    from h2grid.algebra.expression import Expression
    from h2grid.model.operation import Operation


class Battery(Section):
    """The keys of batteries."""

    battery: bool = False
    """Whether batteries may be built."""
    battery_hours: Positive = 4
    """Energy that a battery holds, in hours of its capacity."""
    battery_charge_efficiency: Efficiency = 0.95
    """Energy stored, over energy drawn."""
    battery_discharge_efficiency: Efficiency = 0.95
    """Energy delivered, over energy taken from the store."""


def _operate(
    operation: Operation, day: Scenario, parameters: Battery, buses: Ints, capacity: Expression
) -> None:
    shape, most = (operation.hours, len(buses)), operation.span(capacity)[1]
    charge, discharge = (operation.variable(shape, 0, most, implied="upper") for _ in range(2))
    level = operation.variable(shape, 0, parameters.battery_hours * most, implied="upper")
    # One converter does both, so to do both in an hour it must share the hour.
    operation.nonnegative("battery capacity", capacity - charge - discharge)
    operation.nonnegative("battery size", parameters.battery_hours * capacity - level)
    taken = discharge * (1 / parameters.battery_discharge_efficiency)
    gain = charge * parameters.battery_charge_efficiency - taken
    operation.zero("battery state of charge", level[np.arange(operation.hours) - 1] + gain - level)

    operation.draw(buses, charge)
    operation.inject(buses, discharge)
    operation.record("battery_charge_mw", buses, charge)
    operation.record("battery_discharge_mw", buses, discharge)
    operation.record("battery_stock_mwh", buses, level)


PRICED = "a battery, with its `battery_hours` of storage. The default is a placeholder"
BATTERY = Technology(
    "battery",
    _operate,
    Battery,
    PRICED,
    capex_eur_per_mw=1e6,
    min_mw=0.03,
    switch="battery",
    hours_key="battery_hours",
)
