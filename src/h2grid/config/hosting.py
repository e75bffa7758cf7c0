"""The config section that says which hosting capacities are wanted."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from h2grid.config.section import BusIds, NonNegative, Section, switch_or

HostedTechnology = Literal["solar", "wind", "load"]


def _distinct(values: Any) -> Any:
    """A list without repeats. One value stands for a list of it."""
    listed = list(values) if isinstance(values, list | tuple) else [values]
    return [value for k, value in enumerate(listed) if value not in listed[:k]]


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
    buses: BusIds = "all"
    """Where to work them out: `all`, or a list of the network's bus ids."""


Hosting = Annotated[bool | HostingConfig, switch_or(HostingConfig, "{technologies: [solar]}")]
