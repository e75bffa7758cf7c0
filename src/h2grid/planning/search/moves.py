"""Which choices of sites are worth sizing: roundings of relaxed ratings, and neighbours of a plan."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.instance import Instance
from h2grid.network.network import Network
from h2grid.planning.search.marginal_value import marginal_value_per_eur
from h2grid.planning.sizing import Sized

PLACES_TRIED = 2


def allowed(instance: Instance, built: Bools) -> bool:
    least_eur = instance.candidates.capex_eur_per_pu @ (instance.candidates.min_pu * built)
    return bool(least_eur <= instance.budget_eur * (1 + 1e-12) and (_hosted(instance, built) == built).all())


def rounded(instance: Instance, relaxed_pu: Floats) -> Bools:
    """Build the largest sites of each technology, as long as the smaller ones can fill them to size."""
    sites = instance.candidates
    built = np.zeros(len(sites), dtype=bool)
    for technology in dict.fromkeys(sites.technology):
        own = np.flatnonzero((sites.technology == technology) & (relaxed_pu > 1e-4 * sites.max_pu))
        unplaced_pu = relaxed_pu[own].sum()
        for site in own[np.argsort(-relaxed_pu[own], kind="stable")]:
            if unplaced_pu < sites.min_pu[site] / 2:
                continue
            more = _hosted(instance, _toggled(built, site))
            if more[site] and allowed(instance, more):
                built = more
                unplaced_pu -= max(relaxed_pu[site], sites.min_pu[site])
    return built


def relocations(instance: Instance, plan: Sized) -> list[tuple[float, Bools]]:
    """Moves of all that stands at one bus to an empty one, with the saving that the prices promise."""
    sites = instance.candidates
    moves = []
    for source in np.unique(sites.bus[plan.built & sites.at_bus]):
        moving = plan.built & _at(instance, source)
        saving = _saving_by_bus(instance, plan, source, share=1)
        for target in _empty_buses(instance, plan.built):
            arriving = _at(instance, target) & np.isin(sites.technology, sites.technology[moving])
            moves.append((float(saving[target]), (plan.built & ~moving) | arriving))
    return sorted(moves, key=lambda move: -move[0])


def resizings(instance: Instance, plan: Sized) -> Iterator[Bools]:
    """Plans with one site fewer, one more, or one exchanged for another."""
    fewer = dict(_removals(instance, plan))
    yield from fewer.values()
    for technology in dict.fromkeys(instance.candidates.technology[instance.candidates.needs()[0]]):
        for built in (plan.built, *(built for other, built in fewer.items() if other != technology)):
            yield from _addition(instance, plan, built, technology)
    yield from _new_bus(instance, plan)
    yield from _single_moves(instance, plan)


def _removals(instance: Instance, plan: Sized) -> Iterator[tuple[str, Bools]]:
    """For each technology, drop the weakest site near the smallest size. A larger one pays its way."""
    sites = instance.candidates
    value = plan.injections_pu.sum(axis=1) @ plan.prices
    forced = _near_smallest(instance, plan) & sites.at_bus
    for technology in dict.fromkeys(sites.technology[forced]):
        own = np.flatnonzero(forced & (sites.technology == technology))
        weakest = own[np.lexsort((value[sites.bus[own]], _bus_capacity_pu(instance, plan)[own]))[0]]
        yield technology, _hosted(instance, _toggled(plan.built, weakest))


def _addition(instance: Instance, plan: Sized, built: Bools, technology: str) -> Iterator[Bools]:
    """Add the technology to the largest installation that lacks it."""
    sites = instance.candidates
    occupied = np.isin(sites.bus, sites.bus[built & sites.at_bus])
    beside = np.flatnonzero((sites.technology == technology) & ~built & occupied)
    if beside.size:
        yield _toggled(built, beside[_bus_capacity_pu(instance, plan)[beside].argmax()])


def _new_bus(instance: Instance, plan: Sized) -> Iterator[Bools]:
    """Build at the empty bus that would gain most from a part of the largest installation."""
    sites, empty = instance.candidates, _empty_buses(instance, plan.built)
    if not empty.size:
        return
    largest = np.where(sites.at_bus, plan.capacity_pu, -1).argmax()
    source, value = sites.bus[largest], plan.prices.sum(axis=0)
    if plan.capacity_pu[largest] > 0:
        share = max(sites.min_pu[largest] / plan.capacity_pu[largest], 0.1)
        value = _saving_by_bus(instance, plan, source, share)
    there = _at(instance, empty[value[empty].argmax()])
    yield plan.built | (
        there & np.isin(sites.technology, sites.technology[plan.built & _at(instance, source)])
    )
    yield plan.built | (there & (sites.technology == sites.technology[largest]))


def _single_moves(instance: Instance, plan: Sized) -> Iterator[Bools]:
    """Add or move one site of a technology that needs no other, where the prices favour it."""
    sites, built, (guest, host) = instance.candidates, plan.built, instance.candidates.needs()
    independent = ~np.isin(np.arange(len(sites)), guest)
    if len(set(sites.technology[independent])) == 1 and sites.at_bus.all():
        # Such a site is a whole installation, which the other moves cover.
        return
    value = marginal_value_per_eur(instance, plan.prices, independent)
    # A site that is free to grow or shrink earns what a euro does at the margin.
    settled = (
        built
        & independent
        & sites.at_bus
        & ~_near_smallest(instance, plan)
        & (plan.capacity_pu < 0.99 * sites.max_pu)
    )
    pays = ~sites.at_bus | (value > min(value[settled], default=0))
    # Prices say nothing of a bus that is too weak for even the smallest size.
    fits = ~sites.at_bus | (sites.min_pu <= _room_pu(instance, plan)[sites.bus])
    best_first = np.array([k for k in np.argsort(-value, kind="stable") if independent[k]], dtype=np.int64)
    for technology in dict.fromkeys(sites.technology[best_first]):
        own = best_first[sites.technology[best_first] == technology]
        targets = own[(~built & fits & (value > 0))[own]][:PLACES_TRIED]
        for target in targets:
            if pays[target]:
                yield from _with_room(instance, built, [target], value)
            for weakest in own[built[own] & (value[own] < value[target])][-1:]:
                yield _hosted(instance, _toggled(built, [weakest, target]))
        if (guests := guest[np.isin(host, targets[:1]) & ~built[guest]]).size:
            yield from _with_room(instance, built, [targets[0], *guests], value)
        if not sites.at_bus[own].any():
            # Of two full branches in a row or side by side, neither gains alone.
            yield from _with_room(instance, built, targets, value)
            for site in own[_near_smallest(instance, plan)[own]][::-1][:PLACES_TRIED]:
                yield _toggled(built, site)


def _with_room(instance: Instance, built: Bools, new: ArrayLike, value: Floats) -> Iterator[Bools]:
    """Add the `new` sites. If the budget forbids that, in the place of those that are worth least."""
    more = _toggled(built, new)
    weakest_first = np.flatnonzero(built)[np.argsort(value[built], kind="stable")]
    exchanges = (_hosted(instance, _toggled(more, site)) for site in weakest_first)
    clearances = (
        _hosted(instance, _toggled(more, weakest_first[: k + 1])) for k in range(1, len(weakest_first))
    )
    if allowed(instance, more):
        yield more
    else:
        yield from islice(filter(partial(allowed, instance), chain(exchanges, clearances)), PLACES_TRIED)


def _hosted(instance: Instance, built: Bools) -> Bools:
    """A site that lacks the one it needs gets it, if that has no smallest size, and is dropped if not."""
    kept, (guest, host) = built.copy(), instance.candidates.needs()
    kept[host[built[guest] & (instance.candidates.min_pu[host] == 0)]] = True
    kept[guest] &= kept[host]
    return kept


def _near_smallest(instance: Instance, plan: Sized) -> Bools:
    return plan.built & (plan.capacity_pu <= instance.candidates.min_pu * 1.25)


def _at(instance: Instance, bus: int) -> Bools:
    return instance.candidates.at_bus & np.equal(instance.candidates.bus, bus)


def _empty_buses(instance: Instance, built: Bools) -> Ints:
    sites = instance.candidates
    return np.setdiff1d(sites.bus[sites.at_bus], sites.bus[built & sites.at_bus])


def _bus_capacity_pu(instance: Instance, plan: Sized) -> Floats:
    """For each site, the sum of the ratings at its bus."""
    return np.bincount(instance.candidates.bus, plan.capacity_pu * instance.candidates.at_bus).astype(float)[
        instance.candidates.bus
    ]


def _saving_by_bus(instance: Instance, plan: Sized, source: int, share: float) -> Floats:
    """To second order: the difference in price, less the losses that the shifted power itself causes."""
    moved = share * plan.injections_pu[:, source]
    price_gain = moved @ (plan.prices - plan.prices[:, [source]])
    losses = (np.abs(plan.prices).mean(axis=1) @ moved**2) * _resistances_pu(instance.network)[source]
    return np.where(moved.max() <= _room_pu(instance, plan), price_gain - losses, -np.inf)


def _room_pu(instance: Instance, plan: Sized) -> Floats:
    """The most that each bus's load and branches can take, with the plan's upgrades."""
    network, lines = instance.network, ~instance.candidates.at_bus
    added_pu = np.zeros(len(network.branches.id))
    np.add.at(added_pu, instance.candidates.branch[lines], plan.capacity_pu[lines])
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
