"""The terms of each technology at each place."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from typing import TypeVar

from h2grid.common.arrays import Floats
from h2grid.errors import InputError
from h2grid.model.economics.circuit_costs import circuit_capex_eur
from h2grid.model.parameters import Parameters
from h2grid.model.places import (
    NO_BRANCH,
    Spot,
)
from h2grid.model.rows import Row
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.terms import Terms
from h2grid.network.circuits import circuit_at
from h2grid.network.network import Network

Kind = TypeVar("Kind", bound=Row)


class Prices:
    """The terms of each technology at any place: a site's own, or else those of its keys."""

    def __init__(self, network: Network, parameters: Parameters) -> None:
        self._network = network
        self._connection_fee_eur = parameters.connection_eur_per_mw_year
        self._circuit_capex_eur = partial(circuit_capex_eur, network, parameters)
        self._usual = cache(parameters.terms)
        self._capex_by_place = cache(partial(_capex_by_place, network, parameters))
        self.sites = by_spot(network, parameters.sites, "sites")

    def at(self, spot: Spot) -> Terms:
        """The terms of a technology at a place, whether or not it is on offer there."""
        terms = self._usual(spot.technology)
        if spot.technology == CIRCUIT.name:
            circuit = circuit_at(self._network, spot.branch)
            return replace(terms, capex_eur_per_mw=self._circuit_capex_eur(circuit))
        capex_eur_per_mw = self._capex_by_place(spot.technology)
        if capex_eur_per_mw is not None:
            place = spot.bus if spot.branch == NO_BRANCH else spot.branch
            terms = replace(terms, capex_eur_per_mw=float(capex_eur_per_mw[place]))
        return terms.at(self.sites.get(spot))

    def of_size(self, spot: Spot, size_mw: float) -> Terms:
        """The terms at that place, for exactly this size."""
        return replace(self.at(spot), min_mw=size_mw, max_mw=size_mw)

    def has_price(self, connection: Terms) -> bool:
        """Whether a connection on these terms costs anything. Only then is it a site, with a capacity."""
        return bool(self._connection_fee_eur or connection.capex_eur_per_mw or connection.fixed_capex_eur)

    def free_connection_mw(self, bus: int) -> float:
        """What a meter at this bus may exchange without a connection among the sites."""
        terms = self.at(Spot(CONNECTION.name, bus))
        return 0.0 if self.has_price(terms) else terms.max_mw


def _capex_by_place(network: Network, parameters: Parameters, technology: str) -> Floats | None:
    """The price of a MW at each bus or branch, if it differs among them."""
    priced_by_place = TECHNOLOGIES[technology].priced_by_place
    return priced_by_place(parameters, network) if priced_by_place else None


def by_spot(network: Network, rows: Iterable[Kind], key: str) -> dict[Spot, Kind]:
    """The rows by their places in the network, of which no two may be the same."""
    found: dict[Spot, Kind] = {}
    for row in rows:
        first = found.setdefault(row.spot(network, key), row)
        if first is not row:
            raise InputError(
                f"{key}: {first} and {row} are the same site, since a closed switch merges their buses. "
                "Make them one row"
            )
    return found
