"""Which choices of sites are allowed, and one that is near to relaxed capacities.

A site may need another at its place, as hydrogen needs wind. The first is then called dependent.
"""

import numpy as np
from numpy.typing import ArrayLike

from h2grid.common.arrays import Bools, Floats, Ints, reached
from h2grid.model.instance import Instance
from h2grid.planning.choice import TRACE_SHARE, Choice

# A relaxed capacity counts as in use from this share of its site's smallest size.
USED_SHARE = 0.1
# From this share of its smallest size, it is rounded up.
ROUNDED_UP = 0.5


def allowed(instance: Instance, choice: Choice) -> bool:
    """Whether the budget buys this choice, it takes few enough buses, and each site has its host."""
    built = choice.built
    has_room = len(occupied_buses(instance, built)) <= instance.spending.most_buses
    return bool(choice.is_affordable(instance) and has_room and (hosted(instance, built) == built).all())


def occupied_buses(instance: Instance, built: Bools) -> Ints:
    """The buses at which any of these sites stands."""
    sites = instance.candidates
    return np.unique(sites.bus[built & sites.at_bus])


def in_use(instance: Instance, relaxed_pu: Floats) -> Bools:
    """The sites whose relaxed capacity is more than what an interior-point solver leaves of a zero."""
    sites = instance.candidates
    is_share_of_least = relaxed_pu > USED_SHARE * sites.min_pu
    return np.where(sites.min_pu > 0, is_share_of_least, _is_more_than_trace(instance, relaxed_pu))


def _is_more_than_trace(instance: Instance, relaxed_pu: Floats) -> Bools:
    spent_eur = relaxed_pu * instance.candidates.capex_eur_per_pu
    return np.greater(spent_eur, TRACE_SHARE * spent_eur.sum())


def rounded(instance: Instance, relaxed_pu: Floats) -> Bools:
    """Round relaxed capacities to an allowed choice of sites, each with the site that it needs."""
    sites = instance.candidates
    relaxed_pu = _at_fewest_buses(instance, relaxed_pu)
    built = sites.is_required
    for technology in dict.fromkeys(sites.technology[~sites.is_connection]):
        for site in _rounded_up(instance, relaxed_pu, technology):
            more = built.copy()
            more[site] = True
            more = sites.with_connections(reached(more, *sites.needs()))
            if allowed(instance, Choice.of(sites, more)):
                built = more
    return built


def _at_fewest_buses(instance: Instance, relaxed_pu: Floats) -> Floats:
    """Move the capacities to as many buses as a plan may take: the required, and those that spend most."""
    sites = instance.candidates
    buses = occupied_buses(instance, relaxed_pu > 0)
    if len(buses) <= instance.spending.most_buses:
        return relaxed_pu
    spent_eur = np.where(sites.is_required, np.inf, relaxed_pu * sites.capex_eur_per_pu)
    by_bus_eur = np.bincount(sites.bus[sites.at_bus], spent_eur[sites.at_bus])
    kept = buses[np.argsort(-by_bus_eur[buses], kind="stable")][: int(instance.spending.most_buses)]
    moved_pu = np.where(sites.at_bus & ~np.isin(sites.bus, kept), 0, relaxed_pu)
    for technology in set(sites.technology):
        own = sites.technology == technology
        receiving = own & np.isin(sites.bus, kept)
        moved_pu[receiving] += (relaxed_pu - moved_pu)[own].sum() / max(receiving.sum(), 1)
    return moved_pu


def _rounded_up(instance: Instance, relaxed_pu: Floats, technology: str) -> list[int]:
    """The sites of this technology that are worth building, the largest first.

    A small share of a site often stands at a bus that is too weak for a whole one, so such shares go to the
    larger sites. No branch can stand in for another, so each upgrade that is in use counts.
    """
    sites = instance.candidates
    own = np.flatnonzero((sites.technology == technology) & ~sites.is_required & (relaxed_pu > 0))
    largest_first = own[np.argsort(-relaxed_pu[own], kind="stable")]
    used = in_use(instance, relaxed_pu)
    unplaced_pu = relaxed_pu[own].sum()
    chosen: list[int] = []
    for site in largest_first.tolist():
        # A site is seldom worth a fixed price that is above the price of its capacity.
        least_pu = ROUNDED_UP * max(
            sites.min_pu[site], sites.fixed_capex_eur[site] / sites.capex_eur_per_pu[site]
        )
        if not sites.at_bus[site] or least_pu == 0:
            is_worth_it = used[site]
        elif instance.promise and not chosen:
            # A promise may need a technology however little there is of it. If not, a move drops it.
            is_worth_it = _is_more_than_trace(instance, relaxed_pu)[site]
        else:
            is_worth_it = unplaced_pu >= least_pu and (relaxed_pu[site] >= least_pu or not chosen)
        if is_worth_it:
            chosen.append(site)
            unplaced_pu -= max(relaxed_pu[site], sites.min_pu[site])
    return chosen


def independent(instance: Instance) -> Bools:
    """The sites that need no other. A connection is of no use alone."""
    sites = instance.candidates
    dependent, _ = sites.needs()
    return ~np.isin(np.arange(len(sites)), dependent) & ~sites.is_connection


def hosted(instance: Instance, built: Bools) -> Bools:
    """Give each dependent site the site that it needs if that has no threshold, and else drop it."""
    dependent, needed = instance.candidates.needs()
    completed = reached(built, dependent, needed, among=~instance.candidates.has_threshold)
    return ~reached(~completed, needed, dependent)


def with_optional_dependents(instance: Instance, built: Bools) -> Bools:
    """Give these sites their connections, and the dependents that a sizing may leave at 0."""
    sites = instance.candidates
    dependent, needed = sites.needs()
    return sites.with_connections(reached(built, needed, dependent, among=~sites.has_threshold))


def toggled(built: Bools, sites: ArrayLike) -> Bools:
    """`built`, with these sites dropped if they stand and added if they do not."""
    return built ^ np.isin(np.arange(len(built)), sites)
