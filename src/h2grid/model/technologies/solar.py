"""Solar panels."""

from h2grid.algebra.expression import Expression
from h2grid.arrays import Ints
from h2grid.config.parameters import Parameters
from h2grid.errors import InputError
from h2grid.model.operation import Operation
from h2grid.model.technology import Technology
from h2grid.scenarios.days import Day


def _operate(operation: Operation, day: Day, parameters: Parameters, buses: Ints, rating: Expression) -> None:
    if day.solar_factor is None:
        raise InputError(
            f"solar is allowed or rated, but scenario '{day.name}' has no solar series. Set data.solar to "
            "knmi or to a file, or give the scenario table a solar_factor column"
        )
    available = rating * day.solar_factor[:, None]
    curtailed = operation.offer_renewable(buses, available, parameters.curtailment_cost_eur_per_mwh)
    operation.record("solar_available_mw", buses, available)
    operation.record("solar_curtailed_mw", buses, curtailed)


SOLAR = Technology("solar", _operate)
