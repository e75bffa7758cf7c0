"""What a user lists by place and technology: committed projects, required ones, and sites on offer.

A row has the columns of `plans.csv`, so that a result can be fed back in.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, SerializerFunctionWrapHandler, field_validator, model_serializer, model_validator

from h2grid.common.bus_ids import BusId, sort_key
from h2grid.common.words import counted, spelling_key
from h2grid.config.section import Bus, NonNegative, Number, Positive, Section, Whole
from h2grid.errors import InputError
from h2grid.model.places import Spot, bus_positions, circuit_spot, rated_branch_positions
from h2grid.model.technologies import HOURS_KEYS, SIZED_IN_MWH, TECHNOLOGIES
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.model.technologies.connection import CONNECTION
from h2grid.network.network import Network

LOAD = "load"


class Row(Section):
    """A technology at a bus or on a branch."""

    names: ClassVar[tuple[str, ...]] = tuple(TECHNOLOGIES)
    key_column: ClassVar[str] = "technology"
    """The column by which its table is found in a file."""

    bus: Bus | None = None
    """The network's id of the bus. A row that has a `branch` needs none."""
    technology: str
    """The technology's name, as in `plans.csv`."""
    branch: str | None = None
    """For a `line` upgrade or a `circuit`, the id of the branch or of the circuit on offer."""

    @field_validator("technology")
    @classmethod
    def _know_technology(cls, name: str) -> str:
        for known in cls.names:
            if spelling_key(known) == spelling_key(name):
                return known
        raise ValueError(f"unknown technology {name!r}. Use one of {', '.join(cls.names)}")

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if self.is_on_branch and not self.branch:
            raise ValueError(f"a row of {self.technology} has no branch. Give its id in the column branch")
        if not self.is_on_branch and self.branch:
            raise ValueError(f"{self.technology} stands at a bus, but has a branch. Leave that empty")
        if not self.is_on_branch and self.bus is None:
            raise ValueError(f"{self.technology} needs a bus")
        return self

    @model_serializer(mode="wrap")
    def _given_columns(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Leave out what is empty, so that a new column changes the id of no cell."""
        return {column: value for column, value in serialise(self).items() if value is not None}

    @property
    def is_on_branch(self) -> bool:
        return self.technology != LOAD and TECHNOLOGIES[self.technology].on_branches

    @property
    def place(self) -> str:
        """Where it stands, in words."""
        return f"on {self.branch}" if self.is_on_branch else f"at bus {self.bus}"

    @property
    def order(self) -> tuple[int, str, tuple[bool, BusId]]:
        """Sorts rows as results list them. Rows for the same site have the same."""
        bus = 0 if self.is_on_branch else self.bus or 0
        return self.names.index(self.technology), self.branch or "", sort_key(bus)

    def spot(self, network: Network, key: str) -> Spot:
        """Where it stands in the network's tables. An error names the config's `key`, and the row."""
        where = f"{key}: {self}"
        if not self.branch:
            assert self.bus is not None
            return Spot(self.technology, int(bus_positions(network, [self.bus], where)[0]))
        if self.technology == CIRCUIT.name:
            spot = circuit_spot(network, self.technology, self.branch, where)
        else:
            branch = int(rated_branch_positions(network, [self.branch], where)[0])
            spot = Spot(self.technology, int(network.branches.from_bus[branch]), branch)
        start = network.buses.id[spot.bus]
        if self.bus is not None and network.kept_bus(self.bus) != start:
            raise InputError(
                f"{where}: {self.branch!r} starts at bus {start}, not {self.bus}. Correct one of them"
            )
        return spot

    def __str__(self) -> str:
        return f"{self.technology} {self.place}"


class Project(Row):
    """A row with a size."""

    rating_mw: NonNegative | None = None
    """Its capacity. A `tank` has `energy_mwh` instead."""
    energy_mwh: NonNegative | None = None
    """The size of a `tank`, or what a `battery` or a `hydrogen` bundle holds if not the usual hours."""
    count: Annotated[Whole, Field(ge=0)] | None = None
    """Its whole units, as `plans.csv` lists them. It must agree with the size, and may be left out.
    It is the size of a `circuit`, and then 1 by default."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.technology in SIZED_IN_MWH and self.energy_mwh is None:
            raise ValueError(f"a {self.technology} needs its size as energy_mwh")
        if self.technology not in (*SIZED_IN_MWH, CIRCUIT.name) and self.rating_mw is None:
            raise ValueError(f"{self.technology} needs its size as rating_mw")
        return self

    @property
    def size(self) -> float:
        """In MW, in MWh for what is sized by its energy, or as a count of circuits."""
        if self.technology == CIRCUIT.name:
            return float(self.rating_mw != 0 if self.count is None else self.count)
        return (self.energy_mwh if self.technology in SIZED_IN_MWH else self.rating_mw) or 0.0

    @property
    def hours(self) -> float | None:
        """How many hours of its capacity a store holds, if the row says so."""
        is_store = self.technology in HOURS_KEYS
        return self.energy_mwh / self.size if is_store and self.energy_mwh is not None and self.size else None

    def __str__(self) -> str:
        if self.technology == CIRCUIT.name:
            return f"{counted(round(self.size), self.technology)} {self.place}"
        unit = "MWh" if self.technology in SIZED_IN_MWH else "MW"
        return f"{self.technology} {self.size:.12g} {unit} {self.place}"


class Committed(Project):
    """Another party's project, or a flat load."""

    names: ClassVar[tuple[str, ...]] = (*TECHNOLOGIES, LOAD)

    reactive_mvar: Number | None = None
    """The reactive power that a `load` takes. It takes none by default."""

    @model_validator(mode="after")
    def _check_meter(self) -> Self:
        if self.technology == CONNECTION.name:
            raise ValueError(
                "a committed project pays the plan no fees, so it has no connection. Leave it out"
            )
        return self

    @model_validator(mode="after")
    def _check_reactive_power(self) -> Self:
        if self.reactive_mvar and self.technology != LOAD:
            raise ValueError(f"only a load has reactive_mvar, and this is {self.technology}")
        return self


class Site(Row):
    """A place where a technology may be built. What it leaves out follows the technology's keys."""

    min_mw: NonNegative | None = None
    """The smallest capacity, if any is built. For a `tank`, write `min_mwh`."""
    max_mw: NonNegative | None = None
    """The largest capacity, where 0 closes the site. For a `tank`, write `max_mwh`."""
    capex_eur_per_mw: Positive | None = None
    """The capital cost of a MW here. For a `tank`, write `capex_eur_per_mwh`."""
    fixed_capex_eur: NonNegative | None = None
    """A capital cost that is paid once if anything is built of it, such as for land or an access road."""

    @model_validator(mode="before")
    @classmethod
    def _read_energies(cls, values: Any) -> Any:
        """Take a tank's terms in MWh. Like its capacity in the model, they go under the names for MW."""
        if not isinstance(values, Mapping) or spelling_key(str(values.get("technology"))) not in SIZED_IN_MWH:
            return values
        return {str(key).replace("_mwh", "_mw"): value for key, value in values.items()}

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.technology == CIRCUIT.name:
            raise ValueError("a circuit is offered under reinforcement, and not under sites. Move its row")
        if (self.min_mw or 0) > (math.inf if self.max_mw is None else self.max_mw):
            raise ValueError(f"its largest size ({self.max_mw:g}) is below its smallest ({self.min_mw:g})")
        return self
