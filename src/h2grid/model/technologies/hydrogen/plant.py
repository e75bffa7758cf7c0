"""A day of the electrolyser, the tank and the fuel cell at each bus."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints
from h2grid.model.candidates import Candidates
from h2grid.model.operation import MATCHING, Operation
from h2grid.model.parameters import Parameters
from h2grid.model.technologies.hydrogen.market import sell
from h2grid.model.technologies.hydrogen.parts import HYDROGEN, HYDROGEN_PARTS, bundle_sizes
from h2grid.scenarios.days import Scenario


def operate_hydrogen(
    operation: Operation, day: Scenario, parameters: Parameters, sites: Candidates, capacity: Expression
) -> None:
    """Add all hydrogen parts among the sites. All renewables come first, since they may be the supply."""
    buses = np.unique(sites.bus[np.isin(sites.technology, HYDROGEN_PARTS)])
    shares = (
        (sites.technology == part) + in_bundle * (sites.technology == HYDROGEN.name)
        for part, in_bundle in bundle_sizes(parameters).items()
    )
    intake, tank, fuel_cell = (
        operation.at_buses(capacity * each, sites.bus)[buses].merged for each in shares
    )

    electrolysis = _electrolyse(operation, parameters, buses, intake)
    # Naming the hours in which there can be no hydrogen spares the solvers variables with no room to move.
    made = parameters.electrolyser_efficiency * (operation.span(electrolysis)[1] > 0)
    initial_stock = "cyclic" if day.has_cyclic_stock else parameters.initial_stock
    if initial_stock == "cyclic":
        held = Expression.of(np.where(made.any(axis=0), np.inf, 0) + 0 * made)
        drawable = intake * (made.sum(axis=0) + 0 * made)
    else:
        held = drawable = tank * initial_stock + intake * made.cumsum(axis=0)
    drawn = _up_to(
        operation, "fuel cell capacity", fuel_cell * (1 / parameters.fuel_cell_efficiency), drawable
    )
    level = _up_to(operation, "tank size", tank, held)

    before = level[np.arange(operation.hours) - 1]
    if initial_stock != "cyclic":
        first = (np.arange(operation.hours) == 0)[:, None]
        before = before * ~first + tank * (initial_stock * first)
    sent = before + parameters.electrolyser_efficiency * electrolysis - drawn - level
    sell(operation, day, parameters, sent)

    output = parameters.fuel_cell_efficiency * drawn
    operation.inject(buses, output)
    operation.record("electrolysis_mw", buses, electrolysis)
    operation.record("fuel_cell_output_mw", buses, output)
    operation.record("hydrogen_sold_mw", buses, sent)
    operation.record("hydrogen_stock_mwh", buses, level)


def _electrolyse(operation: Operation, parameters: Parameters, buses: Ints, intake: Expression) -> Expression:
    def intake_from(supply: Expression) -> Expression:
        hourly = supply.broadcast_to((operation.hours, len(buses)))
        return _up_to(operation, "electrolyser capacity", intake, hourly)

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


def _up_to(operation: Operation, name: str, size: Expression, reach: Expression) -> Expression:
    """A variable of at most `size`. Other rows keep it under `reach`, which can make its own row needless."""
    most = np.minimum(operation.span(size)[1], operation.span(reach)[1])
    variable = operation.variable(most.shape, 0, most, implied="upper")
    operation.nonnegative(name, (size - variable)[(most > 0) & (operation.span(size - reach)[0] < 0)])
    return variable
