"""The neighbours of a plan that its nodal prices make worth sizing."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.instance import Instance
from h2grid.network.network import Network
from h2grid.planning import tuning
from h2grid.planning.search.marginal_value import marginal_value_per_eur
from h2grid.planning.search.rounding import allowed, hosted, toggled
from h2grid.planning.sizing import Sized


def relocations(instance: Instance, plan: Sized) -> Iterator[tuple[float, Bools]]:
    """Moves of all that stands at one bus to an empty one, by the saving that the prices promise."""
    sites, targets = instance.candidates, _empty_buses(instance, plan.built)
    sources = np.unique(sites.bus[plan.built & sites.at_bus])
    savings = np.ravel([_saving_by_bus(instance, plan, source, share=1)[targets] for source in sources])
    for k in np.argsort(-savings, kind="stable"):
        moving = plan.built & _at(instance, sources[k // len(targets)])
        same = np.isin(sites.technology, sites.technology[moving])
        yield float(savings[k]), (plan.built & ~moving) | (same & _at(instance, targets[k % len(targets)]))


def resizings(instance: Instance, plan: Sized) -> Iterator[Bools]:
    """Plans with one site fewer, one more, or one exchanged for another."""
    removals = list(_removals(instance, plan))
    yield from (built for _, built in removals)
    fewer = dict(reversed(removals))
    for technology in dict.fromkeys(instance.candidates.technology[instance.candidates.needs()[0]]):
        for built in (plan.built, *(built for other, built in fewer.items() if other != technology)):
            yield from _addition(instance, plan, built, technology)
    yield from _new_bus(instance, plan)
    yield from _single_moves(instance, plan)


def _removals(instance: Instance, plan: Sized) -> Iterator[tuple[str, Bools]]:
    """For each technology, drop a weak site near the smallest size. A larger one pays its way."""
    sites = instance.candidates
    value = plan.injections_pu.sum(axis=1) @ plan.prices
    forced = _near_smallest(instance, plan) & sites.at_bus
    for technology in dict.fromkeys(sites.technology[forced]):
        own = np.flatnonzero(forced & (sites.technology == technology))
        weakest_first = own[np.lexsort((value[sites.bus[own]], _bus_capacity_pu(instance, plan)[own]))]
        for site in weakest_first[: tuning.REMOVALS_TRIED]:
            yield technology, hosted(instance, toggled(plan.built, site))


def _addition(instance: Instance, plan: Sized, built: Bools, technology: str) -> Iterator[Bools]:
    """Add the technology to the largest installation that lacks it."""
    sites = instance.candidates
    occupied = np.isin(sites.bus, sites.bus[built & sites.at_bus])
    beside = np.flatnonzero((sites.technology == technology) & ~built & occupied)
    if beside.size:
        yield toggled(built, beside[_bus_capacity_pu(instance, plan)[beside].argmax()])


def _new_bus(instance: Instance, plan: Sized) -> Iterator[Bools]:
    """Build at the empty bus that would gain most from a part of the largest installation."""
    sites, empty = instance.candidates, _empty_buses(instance, plan.built)
    if not empty.size:
        return
    largest = np.where(sites.connected, plan.capacity_pu, -1).argmax()
    source, value = sites.bus[largest], plan.prices.sum(axis=0)
    if plan.capacity_pu[largest] > 0:
        share = max(sites.min_pu[largest] / plan.capacity_pu[largest], tuning.LEAST_SHARE_MOVED)
        value = _saving_by_bus(instance, plan, source, share)
    there = _at(instance, empty[value[empty].argmax()])
    for copied in (plan.built & _at(instance, source), largest):
        yield plan.built | (there & np.isin(sites.technology, sites.technology[copied]))


def _single_moves(instance: Instance, plan: Sized) -> Iterator[Bools]:
    """Add or move one site of a technology that needs no other, where the prices favour it."""
    sites, built, (guest, host) = instance.candidates, plan.built, instance.candidates.needs()
    independent = ~np.isin(np.arange(len(sites)), guest)
    if len(set(sites.technology[independent])) == 1 and sites.at_bus.all():
        # Such a site is a whole installation, which the other moves cover.
        return
    value = marginal_value_per_eur(instance, plan, independent)
    # A site that is free to grow or shrink earns what a euro does at the margin.
    free = ~_near_smallest(instance, plan) & (plan.capacity_pu < tuning.NEAR_LARGEST * sites.max_pu)
    settled = built & independent & sites.at_bus & free
    pays = ~sites.at_bus | (value > min(value[settled], default=0))
    # Prices say nothing of a bus that is too weak for even the smallest size.
    fits = ~sites.at_bus | (sites.min_pu <= _room_pu(instance, plan)[sites.bus])
    best_first = np.array([k for k in np.argsort(-value, kind="stable") if independent[k]], dtype=np.int64)
    for technology in dict.fromkeys(sites.technology[best_first]):
        own = best_first[sites.technology[best_first] == technology]
        targets = own[(~built & fits & (value > 0))[own]][: tuning.PLACES_TRIED]
        for target in targets:
            if pays[target]:
                yield from _with_room(instance, built, [target], value)
            for weakest in own[built[own] & (value[own] < value[target])][-1:]:
                yield hosted(instance, toggled(built, [weakest, target]))
        if (guests := guest[np.isin(host, targets[:1]) & ~built[guest]]).size:
            yield from _with_room(instance, built, [targets[0], *guests], value)
        if not sites.at_bus[own].any():
            # Of two full branches in a row or side by side, neither gains alone.
            yield from _with_room(instance, built, targets, value)
            for site in own[_near_smallest(instance, plan)[own]][::-1][: tuning.PLACES_TRIED]:
                yield toggled(built, site)


def _with_room(instance: Instance, built: Bools, new: ArrayLike, value: Floats) -> Iterator[Bools]:
    """Add the `new` sites. If the budget forbids that, in the place of those that are worth least."""
    more = toggled(built, new)
    weakest_first = np.flatnonzero(built)[np.argsort(value[built], kind="stable")]
    exchanges = chain(weakest_first, (weakest_first[: k + 1] for k in range(1, len(weakest_first))))
    if allowed(instance, more):
        yield more
    else:
        smaller = (hosted(instance, toggled(more, dropped)) for dropped in exchanges)
        yield from islice(filter(partial(allowed, instance), smaller), tuning.PLACES_TRIED)


def _near_smallest(instance: Instance, plan: Sized) -> Bools:
    return plan.built & (plan.capacity_pu <= instance.candidates.min_pu * tuning.NEAR_SMALLEST)


def _at(instance: Instance, bus: int) -> Bools:
    return instance.candidates.at_bus & np.equal(instance.candidates.bus, bus)


def _empty_buses(instance: Instance, built: Bools) -> Ints:
    sites = instance.candidates
    return np.setdiff1d(sites.bus[sites.at_bus], sites.bus[built & sites.at_bus])


def _bus_capacity_pu(instance: Instance, plan: Sized) -> Floats:
    """For each site, the sum of the capacities at its bus."""
    sites = instance.candidates
    return np.bincount(sites.bus, plan.capacity_pu * sites.connected).astype(float)[sites.bus]


def _saving_by_bus(instance: Instance, plan: Sized, source: int, share: float) -> Floats:
    """To second order: the difference in price, less the losses that the shifted power itself causes."""
    moved = share * plan.injections_pu[:, source]
    price_gain = moved @ (plan.prices - plan.prices[:, [source]])
    losses = (np.abs(plan.prices).mean(axis=1) @ moved**2) * _resistances_pu(instance.network)(source)
    return np.where(moved.max() <= _room_pu(instance, plan), price_gain - losses, -np.inf)


def _room_pu(instance: Instance, plan: Sized) -> Floats:
    """The most that each bus's load and branches can take, with the plan's upgrades."""
    network, lines = instance.network, ~instance.candidates.at_bus
    added_pu = np.zeros(len(network.branches.id))
    np.add.at(added_pu, instance.candidates.branch[lines], plan.capacity_pu[lines])
    return network.reinforced(added_pu).outlet_pu() + network.buses.load_p_pu


@lru_cache(maxsize=1)
def _resistances_pu(network: Network) -> Callable[[int], Floats]:
    """The effective resistance from a bus to each other, without a dense matrix of buses by buses."""
    branches, buses = network.branches, np.arange(len(network.buses.id))
    identity = sparse.eye_array(len(buses), format="csr")
    incidence = identity[branches.from_bus] - identity[branches.to_bus]
    admittance = incidence.T @ sparse.diags_array(1 / (branches.r_pu + 1j * branches.x_pu)) @ incidence
    # One tie to earth in each island makes it regular, and carries no current between two of its buses.
    earthed = identity[np.unique(connected_components(abs(admittance))[1], return_index=True)[1]]
    impedances = splu(sparse.csc_array(admittance + earthed.T @ earthed)).solve
    own = np.array([impedances(buses == bus)[bus].real for bus in buses])
    return lambda bus: own + own[bus] - 2 * impedances(buses == bus).real
