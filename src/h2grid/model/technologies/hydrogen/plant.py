"""How the electrolyser, the tank and the fuel cell at each bus run together."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints
from h2grid.model.operation import MATCHING, Operation
from h2grid.model.technologies.hydrogen.columns import ELECTROLYSIS, FUEL_CELL_OUTPUT, SOLD, STOCK
from h2grid.model.technologies.hydrogen.market import Keys, sell
from h2grid.scenarios.days import Scenario


def operate_plants(
    operation: Operation,
    scenario: Scenario,
    parameters: Keys,
    buses: Ints,
    electrolyser: Expression,
    tank: Expression,
    fuel_cell: Expression,
) -> None:
    """Add a hydrogen plant at each of these buses, with parts of these capacities."""
    electrolysis = _electrolyse(operation, parameters, buses, electrolyser)
    initial_stock = "cyclic" if scenario.has_cyclic_stock else parameters.initial_stock

    # Naming the hours in which there can be no hydrogen spares the solvers variables with no room to move.
    can_run = operation.span(electrolysis)[1] > 0
    made_per_capacity = np.where(can_run, parameters.electrolyser_efficiency, 0.0)
    if initial_stock == "cyclic":
        # A cyclic tank may hold any amount, but can give only what the whole scenario makes.
        most_held = Expression.of(np.where(can_run.any(axis=0), np.inf, 0)).broadcast_to(can_run.shape)
        most_drawn = (electrolyser * made_per_capacity.sum(axis=0)).broadcast_to(can_run.shape)
    else:
        most_held = tank * initial_stock + electrolyser * made_per_capacity.cumsum(axis=0)
        most_drawn = most_held
    fuel_cell_intake = fuel_cell * (1 / parameters.fuel_cell_efficiency)
    drawn = _variable_up_to(operation, "fuel cell capacity", fuel_cell_intake, most_drawn)
    level = _variable_up_to(operation, "tank size", tank, most_held)

    # Index -1 puts the last hour before the first, which makes the stock cyclic.
    hours = np.arange(operation.hours)
    level_before = level[hours - 1]
    if initial_stock != "cyclic":
        is_first = (hours == 0)[:, None]
        level_before = level_before * np.where(is_first, 0, 1) + tank * np.where(is_first, initial_stock, 0)
    made = parameters.electrolyser_efficiency * electrolysis
    sent = level_before + made - drawn - level
    sell(operation, scenario, parameters, sent)

    output = parameters.fuel_cell_efficiency * drawn
    operation.inject(buses, output)
    operation.record(ELECTROLYSIS, buses, electrolysis)
    operation.record(FUEL_CELL_OUTPUT, buses, output)
    operation.record(SOLD, buses, sent)
    operation.record(STOCK, buses, level)


def _electrolyse(operation: Operation, parameters: Keys, buses: Ints, capacity: Expression) -> Expression:
    """Add the electrolysers under the rule `electrolysis_supply`, and return the power that they take."""

    def intake_from(supply: Expression) -> Expression:
        hourly = supply.broadcast_to((operation.hours, len(buses)))
        return _variable_up_to(operation, "electrolyser capacity", capacity, hourly)

    if parameters.electrolysis_supply == "own_bus":
        power = intake_from(operation.renewable[:, buses])
        operation.inject_renewable(buses, -power)
    elif parameters.electrolysis_supply == "matched":
        renewable = operation.renewable.row_sums()
        power = intake_from(renewable[:, None])
        operation.draw(buses, power)
        operation.nonnegative(MATCHING, renewable - power.row_sums())
    else:
        power = intake_from(Expression.of(np.inf))
        operation.draw(buses, power)
    operation.charge_variable_om(parameters.electrolyser_variable_om_eur_per_mwh, power)
    return power


def _variable_up_to(operation: Operation, name: str, size: Expression, implied: Expression) -> Expression:
    """Add a variable from 0 to `size`, by hour and bus.

    Other rows keep it under `implied`. Where that is never above `size`, it needs no row of its own.
    """
    most = np.minimum(operation.span(size)[1], operation.span(implied)[1])
    variable = operation.variable(most.shape, 0, most, implied="upper")
    size_can_bind = operation.span(size - implied)[0] < 0
    operation.nonnegative(name, (size - variable)[(most > 0) & size_can_bind])
    return variable
