"""Batteries, which may charge from the grid, and end each scenario as they began it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from h2grid.common.arrays import Ints
from h2grid.config.section import NonNegative, Positive, Section
from h2grid.model.columns import Columns
from h2grid.model.technology import Efficiency, Switch, Technology
from h2grid.scenarios.days import Scenario

if TYPE_CHECKING:
    from h2grid.algebra.expression import Expression
    from h2grid.model.operation import Operation


class Battery(Section):
    """The keys of batteries."""

    battery: Switch = False
    """Whether batteries may be built."""
    battery_hours: Positive = 4
    """Energy that a battery holds, in hours of its capacity."""
    battery_charge_efficiency: Efficiency = 0.95
    """Energy stored, over energy drawn."""
    battery_discharge_efficiency: Efficiency = 0.95
    """Energy delivered, over energy taken from the store."""
    battery_wear_eur_per_mwh: NonNegative = 0
    """What each MWh costs that a new battery delivers."""


WEAR_COST = "battery_wear_cost"
COLUMNS = Columns(output="battery_discharge_mw", intake="battery_charge_mw", stock="battery_stock_mwh")


def _operate(
    operation: Operation, scenario: Scenario, parameters: Battery, buses: Ints, capacity: Expression
) -> None:
    shape = (operation.hours, len(buses))
    _, largest = operation.span(capacity)
    charge = operation.variable(shape, 0, largest, implied="upper")
    discharge = operation.variable(shape, 0, largest, implied="upper")
    level = operation.variable(shape, 0, parameters.battery_hours * largest, implied="upper")
    # One converter does both, so to do both in an hour it must share the hour.
    operation.nonnegative("battery capacity", capacity - charge - discharge)
    operation.nonnegative("battery size", parameters.battery_hours * capacity - level)

    stored = charge * parameters.battery_charge_efficiency
    taken = discharge * (1 / parameters.battery_discharge_efficiency)
    # Index -1 puts the last hour before the first, which makes the level cyclic.
    level_before = level[np.arange(operation.hours) - 1]
    operation.zero("battery state of charge", level_before + stored - taken - level)

    operation.draw(buses, charge)
    operation.inject(buses, discharge)
    if parameters.battery_wear_eur_per_mwh:
        operation.charge(WEAR_COST, parameters.battery_wear_eur_per_mwh, discharge)
    operation.record(COLUMNS.intake, buses, charge)
    operation.record(COLUMNS.output, buses, discharge)
    operation.record(COLUMNS.stock, buses, level)


BATTERY = Technology(
    "battery",
    _operate,
    Battery,
    "a battery, with its `battery_hours` of storage. The default is a placeholder",
    capex_eur_per_mw=1e6,
    min_mw=0.03,
    switch="battery",
    hours_key="battery_hours",
    columns=COLUMNS,
)
