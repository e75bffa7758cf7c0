"""Solar panels."""

from __future__ import annotations

from typing import TYPE_CHECKING

from h2grid.common.arrays import Floats, Ints
from h2grid.errors import InputError
from h2grid.model.columns import Columns
from h2grid.model.technology import Renewable, Switch, Technology
from h2grid.scenarios.days import Scenario

if TYPE_CHECKING:
    from h2grid.algebra.expression import Expression
    from h2grid.model.operation import Operation


class Solar(Renewable):
    """The keys of solar panels."""

    solar: Switch = False
    """Whether solar panels may be built. The days then need a solar series."""


COLUMNS = Columns(available="solar_available_mw", curtailed="solar_curtailed_mw")


def solar_factor(scenario: Scenario) -> Floats:
    """The hourly capacity factor of solar panels. Raises InputError if the scenario has none."""
    if scenario.solar_factor is None:
        raise InputError(
            f"solar is allowed or built, but scenario '{scenario.name}' has no solar series. "
            "Set data.solar, or add the column solar_factor to the scenario table"
        )
    return scenario.solar_factor


def _operate(
    operation: Operation, scenario: Scenario, parameters: Solar, buses: Ints, capacity: Expression
) -> None:
    available = capacity * solar_factor(scenario)[:, None]
    curtailed = operation.offer_renewable(buses, available, parameters.curtailment_cost_eur_per_mwh)
    operation.record(COLUMNS.available, buses, available)
    operation.record(COLUMNS.curtailed, buses, curtailed)


SOLAR = Technology(
    "solar",
    _operate,
    Solar,
    "solar panels, per MW DC of modules. The default is a placeholder",
    capex_eur_per_mw=0.7e6,
    min_mw=0.05,
    switch="solar",
    columns=COLUMNS,
    pandapower_type="PV",
)
