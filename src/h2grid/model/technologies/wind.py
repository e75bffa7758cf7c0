"""Wind turbines."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.places import bus_positions
from h2grid.model.technology import Technology
from h2grid.scenarios.days import Day


def _operate(
    operation: Operation, day: Day, parameters: Parameters, buses: Ints, capacity: Expression
) -> None:
    factor = np.outer(day.wind_factor, np.ones(len(operation.network.buses.id)))
    if own := day.wind_factor_by_bus:
        where = f"wind by bus in scenario '{day.name}'"
        factor[:, bus_positions(operation.network, list(own), where)] = np.transpose(list(own.values()))
    available = capacity * factor[:, buses]
    curtailed = operation.offer_renewable(buses, available, parameters.curtailment_cost_eur_per_mwh)
    operation.record("wind_available_mw", buses, available)
    operation.record("curtailed_mw", buses, curtailed)


WIND = Technology("wind", _operate)
