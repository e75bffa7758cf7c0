"""Wind turbines."""

from h2grid.algebra.expression import Expression
from h2grid.arrays import Ints
from h2grid.config.parameters import Parameters
from h2grid.model.operation import Operation
from h2grid.model.technology import Offer, Technology
from h2grid.scenarios.days import Day


def _offer(parameters: Parameters) -> Offer:
    return Offer(parameters.wind_capex_eur_per_mw, parameters.wind_min_mw, parameters.wind_max_mw)


def _operate(operation: Operation, day: Day, parameters: Parameters, buses: Ints, rating: Expression) -> None:
    available = rating * day.wind_factor[:, None]
    curtailed = operation.variable(available.shape, 0, operation.span(available)[1], implied="upper")
    operation.inject_renewable(buses, available - curtailed)
    operation.charge("curtailment_cost", parameters.curtailment_cost_eur_per_mwh, curtailed)
    operation.record("wind_available_mw", buses, available)
    operation.record("curtailed_mw", buses, curtailed)


WIND = Technology("wind", _offer, _operate)
