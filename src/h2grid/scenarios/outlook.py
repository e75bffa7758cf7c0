"""What a setting's parameters say about which days stress the network.

The Snakefile imports this module, so it loads no data. `scenarios` lies below `model`, so the protocols here
say what is read of the parameters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from h2grid.common.bus_ids import BusId
from h2grid.config.inputs.source import WEATHER


class Project(Protocol):
    """What is read of a committed row."""

    @property
    def technology(self) -> str: ...
    @property
    def bus(self) -> BusId | None: ...
    @property
    def size(self) -> float: ...


class Parameters(Protocol):
    """What is read of `h2grid.Parameters`."""

    @property
    def load_scale(self) -> float: ...
    @property
    def existing_plant_scale(self) -> float: ...
    @property
    def committed(self) -> Sequence[Project]: ...
    @property
    def hydrogen_demand_kg_per_hour(self) -> float | tuple[float, ...]: ...
    def may_build(self, technology: str) -> bool: ...


class Plant(NamedTuple):
    """A committed wind or solar plant. Like a series, its rating is in the units of the network's file."""

    technology: str
    bus: BusId
    rating_mw: float


@dataclass(frozen=True, order=True)
class Outlook:
    """All of a setting that decides its extreme days. A committed load is flat, and so moves no peak."""

    load_scale: float = 1.0
    existing_plant_scale: float = 1.0
    committed: tuple[Plant, ...] = ()
    offered: tuple[str, ...] = tuple(WEATHER)
    """Which of wind and solar may be built, where the days have their weather."""
    has_buyer: bool = False
    """Whether the parameters have a buyer of hydrogen. The days may bring one too."""

    @staticmethod
    def of(parameters: Parameters, power_scale: float) -> "Outlook":
        """The outlook of these parameters, on a network with this `power_scale`."""
        committed = [
            Plant(row.technology, row.bus, row.size / power_scale)
            for row in parameters.committed
            if row.technology in WEATHER and row.bus is not None
        ]
        return Outlook(
            load_scale=float(parameters.load_scale),
            existing_plant_scale=float(parameters.existing_plant_scale),
            committed=tuple(sorted(committed)),
            offered=tuple(filter(parameters.may_build, WEATHER)),
            has_buyer=bool(np.any(parameters.hydrogen_demand_kg_per_hour)),
        )
