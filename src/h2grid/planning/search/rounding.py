"""Which choices of sites are allowed, and one that is near to relaxed capacities."""

import numpy as np
from numpy.typing import ArrayLike

from h2grid.common.arrays import Bools, Floats, reached
from h2grid.model.instance import Instance
from h2grid.planning import tuning


def allowed(instance: Instance, built: Bools) -> bool:
    """Whether the budget buys these sites at their smallest sizes, and each has the site that it needs."""
    least_eur = instance.candidates.capex_eur_per_pu @ (instance.candidates.min_pu * built)
    return bool(least_eur <= instance.budget_eur * (1 + 1e-12) and (hosted(instance, built) == built).all())


def rounded(instance: Instance, relaxed_pu: Floats) -> Bools:
    """Build the largest sites of each technology, as long as the smaller ones can fill them to size."""
    sites = instance.candidates
    built, used = np.zeros(len(sites), dtype=bool), relaxed_pu > tuning.NEGLIGIBLE * sites.max_pu
    for technology in dict.fromkeys(sites.technology):
        own = np.flatnonzero((sites.technology == technology) & used)
        unplaced_pu = relaxed_pu[own].sum()
        for site in own[np.argsort(-relaxed_pu[own], kind="stable")]:
            if unplaced_pu < sites.min_pu[site] / 2:
                continue
            more = hosted(instance, toggled(built, site))
            if more[site] and allowed(instance, more):
                built = more
                unplaced_pu -= max(relaxed_pu[site], sites.min_pu[site])
    return built


def at_main_bus(instance: Instance, built: Bools, capacity_pu: Floats) -> Bools:
    """`built`, with sites at only one bus: that at which these capacities spend most."""
    sites = instance.candidates
    spent_eur = np.bincount(sites.bus, capacity_pu * sites.capex_eur_per_pu * (built & sites.at_bus))
    return built & (~sites.at_bus | (sites.bus == spent_eur.argmax()))


def hosted(instance: Instance, built: Bools) -> Bools:
    """A site that lacks the one it needs gets it, if that has no smallest size, and is dropped if not."""
    guest, host = instance.candidates.needs()
    with_hosts = reached(built, guest, host, among=instance.candidates.min_pu == 0)
    return ~reached(~with_hosts, host, guest)


def with_free_guests(instance: Instance, built: Bools) -> Bools:
    """Also each site that has its host and no smallest size, since a sizing is free to leave it at 0."""
    guest, host = instance.candidates.needs()
    return reached(built, host, guest, among=instance.candidates.min_pu == 0)


def toggled(built: Bools, sites: ArrayLike) -> Bools:
    """`built`, with these sites dropped if they stand and added if they do not."""
    return built ^ np.isin(np.arange(len(built)), sites)
