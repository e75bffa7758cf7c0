"""Which choices of sites are worth sizing: roundings of relaxed ratings, and neighbours of a plan."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from h2grid.arrays import Bools, Floats
from h2grid.network.network import Network
from h2grid.planning.case import Case
from h2grid.planning.sizing import Sized


def allowed(case: Case, built: Bools) -> bool:
    sites, (guest, host) = case.sites, case.sites.needs()
    least_eur = sites.capex_eur_per_pu @ (sites.min_pu * built)
    return bool(least_eur <= case.budget_eur * (1 + 1e-12) and built[host][built[guest]].all())


def rounded(case: Case, relaxed_pu: Floats) -> Bools:
    """Build the largest sites of each technology, as long as the smaller ones can fill them to size."""
    sites = case.sites
    built = np.zeros(len(sites), dtype=bool)
    for technology in dict.fromkeys(sites.technology):
        own = np.flatnonzero((sites.technology == technology) & (relaxed_pu > 1e-4 * sites.max_pu))
        unplaced_pu = relaxed_pu[own].sum()
        for site in own[np.argsort(-relaxed_pu[own], kind="stable")]:
            if unplaced_pu >= sites.min_pu[site] / 2 and allowed(case, _toggled(built, site)):
                built[site] = True
                unplaced_pu -= max(relaxed_pu[site], sites.min_pu[site])
    return built


def relocations(case: Case, plan: Sized) -> list[tuple[float, Bools]]:
    """Moves of all that stands at one bus to an empty one, with the saving that the prices promise."""
    sites = case.sites
    moves = []
    for source in np.unique(sites.bus[plan.built]):
        moving = plan.built & (sites.bus == source)
        saving = _saving_by_bus(case.network, plan, source, share=1)
        for target in np.setdiff1d(sites.bus, sites.bus[plan.built]):
            arriving = (sites.bus == target) & np.isin(sites.technology, sites.technology[moving])
            moves.append((float(saving[target]), (plan.built & ~moving) | arriving))
    return sorted(moves, key=lambda move: -move[0])


def resizings(case: Case, plan: Sized) -> Iterator[Bools]:
    """Plans with one site fewer or one more, for each technology."""
    sites, (guest, host) = case.sites, case.sites.needs()
    occupied = np.isin(sites.bus, sites.bus[plan.built])
    worth = (plan.prices * plan.injections_pu.clip(min=0).sum(axis=1, keepdims=True)).sum(axis=0)
    bus_rating = np.bincount(sites.bus, plan.ratings_pu)[sites.bus]
    for technology in dict.fromkeys(sites.technology):
        own = sites.technology == technology
        # A site above its smallest size is there because it pays.
        forced = np.flatnonzero(own & plan.built & (plan.ratings_pu <= sites.min_pu * (1 + 1e-3)))
        if forced.size:
            fewer = _toggled(
                plan.built, forced[np.lexsort((worth[sites.bus[forced]], bus_rating[forced]))[0]]
            )
            fewer[guest] &= fewer[host]
            yield fewer
        beside = np.flatnonzero(own & ~plan.built & occupied)
        if beside.size:
            yield _toggled(plan.built, beside[bus_rating[beside].argmax()])
    yield from _new_bus(case, plan, worth)


def _new_bus(case: Case, plan: Sized, worth: Floats) -> Iterator[Bools]:
    """Copy the largest installation to the empty bus that would gain most from a small part of it."""
    sites = case.sites
    empty = np.setdiff1d(sites.bus, sites.bus[plan.built])
    if not empty.size:
        return
    largest = plan.ratings_pu.argmax()
    source = sites.bus[largest]
    if plan.ratings_pu[largest] > 0:
        worth = _saving_by_bus(
            case.network, plan, source, share=sites.min_pu[largest] / plan.ratings_pu[largest] or 0.1
        )
    else:
        worth = plan.prices.sum(axis=0)
    there = sites.bus == empty[worth[empty].argmax()]
    yield plan.built | (
        there & np.isin(sites.technology, sites.technology[plan.built & (sites.bus == source)])
    )
    yield plan.built | (there & (sites.technology == sites.technology[largest]))


def _saving_by_bus(network: Network, plan: Sized, source: int, share: float) -> Floats:
    """To second order: the difference in price, less the losses that the shifted power itself causes."""
    moved = share * plan.injections_pu[:, source]
    price_gain = moved @ (plan.prices - plan.prices[:, [source]])
    losses = (np.abs(plan.prices).mean(axis=1) @ moved**2) * _resistances_pu(network)[source]
    return np.where(moved.max() <= _outlet_pu(network), price_gain - losses, -np.inf)


def _outlet_pu(network: Network) -> Floats:
    """The most that each bus's load and branches can take."""
    branches, outlet = network.branches, network.buses.load_p_pu.copy()
    np.add.at(outlet, np.append(branches.from_bus, branches.to_bus), np.tile(branches.rating_pu, 2))
    return outlet


@lru_cache(maxsize=1)
def _resistances_pu(network: Network) -> Floats:
    """The effective resistance between each two buses."""
    branches, identity = network.branches, np.eye(len(network.buses.id))
    incidence = identity[branches.from_bus] - identity[branches.to_bus]
    impedance = np.linalg.pinv(incidence.T / (branches.r_pu + 1j * branches.x_pu) @ incidence).real
    return np.diag(impedance)[:, None] + np.diag(impedance) - 2 * impedance


def _toggled(built: Bools, site: int) -> Bools:
    return built ^ (np.arange(len(built)) == site)
