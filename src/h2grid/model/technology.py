"""What a technology must say about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model

from h2grid.common.arrays import Floats
from h2grid.config.section import NonNegative, Positive, Section
from h2grid.model.columns import Columns
from h2grid.model.key_use import Matters

if TYPE_CHECKING:
    from h2grid.network.network import Network

Efficiency = Annotated[Positive, Field(le=1)]
Switch = Annotated[bool, Matters.IF_BUILDING]


class Renewable(Section):
    """The keys that all weather-driven plant shares."""

    curtailment_cost_eur_per_mwh: NonNegative = 40
    """Penalty on power from wind or sun that is available and not used."""


@dataclass(frozen=True)
class Technology:
    """Something that a plan can build: its config keys, its default price, how it runs and what it shows.

    The config's schema imports every technology, so a technology's file must not load SciPy.
    """

    name: str
    operate: Callable[..., None]
    """Adds one scenario of all its sites: `operate(operation, scenario, parameters, places, capacity)`.

    Technologies that share this function form a group, and run together. It is then called once, with a
    capacity for each of them but a bundle, in the order of the registry. Standing idle must be feasible.
    """
    parameters: type[Section]
    """Its own keys, which cells ignore while none of it is offered, required or committed."""
    priced: str
    """What the capital cost buys, for the config reference."""
    capex_eur_per_mw: float
    min_mw: float
    switch: str | None = None
    """The key that offers it at the candidate buses or branches. Without one it is always offered there."""
    when: Callable[[Any], bool] = lambda _: True
    """What else the parameters must say to offer it there."""
    needs: Callable[[Any], tuple[str, ...]] = lambda _: ()
    """Its possible hosts. One must be on offer at the same place, and as a rule be built there too."""
    on_branches: bool = False
    at_meters: bool = False
    """Whether it stands at each meter, and serves all that is behind it."""
    priced_by_place: Callable[[Any, Network], Floats] | None = None
    """The capital cost in EUR/MW at each of the network's buses or branches, if it differs among them."""
    hours_key: str | None = None
    """For a store that is sized in MW, the key that says how many MWh a MW of it holds."""
    unit: Literal["mw", "mwh", "count"] = "mw"
    """The unit of its capacity, also where a name says MW. What is counted has no keys for price or size."""
    bundle_of: Callable[[Any], dict[str, float]] | None = None
    """For a bundle of other technologies of its group, how much of each a MW of it has."""
    columns: Columns = field(default_factory=Columns)
    """The columns that `operate` records for it. A bundle has none, since its parts have."""
    standing_columns: tuple[str, ...] = ()
    """Columns that every dispatch starts with. With any, its group runs even where it may not be built."""
    pandapower_type: str = ""
    """The `type` of its element in a pandapower net, if that is not its name."""

    @property
    def is_renewable(self) -> bool:
        """Whether the weather drives it."""
        return bool(self.columns.available)

    @property
    def is_connected(self) -> bool:
        """Whether its capacity is a power at a bus. What is sized in MWh has no connection to the grid."""
        return self.unit == "mw" and not (self.on_branches or self.at_meters)

    def part_sizes(self, parameters: Any) -> dict[str, float]:
        """How much of each technology a unit of its capacity has. All but a bundle have only themselves."""
        if self.bundle_of:
            return self.bundle_of(parameters)
        return {self.name: 1.0}

    @cached_property
    def section(self) -> type[Section]:
        """Its own keys, and the cost keys that every technology has."""
        unit = self.unit
        words = self.name.replace("_", " ")
        price = Positive if self.capex_eur_per_mw else NonNegative
        shared = {
            f"capex_eur_per_{unit}": (price, self.capex_eur_per_mw, f"Capital cost of {self.priced}."),
            "lifetime_years": (Positive | None, None, "Its lifetime. `null` takes `lifetime_years`."),
            "fixed_om_pct": (NonNegative, 0, "Its fixed cost a year, in percent of its capital cost."),
            f"min_{unit}": (NonNegative, self.min_mw, f"Smallest {words} capacity at one site, if any."),
            f"max_{unit}": (
                Positive | None,
                None,
                f"Largest {words} capacity at one site. With `null`, only the budget limits it.",
            ),
            f"unit_{unit}": (Positive | None, None, "If set, it is built in whole units of this size."),
        }
        fields: dict[str, Any] = {}
        for key, (kind, default, text) in shared.items():
            if key.endswith("_count"):
                continue
            matters = Matters.WITHOUT_BUDGET if key == "lifetime_years" else Matters.IF_BUILDING
            fields[f"{self.name}_{key}"] = (Annotated[kind, matters], Field(default, description=text))
        # This class has no source, and every job would wait while Pydantic searched for it.
        config = {"use_attribute_docstrings": False}
        return create_model(self.name, __base__=self.parameters, __cls_kwargs__=config, **fields)
