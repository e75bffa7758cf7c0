"""What may be built where."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.parameters import Parameters
from h2grid.model.places import bus_positions, rated_branch_positions
from h2grid.model.technologies import SIZED_IN_MWH, TECHNOLOGIES
from h2grid.model.technology import Technology
from h2grid.network.network import Network

NO_BRANCH = -1


class Offer(NamedTuple):
    """One site of `Candidates`, but in MW."""

    technology: str
    bus: int
    branch: int
    capex_eur_per_mw: float
    min_mw: float
    max_mw: float


@dataclass(frozen=True, eq=False)
class Candidates:
    """The sites on offer, each a technology at a place. A site's capacity is 0, or `min_pu` to `max_pu`."""

    technology: NDArray[np.str_]
    bus: Ints
    """For a site on a branch, the bus at its from end."""
    branch: Ints
    """`NO_BRANCH` for a site at a bus."""
    capex_eur_per_pu: Floats
    min_pu: Floats
    max_pu: Floats
    host: NDArray[np.str_]
    """The technology that must be built at the same place, if any."""

    @staticmethod
    def of(network: Network, rows: Sequence[Offer], needs: Mapping[str, str]) -> Candidates:
        """Collect offers into arrays, per unit. `needs` has the host of each technology that has one."""
        base_mva = network.base_mva
        return Candidates(
            technology=np.array([row.technology for row in rows], dtype=np.str_),
            bus=np.array([row.bus for row in rows], dtype=np.int64),
            branch=np.array([row.branch for row in rows], dtype=np.int64),
            capex_eur_per_pu=np.array([row.capex_eur_per_mw for row in rows], dtype=float) * base_mva,
            min_pu=np.array([row.min_mw for row in rows], dtype=float) / base_mva,
            max_pu=np.array([row.max_mw for row in rows], dtype=float) / base_mva,
            host=np.array([needs.get(row.technology, "") for row in rows], dtype=np.str_),
        )

    @property
    def at_bus(self) -> Bools:
        """Whether each site stands at a bus, and not on a branch."""
        return np.equal(self.branch, NO_BRANCH)

    @property
    def place(self) -> Ints:
        """The position of each site's bus, or of its branch if it is on one."""
        return np.where(self.at_bus, self.bus, self.branch)

    @property
    def in_mwh(self) -> Bools:
        """Whether each site's capacity is an energy."""
        return np.isin(self.technology, SIZED_IN_MWH)

    @property
    def connected(self) -> Bools:
        """Whether each site's capacity is a power at a bus."""
        return self.at_bus & ~self.in_mwh

    def by_technology(self, values: Floats) -> dict[str, float]:
        """Sum a value of each site by technology, and leave out the sums that are 0."""
        sums = {name: float(values[self.technology == name].sum()) for name in TECHNOLOGIES}
        return {name: total for name, total in sums.items() if total}

    def __len__(self) -> int:
        return len(self.bus)

    def __getitem__(self, chosen: Bools) -> Candidates:
        return Candidates(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def needs(self) -> tuple[Ints, Ints]:
        """The positions of the sites that need a host at their place, and the positions of those hosts."""
        keys = zip(self.technology.tolist(), self.bus.tolist(), self.branch.tolist(), strict=True)
        position = {site: k for k, site in enumerate(keys)}
        dependents = []
        hosts = []
        for (_, bus, branch), k in position.items():
            host = position.get((str(self.host[k]), bus, branch))
            if host is not None:
                dependents.append(k)
                hosts.append(host)
        return np.array(dependents, dtype=np.int64), np.array(hosts, dtype=np.int64)

    def describe(self, network: Network, capacity_pu: Floats) -> str:
        """List the sites that have a capacity, such as `wind 0.2 MW at 5`."""
        units = np.where(self.in_mwh, "MWh", "MW")
        parts = []
        for k in np.flatnonzero(capacity_pu).tolist():
            if self.branch[k] == NO_BRANCH:
                place = f"at {network.buses.id[self.bus[k]]}"
            else:
                place = f"on {network.branches.id[self.branch[k]]}"
            parts.append(f"{self.technology[k]} {capacity_pu[k] * network.base_mva:.3g} {units[k]} {place}")
        return ", ".join(parts) or "nothing built"


def affordable_candidates(network: Network, parameters: Parameters, budget_eur: float) -> Candidates:
    """The offers whose smallest size the budget buys, each limited to the most that it buys.

    A site that needs a host must also pay for the smallest size of that host.
    """
    hosts = parameters.needs()
    # By technology, bus and branch: the cost of the smallest size, with that of its host.
    least_cost_eur: dict[tuple[str, int, int], float] = {}
    affordable = []
    for offer in offers(network, parameters):
        host_cost_eur = 0.0
        if offer.technology in hosts:
            host_site = (hosts[offer.technology], offer.bus, offer.branch)
            if host_site not in least_cost_eur:
                continue
            host_cost_eur = least_cost_eur[host_site]
        affordable_mw = (budget_eur - host_cost_eur) / offer.capex_eur_per_mw
        # A budget of exactly the smallest size must buy it, whatever the division rounds to.
        if affordable_mw > 0 and affordable_mw >= offer.min_mw * (1 - 1e-12):
            own_cost_eur = offer.min_mw * offer.capex_eur_per_mw
            least_cost_eur[offer.technology, offer.bus, offer.branch] = host_cost_eur + own_cost_eur
            max_mw = max(offer.min_mw, min(affordable_mw, offer.max_mw))
            affordable.append(offer._replace(max_mw=max_mw))
    return Candidates.of(network, affordable, hosts)


def offers(network: Network, parameters: Parameters) -> Iterator[Offer]:
    """Yield each allowed technology at each of its places."""
    for name, technology in TECHNOLOGIES.items():
        if not parameters.allows(name):
            continue
        _, min_mw, max_mw = parameters.offer(name)
        capex = capex_eur_per_mw(network, parameters, technology)
        for bus, branch in candidate_places(network, parameters, technology):
            place = branch if technology.on_branches else bus
            yield Offer(name, bus, branch, float(capex[place]), min_mw, max_mw)


def capex_eur_per_mw(network: Network, parameters: Parameters, technology: Technology) -> Floats:
    """A technology's capital cost at each of the network's buses, or on each of its branches."""
    if technology.priced_by_place:
        return technology.priced_by_place(parameters, network)
    places = network.branches.id if technology.on_branches else network.buses.id
    capex, _, _ = parameters.offer(technology.name)
    return np.full(len(places), capex, dtype=float)


def candidate_places(
    network: Network, parameters: Parameters, technology: Technology
) -> list[tuple[int, int]]:
    """Where the technology may be built: the position of each bus, with that of a branch or `NO_BRANCH`."""
    if technology.on_branches:
        return [(network.branches.from_bus[k], k) for k in _candidate_branches(network, parameters).tolist()]
    return [(bus, NO_BRANCH) for bus in _candidate_buses(network, parameters)]


def _candidate_buses(network: Network, parameters: Parameters) -> list[int]:
    ids = parameters.candidate_buses
    if ids == "all":
        # Negative ids are inner nodes, such as the star point of a transformer.
        ids = tuple(network.buses.id[network.buses.id >= 0].tolist())
    # Buses that a closed switch merges are one place.
    return list(dict.fromkeys(bus_positions(network, ids, "candidate_buses")))


def _candidate_branches(network: Network, parameters: Parameters) -> Ints:
    if parameters.candidate_branches == "all":
        return np.flatnonzero(np.isfinite(network.branches.rating_pu))
    return np.sort(rated_branch_positions(network, parameters.candidate_branches, "candidate_branches"))
