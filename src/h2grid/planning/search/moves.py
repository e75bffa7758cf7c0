"""Which choices of sites are worth sizing: roundings of relaxed ratings, and neighbours of a plan."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.instance import Case
from h2grid.network.network import Network
from h2grid.planning.search.marginal_value import worth_per_euro
from h2grid.planning.sizing import Sized

PLACES_TRIED = 2


def allowed(case: Case, built: Bools) -> bool:
    least_eur = case.sites.capex_eur_per_pu @ (case.sites.min_pu * built)
    return bool(least_eur <= case.budget_eur * (1 + 1e-12) and (_hosted(case, built) == built).all())


def rounded(case: Case, relaxed_pu: Floats) -> Bools:
    """Build the largest sites of each technology, as long as the smaller ones can fill them to size."""
    sites = case.sites
    built = np.zeros(len(sites), dtype=bool)
    for technology in dict.fromkeys(sites.technology):
        own = np.flatnonzero((sites.technology == technology) & (relaxed_pu > 1e-4 * sites.max_pu))
        unplaced_pu = relaxed_pu[own].sum()
        for site in own[np.argsort(-relaxed_pu[own], kind="stable")]:
            if unplaced_pu < sites.min_pu[site] / 2:
                continue
            more = _hosted(case, _toggled(built, site))
            if more[site] and allowed(case, more):
                built = more
                unplaced_pu -= max(relaxed_pu[site], sites.min_pu[site])
    return built


def relocations(case: Case, plan: Sized) -> list[tuple[float, Bools]]:
    """Moves of all that stands at one bus to an empty one, with the saving that the prices promise."""
    sites = case.sites
    moves = []
    for source in np.unique(sites.bus[plan.built & sites.at_bus]):
        moving = plan.built & _at(case, source)
        saving = _saving_by_bus(case, plan, source, share=1)
        for target in _empty_buses(case, plan.built):
            arriving = _at(case, target) & np.isin(sites.technology, sites.technology[moving])
            moves.append((float(saving[target]), (plan.built & ~moving) | arriving))
    return sorted(moves, key=lambda move: -move[0])


def resizings(case: Case, plan: Sized) -> Iterator[Bools]:
    """Plans with one site fewer, one more, or one exchanged for another."""
    fewer = dict(_removals(case, plan))
    yield from fewer.values()
    for technology in dict.fromkeys(case.sites.technology[case.sites.needs()[0]]):
        for built in (plan.built, *(built for other, built in fewer.items() if other != technology)):
            yield from _addition(case, plan, built, technology)
    yield from _new_bus(case, plan)
    yield from _single_moves(case, plan)


def _removals(case: Case, plan: Sized) -> Iterator[tuple[str, Bools]]:
    """For each technology, drop the weakest site near the smallest size. A larger one pays its way."""
    sites = case.sites
    worth = plan.injections_pu.sum(axis=1) @ plan.prices
    forced = _near_smallest(case, plan) & sites.at_bus
    for technology in dict.fromkeys(sites.technology[forced]):
        own = np.flatnonzero(forced & (sites.technology == technology))
        weakest = own[np.lexsort((worth[sites.bus[own]], _bus_ratings(case, plan)[own]))[0]]
        yield technology, _hosted(case, _toggled(plan.built, weakest))


def _addition(case: Case, plan: Sized, built: Bools, technology: str) -> Iterator[Bools]:
    """Add the technology to the largest installation that lacks it."""
    sites = case.sites
    occupied = np.isin(sites.bus, sites.bus[built & sites.at_bus])
    beside = np.flatnonzero((sites.technology == technology) & ~built & occupied)
    if beside.size:
        yield _toggled(built, beside[_bus_ratings(case, plan)[beside].argmax()])


def _new_bus(case: Case, plan: Sized) -> Iterator[Bools]:
    """Build at the empty bus that would gain most from a part of the largest installation."""
    sites, empty = case.sites, _empty_buses(case, plan.built)
    if not empty.size:
        return
    largest = np.where(sites.at_bus, plan.ratings_pu, -1).argmax()
    source, worth = sites.bus[largest], plan.prices.sum(axis=0)
    if plan.ratings_pu[largest] > 0:
        share = max(sites.min_pu[largest] / plan.ratings_pu[largest], 0.1)
        worth = _saving_by_bus(case, plan, source, share)
    there = _at(case, empty[worth[empty].argmax()])
    yield plan.built | (there & np.isin(sites.technology, sites.technology[plan.built & _at(case, source)]))
    yield plan.built | (there & (sites.technology == sites.technology[largest]))


def _single_moves(case: Case, plan: Sized) -> Iterator[Bools]:
    """Add or move one site of a technology that needs no other, where the prices favour it."""
    sites, built, (guest, host) = case.sites, plan.built, case.sites.needs()
    independent = ~np.isin(np.arange(len(sites)), guest)
    if len(set(sites.technology[independent])) == 1 and sites.at_bus.all():
        # Such a site is a whole installation, which the other moves cover.
        return
    worth = worth_per_euro(case, plan.prices, independent)
    # A site that is free to grow or shrink earns what a euro does at the margin.
    settled = (
        built
        & independent
        & sites.at_bus
        & ~_near_smallest(case, plan)
        & (plan.ratings_pu < 0.99 * sites.max_pu)
    )
    pays = ~sites.at_bus | (worth > min(worth[settled], default=0))
    # Prices say nothing of a bus that is too weak for even the smallest size.
    fits = ~sites.at_bus | (sites.min_pu <= _room_pu(case, plan)[sites.bus])
    best_first = np.array([k for k in np.argsort(-worth, kind="stable") if independent[k]], dtype=np.int64)
    for technology in dict.fromkeys(sites.technology[best_first]):
        own = best_first[sites.technology[best_first] == technology]
        targets = own[(~built & fits & (worth > 0))[own]][:PLACES_TRIED]
        for target in targets:
            if pays[target]:
                yield from _with_room(case, built, [target], worth)
            for weakest in own[built[own] & (worth[own] < worth[target])][-1:]:
                yield _hosted(case, _toggled(built, [weakest, target]))
        if (guests := guest[np.isin(host, targets[:1]) & ~built[guest]]).size:
            yield from _with_room(case, built, [targets[0], *guests], worth)
        if not sites.at_bus[own].any():
            # Of two full branches in a row or side by side, neither gains alone.
            yield from _with_room(case, built, targets, worth)
            for site in own[_near_smallest(case, plan)[own]][::-1][:PLACES_TRIED]:
                yield _toggled(built, site)


def _with_room(case: Case, built: Bools, new: ArrayLike, worth: Floats) -> Iterator[Bools]:
    """Add the `new` sites. If the budget forbids that, in the place of those that are worth least."""
    more = _toggled(built, new)
    weakest_first = np.flatnonzero(built)[np.argsort(worth[built], kind="stable")]
    exchanges = (_hosted(case, _toggled(more, site)) for site in weakest_first)
    clearances = (_hosted(case, _toggled(more, weakest_first[: k + 1])) for k in range(1, len(weakest_first)))
    if allowed(case, more):
        yield more
    else:
        yield from islice(filter(partial(allowed, case), chain(exchanges, clearances)), PLACES_TRIED)


def _hosted(case: Case, built: Bools) -> Bools:
    """A site that lacks the one it needs gets it, if that has no smallest size, and is dropped if not."""
    kept, (guest, host) = built.copy(), case.sites.needs()
    kept[host[built[guest] & (case.sites.min_pu[host] == 0)]] = True
    kept[guest] &= kept[host]
    return kept


def _near_smallest(case: Case, plan: Sized) -> Bools:
    return plan.built & (plan.ratings_pu <= case.sites.min_pu * 1.25)


def _at(case: Case, bus: int) -> Bools:
    return case.sites.at_bus & np.equal(case.sites.bus, bus)


def _empty_buses(case: Case, built: Bools) -> Ints:
    sites = case.sites
    return np.setdiff1d(sites.bus[sites.at_bus], sites.bus[built & sites.at_bus])


def _bus_ratings(case: Case, plan: Sized) -> Floats:
    """For each site, the sum of the ratings at its bus."""
    return np.bincount(case.sites.bus, plan.ratings_pu * case.sites.at_bus).astype(float)[case.sites.bus]


def _saving_by_bus(case: Case, plan: Sized, source: int, share: float) -> Floats:
    """To second order: the difference in price, less the losses that the shifted power itself causes."""
    moved = share * plan.injections_pu[:, source]
    price_gain = moved @ (plan.prices - plan.prices[:, [source]])
    losses = (np.abs(plan.prices).mean(axis=1) @ moved**2) * _resistances_pu(case.network)[source]
    return np.where(moved.max() <= _room_pu(case, plan), price_gain - losses, -np.inf)


def _room_pu(case: Case, plan: Sized) -> Floats:
    """The most that each bus's load and branches can take, with the plan's upgrades."""
    network, lines = case.network, ~case.sites.at_bus
    added_pu = np.zeros(len(network.branches.id))
    np.add.at(added_pu, case.sites.branch[lines], plan.ratings_pu[lines])
    return network.reinforced(added_pu).outlet_pu() + network.buses.load_p_pu


@lru_cache(maxsize=1)
def _resistances_pu(network: Network) -> Floats:
    """The effective resistance between each two buses."""
    branches, identity = network.branches, np.eye(len(network.buses.id))
    incidence = identity[branches.from_bus] - identity[branches.to_bus]
    impedance = np.linalg.pinv(incidence.T / (branches.r_pu + 1j * branches.x_pu) @ incidence).real
    return np.diag(impedance)[:, None] + np.diag(impedance) - 2 * impedance


def _toggled(built: Bools, sites: ArrayLike) -> Bools:
    return built ^ np.isin(np.arange(len(built)), sites)
