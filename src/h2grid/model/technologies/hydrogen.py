"""Hydrogen storage: an electrolyser, with a tank and a fuel cell sized in proportion to it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import field_validator

from h2grid.common.arrays import Floats, Ints
from h2grid.config.section import NonNegative, Positive, Section
from h2grid.model.technology import Efficiency, Technology
from h2grid.scenarios.days import DAY_HOURS, Day

if TYPE_CHECKING:
    from h2grid.algebra.expression import Expression
    from h2grid.model.operation import Operation


class Hydrogen(Section):
    """The keys of hydrogen storage. Its capacity is the electrolyser's intake."""

    storage: bool = True
    """Whether hydrogen may be built. Batteries have their own key, `battery`."""
    hydrogen_price_eur_per_kg: NonNegative = 2
    """What sold hydrogen earns. 0 means no market: a surplus is given away. A day may set its own."""
    hydrogen_kwh_per_kg: Positive = 33.33
    """Energy content of hydrogen. The default is the lower heating value."""
    electrolyser_efficiency: Efficiency = 0.7
    """Hydrogen made, over power drawn."""
    fuel_cell_efficiency: Efficiency = 0.5
    """Power made, over hydrogen drawn."""
    fuel_cell_ratio: NonNegative = 0.5
    """Most hydrogen that the fuel cell can draw, as a share of the electrolyser's capacity."""
    tank_hours: NonNegative = 20
    """Tank size, in hours of the electrolyser's capacity."""
    initial_stock: Literal["cyclic"] | float = 0.0
    """Hydrogen at the start of each day: a share of the tank, or `cyclic` for the same as at its end.

    A year in order is always cyclic.
    """

    @field_validator("initial_stock", mode="before")
    @classmethod
    def _check_share(cls, share: Any) -> Any:
        if share == "cyclic" or (
            type(share) is not bool and isinstance(share, int | float) and 0 <= share <= 1
        ):
            return share
        raise ValueError(f"should be 'cyclic' or a share from 0 to 1, but is {share!r}")


def _operate(operation: Operation, day: Day, parameters: Hydrogen, buses: Ints, capacity: Expression) -> None:
    def up_to(name: str, share: float, reach: Floats, limit: Floats | float = np.inf) -> Expression:
        """At most `share` of the capacity. Other rows keep it under `reach` times that, and under `limit`."""
        most = np.minimum(np.minimum(share, reach) * operation.span(capacity)[1], limit)
        variable = operation.variable(most.shape, 0, most, implied="upper")
        operation.nonnegative(name, (share * capacity - variable)[reach > share])
        return variable

    # Naming the hours in which there can be no hydrogen spares the solvers variables with no room to move.
    supply = operation.span(operation.renewable)[1][:, buses]
    powered = supply > 0
    made = parameters.electrolyser_efficiency * powered
    initial_stock = "cyclic" if day.in_order else parameters.initial_stock
    if initial_stock == "cyclic":
        held, drawable = np.full(made.shape, np.inf), np.broadcast_to(made.sum(axis=0), made.shape)
    else:
        held = drawable = initial_stock * parameters.tank_hours + made.cumsum(axis=0)
    electrolysis = up_to("electrolyser capacity", 1.0, np.where(powered, np.inf, 0), supply)
    drawn = up_to("fuel cell capacity", parameters.fuel_cell_ratio, drawable)
    level = up_to("tank size", parameters.tank_hours, held)

    before = level[np.arange(operation.hours) - 1]
    if initial_stock != "cyclic":
        first = (np.arange(operation.hours) == 0)[:, None]
        before = before * ~first + capacity * (initial_stock * parameters.tank_hours * first)
    sold = before + parameters.electrolyser_efficiency * electrolysis - drawn - level
    _sell(operation, day, parameters, sold)

    output = parameters.fuel_cell_efficiency * drawn
    operation.inject_renewable(buses, -electrolysis)
    operation.inject(buses, output)
    operation.record("electrolysis_mw", buses, electrolysis)
    operation.record("fuel_cell_output_mw", buses, output)
    operation.record("hydrogen_sold_mw", buses, sold)
    operation.record("hydrogen_stock_mwh", buses, level)


def _sell(operation: Operation, day: Day, parameters: Hydrogen, sold: Expression) -> None:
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
        date = np.arange(day.hours).repeat(sold.shape[1]) // (DAY_HOURS if day.in_order else day.hours)
        daily = sold.ravel().scatter(date, math.ceil(day.days))
        # The last day of a table may be only a part of one.
        limit_pu = limit_mwh / operation.network.base_mva * (day.days - np.arange(daily.shape[0])).clip(max=1)
        operation.nonnegative("hydrogen sales limit", limit_pu - daily)


PRICED = "an electrolyser with its tank and fuel cell"
HYDROGEN = Technology(
    "hydrogen",
    _operate,
    Hydrogen,
    PRICED,
    capex_eur_per_mw=1.6e6,
    min_mw=0.03,
    switch="storage",
    needs="wind",
)
