"""What a technology must say about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model

from h2grid.common.arrays import Floats, Ints
from h2grid.config.section import NonNegative, Positive, Section
from h2grid.scenarios.days import Scenario

# The config's schema imports the technologies, and must not load SciPy with them.
if TYPE_CHECKING:
    from h2grid.algebra.expression import Expression
    from h2grid.model.operation import Operation
    from h2grid.network.network import Network

Efficiency = Annotated[Positive, Field(le=1)]

POWER_SIGNS = {"available": 1, "output": 1, "discharge": 1, "curtailed": -1, "charge": -1}
"""The powers that a technology can record, and how each counts in what it gives to the grid."""
PAPER_COLUMNS = {"wind_curtailed_mw": "curtailed_mw", "electrolyser_charge_mw": "electrolysis_mw"}


def power_column(technology: str, power: str) -> str:
    """The column of the bus table for one of `POWER_SIGNS`, such as `battery_charge_mw`."""
    column = f"{technology}_{power}_mw"
    return PAPER_COLUMNS.get(column, column)


class Renewable(Section):
    """The keys that all weather-driven plant shares."""

    curtailment_cost_eur_per_mwh: NonNegative = 40
    """Penalty on power from wind, sun or existing plants that is available and not used."""


@dataclass(frozen=True)
class Technology:
    """Something that a plan can build: its config keys, its default price, and how it runs."""

    name: str
    operate: Callable[[Operation, Scenario, Any, Ints, Expression], None] | None
    """Adds a day of these capacities at these buses or branches. Standing idle must be feasible.

    The parts of a hydrogen plant have none, since they run together.
    """
    parameters: type[Section]
    """Its own keys, which cells ignore while it cannot be built."""
    priced: str
    """What the capital cost buys, for the config reference."""
    capex_eur_per_mw: float
    min_mw: float
    switch: str | None = None
    """The key that allows it. Without one it is always allowed."""
    when: Callable[[Any], bool] = lambda _: True
    """What else the parameters must say to allow it."""
    needs: Callable[[Any], str | None] = lambda _: None
    """A technology that must be built at the same place."""
    on_branches: bool = False
    priced_by_place: Callable[[Any, Network], Floats] | None = None
    """The capital cost in EUR/MW at each of the network's buses or branches, if it differs among them."""
    hours_key: str | None = None
    """For a store that is sized in MW, the key that says how many MWh a MW of it holds."""
    unit: Literal["mw", "mwh"] = "mw"
    """Of its capacity, also where a name says MW. What is sized in MWh has no connection to the grid."""

    @cached_property
    def section(self) -> type[Section]:
        """Its own keys, and the cost keys that every technology has."""
        unit, words = self.unit, self.name.replace("_", " ")
        shared = {
            f"capex_eur_per_{unit}": (Positive, self.capex_eur_per_mw, f"Capital cost of {self.priced}."),
            "lifetime_years": (Positive | None, None, "Its lifetime. `null` takes `lifetime_years`."),
            "fixed_om_pct": (NonNegative, 0, "Its fixed cost a year, in percent of its capital cost."),
            f"min_{unit}": (NonNegative, self.min_mw, f"Smallest {words} capacity at one site, if any."),
            f"max_{unit}": (
                Positive | None,
                None,
                f"Largest {words} capacity at one site. With `null`, only the budget limits it.",
            ),
        }
        fields: dict[str, Any] = {
            f"{self.name}_{key}": (kind, Field(default, description=text))
            for key, (kind, default, text) in shared.items()
        }
        # This class has no source, and every job would wait while Pydantic searched for it.
        config = {"use_attribute_docstrings": False}
        return create_model(self.name, __base__=self.parameters, __cls_kwargs__=config, **fields)
