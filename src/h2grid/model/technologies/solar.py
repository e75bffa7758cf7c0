"""Solar panels."""

from __future__ import annotations

from typing import TYPE_CHECKING

from h2grid.common.arrays import Floats, Ints
from h2grid.errors import InputError
from h2grid.model.technology import Renewable, Technology
from h2grid.scenarios.days import Scenario

if TYPE_CHECKING:
    from h2grid.algebra.expression import Expression
    from h2grid.model.operation import Operation


class Solar(Renewable):
    """The keys of solar panels."""

    solar: bool = False
    """Whether solar panels may be built. The days then need a solar series."""


def solar_factor(day: Scenario) -> Floats:
    """The hourly capacity factor of solar panels, which a day may lack."""
    if day.solar_factor is None:
        raise InputError(
            f"solar is allowed or built, but scenario '{day.name}' has no solar series. "
            "Set data.solar, or add the column solar_factor to the scenario table"
        )
    return day.solar_factor


def _operate(
    operation: Operation, day: Scenario, parameters: Solar, buses: Ints, capacity: Expression
) -> None:
    available = capacity * solar_factor(day)[:, None]
    curtailed = operation.offer_renewable(buses, available, parameters.curtailment_cost_eur_per_mwh)
    operation.record("solar_available_mw", buses, available)
    operation.record("solar_curtailed_mw", buses, curtailed)


PRICED = "solar panels, per MW DC of modules. The default is a placeholder"
SOLAR = Technology("solar", _operate, Solar, PRICED, capex_eur_per_mw=0.7e6, min_mw=0.05, switch="solar")
