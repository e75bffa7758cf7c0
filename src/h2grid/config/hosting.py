"""The config section that says which hosting capacities are wanted."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from h2grid.config.section import BusIds, NonNegative, Section, switch_or

HostedTechnology = Literal["solar", "wind", "load"]


def _distinct(values: Any) -> Any:
    """A list without repeats, from any collection. One value stands for a list of it."""
    is_collection = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    listed = list(values) if is_collection else [values]
    return [value for k, value in enumerate(listed) if value not in listed[:k]]


def _some_buses(buses: Any) -> Any:
    if isinstance(buses, str) and buses == "all":
        return buses
    if listed := _distinct(buses):
        return listed
    raise ValueError("should be 'all' or a list of bus ids, but is empty")


class HostingConfig(Section):
    """Which hosting capacities to work out."""

    technologies: (
        Annotated[tuple[HostedTechnology, ...], Field(min_length=1), BeforeValidator(_distinct)] | None
    ) = None
    """Any of `solar`, `wind` and `load`. `null` takes `load`, and each plant whose weather is there."""
    curtailment_pct: Annotated[
        tuple[Annotated[NonNegative, Field(lt=100)], ...], Field(min_length=1), BeforeValidator(_distinct)
    ] = (0, 3)
    """The shares of the new plant's or load's energy that may be cut, in per cent. 0 is firm capacity."""
    buses: Annotated[BusIds, BeforeValidator(_some_buses)] = "all"
    """Where to work them out: `all`, or a list of the network's bus ids."""


Hosting = Annotated[bool | HostingConfig, switch_or(HostingConfig, "{technologies: [solar]}")]
