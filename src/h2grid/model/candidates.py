"""The sites that a plan can choose from, as arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.common.words import counted
from h2grid.model.economics.annuity import YEAR_DAYS
from h2grid.model.places import NO_BRANCH, Spot
from h2grid.model.technologies import SIZED_IN_MWH, TECHNOLOGIES
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.terms import Terms
from h2grid.network.circuits import circuit_at
from h2grid.network.network import Network


class Offer(NamedTuple):
    """One site of `Candidates`, but in MW."""

    spot: Spot
    terms: Terms
    host: str = ""
    is_required: bool = False
    is_standing: bool = False


@dataclass(frozen=True, eq=False)
class Candidates:
    """The sites on offer, each a technology at a place. A site's capacity is 0, or `min_pu` to `max_pu`.

    A circuit's capacity is a count. Where several of one circuit are on offer, each is a site of its own.
    """

    technology: NDArray[np.str_]
    bus: Ints
    """For a site on a branch, the bus at its from end."""
    branch: Ints
    """`NO_BRANCH` for a site at a bus, and for a circuit its number."""
    capex_eur_per_pu: Floats
    fixed_capex_eur: Floats
    """What a site costs besides, if it has any capacity."""
    daily_om_per_eur: Floats
    """The fixed O&M of each euro that is invested."""
    min_pu: Floats
    max_pu: Floats
    unit_pu: Floats
    """The capacity must be a whole number of these, unless this is 0. Both limits are."""
    is_required: Bools
    """Whether every plan builds it. Its two limits are then the same."""
    is_standing: Bools
    """Whether every plan has it at some size, even at budget 0, as with a whole network's connection."""
    host: NDArray[np.str_]
    """The technology that must be built at the same place, if any."""

    @staticmethod
    def of(network: Network, offers: Sequence[Offer]) -> Candidates:
        """Collect offers into arrays, per unit."""
        is_circuit = np.array([offer.spot.technology == CIRCUIT.name for offer in offers], dtype=bool)
        base_mva = np.where(is_circuit, 1, network.base_mva)

        def column(name: str) -> Floats:
            return np.array([getattr(offer.terms, name) for offer in offers], dtype=float)

        return Candidates(
            technology=np.array([offer.spot.technology for offer in offers], dtype=np.str_),
            bus=np.array([offer.spot.bus for offer in offers], dtype=np.int64),
            branch=np.array([offer.spot.branch for offer in offers], dtype=np.int64),
            capex_eur_per_pu=column("capex_eur_per_mw") * base_mva,
            fixed_capex_eur=column("fixed_capex_eur"),
            daily_om_per_eur=column("fixed_om_pct") / 100 / YEAR_DAYS,
            min_pu=column("min_mw") / base_mva,
            max_pu=column("max_mw") / base_mva,
            unit_pu=column("unit_mw") / base_mva,
            is_required=np.array([offer.is_required for offer in offers], dtype=bool),
            is_standing=np.array([offer.is_standing for offer in offers], dtype=bool),
            host=np.array([offer.host for offer in offers], dtype=np.str_),
        )

    @property
    def spots(self) -> list[Spot]:
        """Each site's technology and place."""
        return list(map(Spot, self.technology.tolist(), self.bus.tolist(), self.branch.tolist()))

    @property
    def on_branch(self) -> Bools:
        return np.not_equal(self.branch, NO_BRANCH)

    @property
    def is_connection(self) -> Bools:
        return np.equal(self.technology, CONNECTION.name)

    @property
    def at_bus(self) -> Bools:
        """Whether each site is a plant at a bus. A connection only serves those, and occupies no bus."""
        return ~self.on_branch & ~self.is_connection

    @property
    def is_circuit(self) -> Bools:
        return np.equal(self.technology, CIRCUIT.name)

    @property
    def is_optional_circuit(self) -> Bools:
        return self.is_circuit & ~self.is_required

    @property
    def is_upgrade(self) -> Bools:
        """Whether each site raises the rating of a branch."""
        return self.on_branch & ~self.is_circuit

    @property
    def place(self) -> Ints:
        """The position of each site's bus, or of its branch if it is on one."""
        return np.where(self.on_branch, self.branch, self.bus)

    @property
    def in_mwh(self) -> Bools:
        """Whether each site's capacity is an energy."""
        return np.isin(self.technology, SIZED_IN_MWH)

    @property
    def connected(self) -> Bools:
        """Whether each site's capacity is a power at a bus."""
        return self.at_bus & ~self.in_mwh

    @property
    def required_pu(self) -> Floats:
        """The capacities of the smallest plan, which builds only what is required."""
        return np.where(self.is_required, self.min_pu, 0.0)

    @property
    def in_units(self) -> Bools:
        """Whether a plan chooses a whole number of units for each site."""
        return (self.unit_pu > 0) & ~self.is_required

    @property
    def has_fixed_price(self) -> Bools:
        return self.fixed_capex_eur > 0

    @property
    def has_threshold(self) -> Bools:
        """Whether building a site at all is a step, because it has a smallest size or a fixed price."""
        return (self.min_pu > 0) | self.has_fixed_price

    @property
    def everything_eur(self) -> float:
        """What all sites cost at their largest sizes, without their fixed prices."""
        priced = self.capex_eur_per_pu > 0
        return float(self.capex_eur_per_pu[priced] @ self.max_pu[priced])

    def with_connections(self, chosen: Bools) -> Bools:
        """The chosen sites with just the connections that serve them, are required or stand already."""
        is_needed = np.isin(self.bus, self.bus[chosen & self.at_bus]) | self.is_required | self.is_standing
        return np.where(self.is_connection, is_needed, chosen)

    def counts(self, capacity_pu: Floats) -> Floats:
        """How many units each capacity is, which need not be whole. It is 0 where none are chosen."""
        return np.divide(capacity_pu, self.unit_pu, out=np.zeros(len(self)), where=self.in_units)

    def circuit_counts(self, capacity_pu: Floats | Bools) -> Counter[int]:
        """By number, how many of each circuit these capacities build."""
        own = self.is_circuit
        return Counter(self.branch[own].repeat(np.rint(capacity_pu[own]).astype(int)).tolist())

    def invested_eur(self, capacity_pu: Floats) -> Floats:
        """What each site costs at these capacities."""
        return self.capex_eur_per_pu * capacity_pu + self.fixed_capex_eur * (capacity_pu > 0)

    def daily_om_eur(self, capacity_pu: Floats) -> float:
        """The fixed O&M of all sites at these capacities."""
        return float(self.daily_om_per_eur @ self.invested_eur(capacity_pu))

    def without_fixed_prices(self) -> Candidates:
        return replace(self, fixed_capex_eur=np.zeros(len(self)))

    def by_technology(self, values: Floats) -> dict[str, float]:
        """Sum a value of each site by technology, and leave out the sums that are 0."""
        sums = {name: float(values[self.technology == name].sum()) for name in TECHNOLOGIES}
        return {name: total for name, total in sums.items() if total}

    def __len__(self) -> int:
        return len(self.bus)

    def __getitem__(self, chosen: Bools) -> Candidates:
        return Candidates(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, more: Candidates) -> Candidates:
        names = [field.name for field in fields(self)]
        return Candidates(*(np.concatenate([getattr(self, name), getattr(more, name)]) for name in names))

    def needs(self) -> tuple[Ints, Ints]:
        """The positions of the sites that need another at their place, and the positions of those hosts."""
        position = {spot: k for k, spot in enumerate(self.spots)}
        dependents = []
        hosts = []
        for spot, k in position.items():
            host = position.get(spot._replace(technology=str(self.host[k])))
            if host is not None:
                dependents.append(k)
                hosts.append(host)
        # Of equal circuits, the first is built first.
        optional = np.flatnonzero(self.is_optional_circuit)
        repeats = np.diff(self.branch[optional]) == 0
        dependents += optional[1:][repeats].tolist()
        hosts += optional[:-1][repeats].tolist()
        return np.array(dependents, dtype=np.int64), np.array(hosts, dtype=np.int64)

    def describe(self, network: Network, capacity_pu: Floats) -> str:
        """List the sites that have a capacity, such as `wind 0.2 MW at 5`."""
        units = np.where(self.in_mwh, "MWh", "MW")
        parts = []
        for k in np.flatnonzero(capacity_pu * ~self.is_circuit).tolist():
            if self.branch[k] == NO_BRANCH:
                place = f"at {network.buses.id[self.bus[k]]}"
            else:
                place = f"on {network.branches.id[self.branch[k]]}"
            parts.append(f"{self.technology[k]} {capacity_pu[k] * network.base_mva:.3g} {units[k]} {place}")
        for number, count in self.circuit_counts(capacity_pu).items():
            parts.append(f"{counted(count, CIRCUIT.name)} on {circuit_at(network, number).id}")
        return ", ".join(parts) or "nothing built"
