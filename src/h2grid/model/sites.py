"""What may be built where."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from h2grid.arrays import Bools, Floats, Ints
from h2grid.config.parameters import Parameters
from h2grid.errors import InputError
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.network.network import Network


@dataclass(frozen=True, eq=False)
class Sites:
    """Pairs of a technology and a bus. A plan is one rating for each: 0, or `min_pu` to `max_pu`."""

    technology: NDArray[np.str_]
    bus: Ints
    capex_eur_per_pu: Floats
    min_pu: Floats
    max_pu: Floats

    def __len__(self) -> int:
        return len(self.bus)

    def __getitem__(self, chosen: Bools) -> Sites:
        return Sites(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def needs(self) -> tuple[Ints, Ints]:
        """Positions of the sites that need another at their bus, and of those others."""
        needed = {technology.name: technology.needs for technology in TECHNOLOGIES}
        position = {site: k for k, site in enumerate(zip(self.technology, self.bus, strict=True))}
        pairs = [(k, position.get((needed[name], bus))) for (name, bus), k in position.items()]
        guest, host = (
            np.array([pair for pair in pairs if pair[1] is not None], dtype=np.int64).reshape(-1, 2).T
        )
        return guest, host


def affordable_sites(network: Network, parameters: Parameters, budget_eur: float) -> Sites:
    buses = candidate_buses(network, parameters)
    entry_fee_eur: dict[str | None, float] = {None: 0.0}
    rows = []
    for technology in TECHNOLOGIES:
        offer = technology.offer(parameters)
        if offer is None or technology.needs not in entry_fee_eur:
            continue
        most_mw = (budget_eur - entry_fee_eur[technology.needs]) / offer.capex_eur_per_mw
        # A budget of exactly the smallest size must buy it, whatever the division rounds to.
        if most_mw <= 0 or most_mw < offer.min_mw * (1 - 1e-12):
            continue
        most_mw = max(offer.min_mw, min(most_mw, offer.max_mw or most_mw))
        entry_fee_eur[technology.name] = (
            entry_fee_eur[technology.needs] + offer.min_mw * offer.capex_eur_per_mw
        )
        rows.append((technology.name, offer.capex_eur_per_mw, offer.min_mw, most_mw))
    capex, least, most = np.repeat(np.reshape([row[1:] for row in rows], (-1, 3)), len(buses), axis=0).T
    names = np.repeat(np.array([row[0] for row in rows], dtype=np.str_), len(buses))
    base = network.base_mva
    return Sites(names, np.tile(buses, len(rows)), capex * base, least / base, most / base)


def given_sites(network: Network, ratings_mw: Mapping[tuple[str, int], float]) -> Sites:
    """Sites of exactly these sizes, by technology and bus id."""
    names, known = [name for name, _ in ratings_mw], [technology.name for technology in TECHNOLOGIES]
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"ratings: unknown technology {unknown[0]!r}. Use one of {', '.join(known)}")
    buses = _positions(network, [bus for _, bus in ratings_mw], "ratings")
    rating_pu = np.array(list(ratings_mw.values())) / network.base_mva
    return Sites(np.array(names, dtype=np.str_), buses, np.zeros(len(names)), rating_pu, rating_pu)


def candidate_buses(network: Network, parameters: Parameters) -> Ints:
    if parameters.candidate_buses == "all":
        # Negative ids are inner nodes, such as the star point of a transformer.
        return np.flatnonzero(network.buses.id >= 0)
    return _positions(network, parameters.candidate_buses, "candidate_buses")


def _positions(network: Network, bus_ids: Sequence[int], key: str) -> Ints:
    position = {bus: index for index, bus in enumerate(network.buses.id.tolist()) if bus >= 0}
    if unknown := [bus for bus in bus_ids if bus not in position]:
        raise InputError(
            f"{key}: {network.name} has no bus {', '.join(map(repr, unknown))} in service. "
            f"Use its own ids, which run from {min(position)} to {max(position)}"
        )
    return np.array([position[bus] for bus in bus_ids], dtype=np.int64)
