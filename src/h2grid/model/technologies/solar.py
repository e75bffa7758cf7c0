"""Solar panels."""

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats, Ints
from h2grid.errors import InputError
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.model.technology import Technology
from h2grid.scenarios.days import Day


def solar_factor(day: Day) -> Floats:
    if day.solar_factor is None:
        raise InputError(
            f"solar is allowed or rated, but scenario '{day.name}' has no solar series. "
            "Set data.solar, or add the column solar_factor to the scenario table"
        )
    return day.solar_factor


def _operate(
    operation: Operation, day: Day, parameters: Parameters, buses: Ints, capacity: Expression
) -> None:
    available = capacity * solar_factor(day)[:, None]
    curtailed = operation.offer_renewable(buses, available, parameters.curtailment_cost_eur_per_mwh)
    operation.record("solar_available_mw", buses, available)
    operation.record("solar_curtailed_mw", buses, curtailed)


SOLAR = Technology("solar", _operate)
