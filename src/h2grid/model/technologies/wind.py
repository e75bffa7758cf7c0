"""Wind turbines."""

from __future__ import annotations

from typing import TYPE_CHECKING

from h2grid.common.arrays import Ints
from h2grid.config.section import NonNegative
from h2grid.model.columns import Columns
from h2grid.model.technology import Renewable, Switch, Technology
from h2grid.model.weather import wind_by_bus
from h2grid.scenarios.days import Scenario

if TYPE_CHECKING:
    from h2grid.algebra.expression import Expression
    from h2grid.model.operation import Operation


class Wind(Renewable):
    """The keys of wind turbines."""

    wind: Switch = True
    """Whether wind turbines may be built. Without any, no wind data are needed."""
    wind_variable_om_eur_per_mwh: NonNegative = 0
    """What each MWh costs that a new turbine produces."""


COLUMNS = Columns(available="wind_available_mw", curtailed="curtailed_mw")


def _operate(
    operation: Operation, scenario: Scenario, parameters: Wind, buses: Ints, capacity: Expression
) -> None:
    if len(buses):
        scenario.needed_wind_factor()
    available = capacity * wind_by_bus(operation.network, scenario)[:, buses]
    curtailed = operation.offer_renewable(buses, available, parameters.curtailment_cost_eur_per_mwh)
    operation.charge_variable_om(parameters.wind_variable_om_eur_per_mwh, available - curtailed)
    operation.record(COLUMNS.available, buses, available)
    operation.record(COLUMNS.curtailed, buses, curtailed)


WIND = Technology(
    "wind",
    _operate,
    Wind,
    "wind turbines",
    capex_eur_per_mw=1.2e6,
    min_mw=0.1,
    switch="wind",
    columns=COLUMNS,
    standing_columns=(COLUMNS.available, COLUMNS.curtailed),
    pandapower_type="WP",
)
