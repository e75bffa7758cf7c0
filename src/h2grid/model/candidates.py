"""What may be built where."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.parameters import Parameters
from h2grid.model.places import bus_positions, rated_branch_positions
from h2grid.model.technologies import SIZED_IN_MWH, TECHNOLOGIES
from h2grid.model.technology import Technology
from h2grid.network.network import Network

NO_BRANCH = -1

Offer = tuple[str, int, int, float, float, float]
"""The first fields of `Candidates` for one site, but in MW."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """Pairs of a technology and a place. A plan is one capacity for each: 0, or `min_pu` to `max_pu`."""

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
        """`needs` has the host of each technology that has one."""
        hosts = np.array([needs.get(row[0], "") for row in rows], dtype=np.str_)
        names = np.array([row[0] for row in rows], dtype=np.str_)
        bus, branch = np.array([row[1:3] for row in rows], dtype=np.int64).reshape(-1, 2).T
        capex, least_mw, most_mw = np.array([row[3:] for row in rows], dtype=float).reshape(-1, 3).T
        base = network.base_mva
        return Candidates(names, bus, branch, capex * base, least_mw / base, most_mw / base, hosts)

    @property
    def at_bus(self) -> Bools:
        return np.equal(self.branch, NO_BRANCH)

    @property
    def place(self) -> Ints:
        """The position of each site's bus, or of its branch if it is on one."""
        return np.where(self.at_bus, self.bus, self.branch)

    @property
    def in_mwh(self) -> Bools:
        """Whether its capacity is an energy."""
        return np.isin(self.technology, SIZED_IN_MWH)

    @property
    def connected(self) -> Bools:
        """Whether its capacity is a power at a bus."""
        return self.at_bus & ~self.in_mwh

    def by_technology(self, values: Floats) -> dict[str, float]:
        """The sum of a value of each site, for the technologies where it is not 0."""
        sums = {name: float(values[self.technology == name].sum()) for name in TECHNOLOGIES}
        return {name: total for name, total in sums.items() if total}

    def __len__(self) -> int:
        return len(self.bus)

    def __getitem__(self, chosen: Bools) -> Candidates:
        return Candidates(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def needs(self) -> tuple[Ints, Ints]:
        """Positions of the sites that need another at their place, and of those others."""
        keys = zip(self.technology.tolist(), self.bus.tolist(), self.branch.tolist(), strict=True)
        position = {site: k for k, site in enumerate(keys)}
        pairs = [
            (k, position.get((str(self.host[k]), bus, branch))) for (_, bus, branch), k in position.items()
        ]
        guest, host = np.array([pair for pair in pairs if None not in pair], dtype=np.int64).reshape(-1, 2).T
        return guest, host

    def describe(self, network: Network, capacity_pu: Floats) -> str:
        def place(k: int) -> str:
            if self.branch[k] == NO_BRANCH:
                return f"at {network.buses.id[self.bus[k]]}"
            return f"on {network.branches.id[self.branch[k]]}"

        units = np.where(self.in_mwh, "MWh", "MW")
        parts = [
            f"{self.technology[k]} {capacity_pu[k] * network.base_mva:.3g} {units[k]} {place(k)}"
            for k in np.flatnonzero(capacity_pu).tolist()
        ]
        return ", ".join(parts) or "nothing built"


def affordable_candidates(network: Network, parameters: Parameters, budget_eur: float) -> Candidates:
    """Each allowed technology at each of its places, if the budget buys its smallest size."""
    entry_fee_eur: dict[tuple[str, int, int], float] = {}
    rows, hosts = [], parameters.needs()
    for name, bus, branch, capex, least_mw, limit_mw in offers(network, parameters):
        needs = hosts.get(name)
        if needs and (needs, bus, branch) not in entry_fee_eur:
            continue
        fee_eur = entry_fee_eur[needs, bus, branch] if needs else 0.0
        most_mw = (budget_eur - fee_eur) / capex
        # A budget of exactly the smallest size must buy it, whatever the division rounds to.
        if most_mw > 0 and most_mw >= least_mw * (1 - 1e-12):
            entry_fee_eur[name, bus, branch] = fee_eur + least_mw * capex
            rows.append((name, bus, branch, capex, least_mw, max(least_mw, min(most_mw, limit_mw))))
    return Candidates.of(network, rows, hosts)


def offers(network: Network, parameters: Parameters) -> Iterator[Offer]:
    """Each allowed technology at each of its places."""
    for name in filter(parameters.allows, TECHNOLOGIES):
        technology, (_, least_mw, most_mw) = TECHNOLOGIES[name], parameters.offer(name)
        capex = capex_eur_per_mw(network, parameters, technology)
        for bus, branch in candidate_places(network, parameters, technology):
            yield (
                name,
                bus,
                branch,
                float(capex[branch if technology.on_branches else bus]),
                least_mw,
                most_mw,
            )


def capex_eur_per_mw(network: Network, parameters: Parameters, technology: Technology) -> Floats:
    """At each of the network's buses, or of its branches."""
    if technology.priced_by_place:
        return technology.priced_by_place(parameters, network)
    places = network.branches.id if technology.on_branches else network.buses.id
    return np.full(len(places), parameters.offer(technology.name)[0], dtype=float)


def candidate_places(
    network: Network, parameters: Parameters, technology: Technology
) -> list[tuple[int, int]]:
    """Where the technology may be built: the position of each bus, with that of a branch or `NO_BRANCH`."""
    branches, buses = parameters.candidate_branches, parameters.candidate_buses
    if not technology.on_branches:
        # Negative ids are inner nodes, such as the star point of a transformer.
        ids = network.buses.id[network.buses.id >= 0].tolist() if buses == "all" else buses
        # Buses that a closed switch merges are one place.
        return [(bus, NO_BRANCH) for bus in dict.fromkeys(bus_positions(network, ids, "candidate_buses"))]
    if branches == "all":
        chosen = np.flatnonzero(np.isfinite(network.branches.rating_pu))
    else:
        chosen = np.sort(rated_branch_positions(network, branches, "candidate_branches"))
    return [(network.branches.from_bus[k], k) for k in chosen.tolist()]
