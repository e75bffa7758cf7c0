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
    """Plans with one site fewer, one more, or one exchanged for a site of another technology."""
    fewer = dict(_removals(case, plan))
    yield from fewer.values()
    for technology in dict.fromkeys(case.sites.technology):
        for built in (plan.built, *(built for other, built in fewer.items() if other != technology)):
            yield from _addition(case, plan, built, technology)
    yield from _new_bus(case, plan)


def _removals(case: Case, plan: Sized) -> Iterator[tuple[str, Bools]]:
    """For each technology, drop the weakest site near the smallest size. A larger one pays its way."""
    sites, (guest, host) = case.sites, case.sites.needs()
    worth = plan.injections_pu.sum(axis=1) @ plan.prices
    forced = plan.built & (plan.ratings_pu <= sites.min_pu * 1.25)
    for technology in dict.fromkeys(sites.technology[forced]):
        own = np.flatnonzero(forced & (sites.technology == technology))
        fewer = _toggled(
            plan.built, own[np.lexsort((worth[sites.bus[own]], _bus_ratings(case, plan)[own]))[0]]
        )
        fewer[guest] &= fewer[host]
        yield technology, fewer


def _addition(case: Case, plan: Sized, built: Bools, technology: str) -> Iterator[Bools]:
    """Add the technology to the largest installation that lacks it."""
    sites = case.sites
    beside = np.flatnonzero((sites.technology == technology) & ~built & np.isin(sites.bus, sites.bus[built]))
    if beside.size:
        yield _toggled(built, beside[_bus_ratings(case, plan)[beside].argmax()])


def _new_bus(case: Case, plan: Sized) -> Iterator[Bools]:
    """Build at the empty bus that would gain most from a part of the largest installation."""
    sites = case.sites
    empty = np.setdiff1d(sites.bus, sites.bus[plan.built])
    if not empty.size:
        return
    largest = plan.ratings_pu.argmax()
    source, worth = sites.bus[largest], plan.prices.sum(axis=0)
    if plan.ratings_pu[largest] > 0:
        share = max(sites.min_pu[largest] / plan.ratings_pu[largest], 0.1)
        worth = _saving_by_bus(case.network, plan, source, share)
    there = sites.bus == empty[worth[empty].argmax()]
    yield plan.built | (
        there & np.isin(sites.technology, sites.technology[plan.built & (sites.bus == source)])
    )
    yield plan.built | (there & (sites.technology == sites.technology[largest]))


def _bus_ratings(case: Case, plan: Sized) -> Floats:
    """For each site, the sum of the ratings at its bus."""
    return np.bincount(case.sites.bus, plan.ratings_pu).astype(float)[case.sites.bus]


def _saving_by_bus(network: Network, plan: Sized, source: int, share: float) -> Floats:
    """To second order: the difference in price, less the losses that the shifted power itself causes."""
    moved = share * plan.injections_pu[:, source]
    price_gain = moved @ (plan.prices - plan.prices[:, [source]])
    losses = (np.abs(plan.prices).mean(axis=1) @ moved**2) * _resistances_pu(network)[source]
    return np.where(
        moved.max() <= network.outlet_pu() + network.buses.load_p_pu, price_gain - losses, -np.inf
    )


@lru_cache(maxsize=1)
def _resistances_pu(network: Network) -> Floats:
    """The effective resistance between each two buses."""
    branches, identity = network.branches, np.eye(len(network.buses.id))
    incidence = identity[branches.from_bus] - identity[branches.to_bus]
    impedance = np.linalg.pinv(incidence.T / (branches.r_pu + 1j * branches.x_pu) @ incidence).real
    return np.diag(impedance)[:, None] + np.diag(impedance) - 2 * impedance


def _toggled(built: Bools, site: int) -> Bools:
    return built ^ (np.arange(len(built)) == site)
