"""The neighbours of a plan that its nodal prices make worth sizing.

An installation is all that stands at one bus.

Each kind of move earns its place. The table has the most that a plan lost without it, in percent of the
turnover or of what the largest site can earn, whichever is less. That was measured on 11 cells of the base
case, and on 71 random networks of four to six buses, most with several technologies and line upgrades.

| Move | Base case | Random networks |
|---|--:|--:|
| `removals` | 0.23 | 99 |
| `new_installations` | 0.45 | 1.1 |
| `dependent_additions` | 0.05 | 0 |
| `independent_additions` | 0 | 26 |
| `relocations` | 0.16 | 0.5 |
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.committed import committed_rating_pu
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.network.network import Network
from h2grid.planning.search.marginal_value import marginal_value_per_eur
from h2grid.planning.search.rounding import hosted, independent, occupied_buses, toggled
from h2grid.planning.sizing import Sized

# How many moves of one kind are tried from a plan.
MOVES_TRIED = 3
# Of a site's largest and smallest size: a capacity that counts as being at that limit.
NEAR_LARGEST = 0.99
NEAR_SMALLEST = 1.25
# Of the largest installation: the least that is thought to move to a new bus.
LEAST_SHARE_MOVED = 0.1


def neighbours(instance: Instance, plan: Sized) -> Iterator[list[Bools]]:
    """Yield the choices of sites that one move reaches, in groups of one kind of move."""
    yield from removals(instance, plan)
    yield new_installations(instance, plan)
    yield from additions(instance, plan)
    yield relocations(instance, plan)


def additions(instance: Instance, plan: Sized) -> Iterator[list[Bools]]:
    """Yield the moves that add a site of one technology."""
    yield from dependent_additions(instance, plan)
    yield from independent_additions(instance, plan)


def removals(instance: Instance, plan: Sized) -> Iterator[list[Bools]]:
    """For each technology, drop a weak site that is near its smallest size or has a fixed price.

    Any other site pays its way, or the sizing would have made it smaller.
    """
    sites = instance.candidates
    weakest_first = np.lexsort((_worth(instance, plan), _installation_pu(instance, plan) * sites.at_bus))
    is_doubtful = _optional(instance, plan) & (_near_smallest(instance, plan) | sites.has_fixed_price)
    small = weakest_first[is_doubtful[weakest_first]]
    for technology in dict.fromkeys(sites.technology[small]):
        own = small[sites.technology[small] == technology]
        yield [hosted(instance, toggled(plan.built, site)) for site in own[:MOVES_TRIED]]


def new_installations(instance: Instance, plan: Sized) -> list[Bools]:
    """Copy the largest installation, or only its largest site, to the empty bus that would gain most."""
    sites = instance.candidates
    empty = _empty_buses(instance, plan.built)
    power_pu = plan.capacity_pu * sites.connected
    if not empty.size or not power_pu.any():
        return []
    largest = power_pu.argmax()
    source = sites.bus[largest]
    share = max(sites.min_pu[largest] / power_pu[largest], LEAST_SHARE_MOVED)
    target = empty[_saving_by_bus(instance, plan, source, share)[empty].argmax()]
    copied = [plan.built & _at(instance, source), np.arange(len(sites)) == largest]
    return [plan.built | _same_at(instance, chosen, target) for chosen in copied]


def relocations(instance: Instance, plan: Sized) -> list[Bools]:
    """Move one installation to an empty bus, for the pairs of buses at which the prices promise most."""
    sources = occupied_buses(instance, _optional(instance, plan))
    targets = _empty_buses(instance, plan.built)
    savings = [_saving_by_bus(instance, plan, source, share=1)[targets] for source in sources]
    moves = []
    for pair in np.argsort(-np.ravel(savings), kind="stable")[:MOVES_TRIED]:
        source, target = divmod(pair, len(targets))
        moving = _optional(instance, plan) & _at(instance, sources[source])
        moves.append((plan.built & ~moving) | _same_at(instance, moving, targets[target]))
    return moves


def dependent_additions(instance: Instance, plan: Sized) -> Iterator[list[Bools]]:
    """Add each technology that needs another to the largest installation that lacks it.

    The new site comes beside the others of its technology, or in the place of the smallest.
    """
    sites = instance.candidates
    is_occupied = np.isin(sites.bus, occupied_buses(instance, plan.built))
    for technology in dict.fromkeys(sites.technology[~independent(instance)]):
        own = sites.technology == technology
        lacking = own & is_occupied & ~plan.built
        if not lacking.any():
            continue
        more = toggled(plan.built, _best(lacking, _installation_pu(instance, plan)))
        group = [more]
        if (others := own & _optional(instance, plan)).any():
            smallest = _best(others, -plan.capacity_pu)
            group.append(hosted(instance, toggled(more, smallest)))
        yield group


def independent_additions(instance: Instance, plan: Sized) -> Iterator[list[Bools]]:
    """Add each technology that needs no other at the place where a euro would earn most.

    The new site comes beside the others of its technology, or in the place of the one that earns least.
    """
    sites = instance.candidates
    built = plan.built
    standalone = independent(instance)
    if (
        _optional(instance, plan).any()
        and not sites.on_branch.any()
        and len(set(sites.technology[standalone])) == 1
    ):
        # Each such site begins an installation, which the other moves cover.
        return
    value = marginal_value_per_eur(instance, plan, standalone)
    occupied = occupied_buses(instance, built)
    has_room = ~sites.at_bus | np.isin(sites.bus, occupied) | (len(occupied) < instance.spending.most_buses)
    # A site that is free to grow or shrink earns what a euro does at the margin.
    can_grow = plan.capacity_pu < NEAR_LARGEST * plan.choice.most_pu
    is_free = built & ~_near_smallest(instance, plan) & can_grow
    going_rate = min(value[is_free & standalone & sites.at_bus], default=0)
    dependent, needed = sites.needs()
    for technology in dict.fromkeys(sites.technology[standalone]):
        own = sites.technology == technology
        wanted = own & ~built & has_room & (value > 0)
        if not wanted.any():
            continue
        site = _best(wanted, value)
        more = toggled(built, site)
        group = []
        if value[site] > going_rate:
            group.append(more)
            if not sites.at_bus[site] and wanted.sum() > 1:
                # Of two full branches in a row or side by side, neither gains alone.
                group.append(toggled(more, _best(wanted & ~more, value)))
        if (needed == site).any():
            # The site may pay only with those that need it.
            group.append(toggled(more, dependent[needed == site]))
        weaker = own & _optional(instance, plan) & (value < value[site])
        if weaker.any():
            group.append(hosted(instance, toggled(more, _best(weaker, -value))))
        yield group


def _best(chosen: Bools, merit: Floats) -> int:
    """The position of the chosen site with the greatest merit."""
    return int(np.where(chosen, merit, -np.inf).argmax())


def _worth(instance: Instance, plan: Sized) -> Floats:
    """For each site, what its installation earns at the nodal prices, or the price of its branch's rating."""
    sites = instance.candidates
    worth = (plan.injections_pu * plan.prices).sum(axis=0)[sites.bus]
    worth[sites.is_upgrade] = plan.rating_prices[sites.branch[sites.is_upgrade]]
    return worth


def _same_at(instance: Instance, chosen: Bools, bus: int) -> Bools:
    """The sites at this bus that have the technologies of the `chosen` ones."""
    technology = instance.candidates.technology
    return _at(instance, bus) & np.isin(technology, technology[chosen])


def _optional(instance: Instance, plan: Sized) -> Bools:
    """The sites that the plan builds, and need not. Their connections follow them."""
    sites = instance.candidates
    return plan.built & ~sites.is_required & ~sites.is_connection


def _near_smallest(instance: Instance, plan: Sized) -> Bools:
    return plan.built & (plan.capacity_pu <= instance.candidates.min_pu * NEAR_SMALLEST)


def _at(instance: Instance, bus: int) -> Bools:
    return instance.candidates.at_bus & np.equal(instance.candidates.bus, bus)


def _empty_buses(instance: Instance, built: Bools) -> Ints:
    """The candidate buses at which nothing is built."""
    sites = instance.candidates
    return np.setdiff1d(sites.bus[sites.at_bus], occupied_buses(instance, built))


def _installation_pu(instance: Instance, plan: Sized) -> Floats:
    """For each site, the sum of the capacities at its bus."""
    sites = instance.candidates
    by_bus = np.bincount(sites.bus, plan.capacity_pu * sites.connected).astype(float)
    return by_bus[sites.bus]


def _saving_by_bus(instance: Instance, plan: Sized, source: int, share: float) -> Floats:
    """Estimate the saving if this share of the installation at `source` moved to each bus.

    That is the difference in price, less the losses that the shifted power itself causes. It is minus
    infinity for a bus that cannot take so much power.
    """
    moved_pu = share * plan.injections_pu[:, source]
    price_gain_eur = moved_pu @ (plan.prices - plan.prices[:, [source]])
    mean_price = np.abs(plan.prices).mean(axis=1)
    losses_eur = (mean_price @ moved_pu**2) * _resistances_pu(instance.fullest_network)(source)
    return np.where(moved_pu.max() <= _room_pu(instance, plan), price_gain_eur - losses_eur, -np.inf)


def _room_pu(instance: Instance, plan: Sized) -> Floats:
    """The most that each bus's load and branches can take, with the plan's upgrades."""
    network = instance.fullest_network
    added_pu = Decisions(instance.candidates, plan.capacity_pu).added_rating_pu(network)
    added_pu += committed_rating_pu(network, instance.parameters)
    return network.reinforced(added_pu).outlet_pu() + network.buses.load_p_pu


@lru_cache(maxsize=1)
def _resistances_pu(network: Network) -> Callable[[int], Floats]:
    """A function that gives the effective resistance from a bus to each other.

    It needs no dense matrix of buses by buses.
    """
    branches = network.branches
    buses = np.arange(len(network.buses.id))
    identity = sparse.eye_array(len(buses), format="csr")
    incidence = identity[branches.from_bus] - identity[branches.to_bus]
    admittance = incidence.T @ sparse.diags_array(1 / (branches.r_pu + 1j * branches.x_pu)) @ incidence
    # One tie to earth in each island makes it regular, and carries no current between two of its buses.
    _, island = connected_components(abs(admittance))
    _, first_of_island = np.unique(island, return_index=True)
    earthed = identity[first_of_island]
    impedances = splu(sparse.csc_array(admittance + earthed.T @ earthed)).solve
    own = np.array([impedances(buses == bus)[bus].real for bus in buses])
    return lambda bus: own + own[bus] - 2 * impedances(buses == bus).real
