"""What may be built where, on which terms, and what of it a budget can buy."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from h2grid.common.words import counted, listing
from h2grid.errors import InputError
from h2grid.model.candidates import Candidates, Offer
from h2grid.model.parameters import Parameters
from h2grid.model.places import (
    NO_BRANCH,
    Spot,
    bus_positions,
    circuit_spot,
    external_buses,
    rated_branch_positions,
)
from h2grid.model.prices import Prices, by_spot
from h2grid.model.reinforcement import listed_counts, offered_counts
from h2grid.model.rows import Project, Row
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technologies.circuit import CIRCUIT
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.technology import Technology
from h2grid.model.terms import ROUNDING
from h2grid.network.circuits import circuit_at
from h2grid.network.network import Network


def affordable_candidates(
    network: Network, parameters: Parameters, budget_eur: float, circuits: Counter[int] | None = None
) -> Candidates:
    """What is required, and the offers that the rest of the budget can buy, each up to the most that it buys.

    A site that needs a host must also pay for the smallest size of that host. Budget 0 buys nothing.
    If `circuits` are given, by number, they are required too, and no others are on offer.
    """
    offered = offers(network, parameters, circuits)
    if budget_eur == 0:
        return Candidates.of(network, connection_offers(network, parameters, []))
    required = [offer for offer in offered if offer.is_required]
    spare_eur = _spare_eur(parameters, required, budget_eur)
    is_open = _open_buses(network, parameters, required)
    # What it costs to build a site at its smallest size, with its host, beyond what is required.
    least_eur: dict[Spot, float] = {offer.spot: 0.0 for offer in required}
    affordable = []
    for offer in offered:
        spot = offer.spot
        if offer.is_required or offer.is_standing:
            affordable.append(offer)
            continue
        host_eur = least_eur.get(spot._replace(technology=offer.host)) if offer.host else 0.0
        if host_eur is None or not (is_open[spot.bus] or spot.branch != NO_BRANCH):
            continue
        if terms := offer.terms.within(spare_eur - host_eur):
            least_eur[spot] = host_eur + terms.cost_eur(terms.min_mw)
            affordable.append(offer._replace(terms=terms))
    return Candidates.of(network, affordable)


def offers(network: Network, parameters: Parameters, circuits: Counter[int] | None = None) -> list[Offer]:
    """Each technology at its candidate places, and at those that `sites` and `required` name."""
    prices = Prices(network, parameters)
    devices = [row for row in parameters.required if row.technology != CIRCUIT.name]
    required = by_spot(network, devices, "required")
    offered: dict[Spot, Offer] = {}
    for name, technology in TECHNOLOGIES.items():
        own_terms = () if technology is CONNECTION else prices.sites
        listed = [spot for spot in (*own_terms, *required) if spot.technology == name]
        for spot in dict.fromkeys([*_candidate_spots(network, parameters, technology), *listed]):
            if spot in required:
                if required[spot].size:
                    offered[spot] = Offer(spot, prices.of_size(spot, required[spot].size), is_required=True)
                continue
            terms = prices.at(spot).in_whole_units()
            if not terms:
                continue
            needs = technology.needs(parameters)
            hosts = [offered[other] for name in needs if (other := spot._replace(technology=name)) in offered]
            if hosts or not needs:
                offered[spot] = Offer(spot, terms, _binding_host(spot, hosts, prices))
            elif spot in prices.sites:
                raise InputError(_lacks_host(prices.sites[spot], needs))
    check_connection_rows(network, parameters, devices, "required")
    plant_buses = [spot.bus for spot in offered if spot.branch == NO_BRANCH]
    connections = [
        each for each in connection_offers(network, parameters, plant_buses) if each.spot not in required
    ]
    return [*offered.values(), *connections, *_circuit_offers(network, parameters, prices, circuits)]


def connection_offers(network: Network, parameters: Parameters, plant_buses: Iterable[int]) -> list[Offer]:
    """A connection at each meter at which it has a price, if there is new plant at these buses."""
    is_standing = parameters.meter == "network"
    buses = external_buses(network).tolist() if is_standing else sorted(set(plant_buses))
    if not (buses and parameters.may_build(CONNECTION.name)):
        return []
    prices = Prices(network, parameters)
    offered = []
    for bus in buses:
        spot = Spot(CONNECTION.name, bus)
        terms = prices.at(spot).in_whole_units()
        if terms and prices.has_price(terms):
            offered.append(Offer(spot, terms, is_standing=is_standing))
    return offered


def check_connection_rows(
    network: Network, parameters: Parameters, rows: Iterable[Project], key: str
) -> None:
    """Refuse a row of a connection that a whole network cannot have."""
    if parameters.meter != "network":
        return
    buses = external_buses(network)
    for row in rows:
        if row.technology == CONNECTION.name and not (row.size and row.spot(network, key).bus in buses):
            raise InputError(
                f"{key}: {row} cannot be. With meter: network, a connection has a size above 0 and stands at "
                f"the external grid (bus {listing(map(str, network.buses.id[buses]))})"
            )


def _circuit_offers(
    network: Network, parameters: Parameters, prices: Prices, chosen: Counter[int] | None
) -> Iterator[Offer]:
    """Yield the circuits that are required or `chosen`. Without a choice, then yield each one on offer."""

    def spot(number: int) -> Spot:
        return circuit_spot(network, CIRCUIT.name, circuit_at(network, number).id, "reinforcement")

    required = listed_counts(network, parameters.required, "required") + (chosen or Counter())
    for number, count in sorted(required.items()):
        yield Offer(spot(number), prices.of_size(spot(number), count), is_required=True)
    if chosen is None:
        for number in sorted(offered_counts(network, parameters).elements()):
            yield Offer(spot(number), prices.at(spot(number)))


def _candidate_spots(network: Network, parameters: Parameters, technology: Technology) -> Iterator[Spot]:
    """Yield the technology at each candidate bus or branch, if its keys offer it."""
    if technology in (CIRCUIT, CONNECTION) or not parameters.allows(technology.name):
        return
    if technology.on_branches:
        for branch in _candidate_branches(network, parameters):
            yield Spot(technology.name, int(network.branches.from_bus[branch]), branch)
    else:
        for bus in _candidate_buses(network, parameters):
            yield Spot(technology.name, bus)


def _candidate_buses(network: Network, parameters: Parameters) -> list[int]:
    ids = parameters.candidate_buses
    if ids == "all":
        ids = network.buses.id[~network.buses.is_inner].tolist()
    return list(map(int, bus_positions(network, ids, "candidate_buses")))


def _candidate_branches(network: Network, parameters: Parameters) -> list[int]:
    if parameters.candidate_branches == "all":
        return list(map(int, np.flatnonzero(np.isfinite(network.branches.rating_pu))))
    return sorted(
        map(int, rated_branch_positions(network, parameters.candidate_branches, "candidate_branches"))
    )


def _binding_host(spot: Spot, hosts: list[Offer], prices: Prices) -> str:
    """Of the hosts on offer at a site's place, the one that must be built too. It is empty if none must."""
    if not hosts:
        return ""
    host = next((offer for offer in hosts if offer.is_required), hosts[0])
    terms = prices.at(host.spot)
    # A host without capacity would have its fixed price paid in the bound, and not in the plan.
    if terms.fixed_capex_eur and not host.terms.min_mw:
        return ""
    # The paper's rule takes the first host. The user's own terms leave the choice to the plan.
    has_own_terms = spot in prices.sites or host.spot in prices.sites or (terms.unit_mw and not terms.min_mw)
    return "" if len(hosts) > 1 and has_own_terms else host.spot.technology


def _lacks_host(row: Row, hosts: tuple[str, ...]) -> str:
    cure = ", or set electrolysis_supply to grid" if "wind" in hosts else ""
    return f"sites: {row} needs {' or '.join(hosts)} at the same bus, but none is on offer. Add its row{cure}"


def _spare_eur(parameters: Parameters, required: list[Offer], budget_eur: float) -> float:
    """What the required rows leave of the budget."""
    required_eur = sum(offer.terms.cost_eur(offer.terms.min_mw) for offer in required)
    if required_eur > budget_eur * (1 + ROUNDING):
        raise InputError(
            f"required: {listing(map(str, parameters.required))} costs {required_eur:,.2f} EUR, which is "
            f"more than the budget of {budget_eur:,.2f}. Raise the budget, or make it null"
        )
    # A plan that spent its budget, and is fed back in, must not get crumbs of other sites.
    return 0.0 if math.isclose(required_eur, budget_eur, rel_tol=ROUNDING) else budget_eur - required_eur


def _open_buses(network: Network, parameters: Parameters, required: list[Offer]) -> list[bool]:
    """For each bus, whether `max_sites` leaves room to build there."""
    sites = Candidates.of(network, required)
    taken = set(sites.bus[sites.at_bus].tolist())
    most = math.inf if parameters.max_sites is None else parameters.max_sites
    if len(taken) > most:
        raise InputError(
            f"required: {listing(map(str, parameters.required))} stands at "
            f"{counted(len(taken), 'bus', 'buses')}, but max_sites is {most}. Raise it, or require less"
        )
    return [bus in taken or len(taken) < most for bus in range(len(network.buses.id))]
