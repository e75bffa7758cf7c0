"""The connected parts of a network: which have supply, and which buses fix their angles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Bools, Floats, Ids, Ints
from h2grid.common.bus_ids import BusId
from h2grid.errors import InputError
from h2grid.network.messages import labels, refuse_where, warn_where
from h2grid.network.network import Branches, Buses, Network
from h2grid.network.parts import rows_of, with_circuits_count


def with_references(network: Network, set_angle_deg: Floats) -> Network:
    """The network with a reference bus in each island."""
    buses = network.buses
    is_reference = _references(buses, connected(len(buses.id), network.branches), set_angle_deg)
    return replace(network, buses=replace(buses, is_reference=is_reference))


def supplied_part(network: Network) -> Network:
    """The islands in which a generator can produce."""
    buses = network.buses
    is_supplied = has_supply(network)
    if not is_supplied.any():
        cause, units = "no generator in service can produce power", network.generators
        cure = "Raise that limit, which is max_p_mw in pandapower and Pmax in MATPOWER."
        refuse_where(
            units.p_max_pu <= 0, units.id, f"{cause}, since each has a maximum of 0 MW or less", cure
        )
        raise InputError(f"{cause}. Add one, or an external grid.")
    warn_unsupplied(~is_supplied, buses.id, buses.load_p_pu * network.base_mva)
    return _keep_buses(network, is_supplied)


def without_circuit(network: Network, branch: int) -> tuple[Network, bool]:
    """The islands that are still supplied once a branch loses a circuit, and whether that splits the grid.

    A new island takes its reference at the bus that can produce most.
    """
    buses, units, branches = network.buses, network.generators, network.branches
    rest = replace(network, branches=_with_one_circuit_less(branches, branch))
    island = connected(len(buses.id), rest.branches)
    order = np.lexsort((-np.bincount(units.bus, units.p_max_pu, len(island)), ~buses.is_reference))
    is_reference = buses.is_reference.copy()
    is_reference[order[np.unique(island[order], return_index=True)[1]]] = True
    is_split = island[branches.from_bus[branch]] != island[branches.to_bus[branch]]
    rest = replace(rest, buses=replace(buses, is_reference=is_reference))
    return _keep_buses(rest, has_supply(rest)), bool(is_split)


def split_off(network: Network, branch: int) -> Bools:
    """Whether each bus loses its path to a reference bus, once a branch loses a circuit."""
    island = connected(len(network.buses.id), _with_one_circuit_less(network.branches, branch))
    return ~np.isin(island, island[network.buses.is_reference])


def with_reached_buses(network: Network, ends: Sequence[tuple[BusId, BusId]]) -> Network:
    """The network with the unsupplied buses that new circuits between these ids could supply.

    Until such a circuit is built they are islands, each with a reference bus of its own.
    """
    whole = network.whole
    if whole is None:
        return network
    ids = whole.buses.id.tolist()
    pairs = np.array([[ids.index(bus) for bus in pair] for pair in ends if set(pair) <= set(ids)], np.int64)
    joined = _components(len(ids), np.hstack([whole.branches.ends()[0], pairs.reshape(-1, 2).T]))
    is_supplied = np.isin(ids, network.buses.id)
    is_reached = np.isin(joined, joined[is_supplied]) | is_supplied
    if is_reached.sum() == is_supplied.sum():
        return network
    reached = _keep_buses(whole, is_reached)
    return replace(
        reached, offered_circuits=network.offered_circuits, standby=network.standby, copy_net=network.copy_net
    )


def with_joined_references(network: Network, before: Branches) -> Network:
    """Drop the references that are too many, where new branches join the islands of those `before`.

    An island with an external grid keeps its own. Where none has one, the largest does.
    """
    buses = network.buses
    units = network.generators
    old = connected(len(buses.id), before)
    new = connected(len(buses.id), network.branches)
    has_grid = np.isin(old, old[units.bus[units.is_external_grid]])
    best_first = np.lexsort((-np.bincount(old)[old], ~has_grid))
    leader = best_first[np.unique(new[best_first], return_index=True)[1]][new]
    is_kept = has_grid | (old == old[leader])
    return replace(network, buses=replace(buses, is_reference=buses.is_reference & is_kept))


def de_energised(network: Network) -> Network:
    """The network in which a bus without supply draws nothing through its shunt, or those of its branches.

    Such a bus keeps a voltage within its limits, and would else need power for its cables and iron losses.
    """
    buses = network.buses
    is_supplied = has_supply(network)
    if is_supplied.all():
        return network
    shunt_pu = np.where(is_supplied, buses.shunt_g_pu + 1j * buses.shunt_b_pu, 0)
    ends, _ = network.branches.ends()
    np.subtract.at(shunt_pu, ends, network.branches.end_shunts_pu() * ~is_supplied[ends])
    return replace(network, buses=replace(buses, shunt_g_pu=shunt_pu.real, shunt_b_pu=shunt_pu.imag))


def warn_unsupplied(is_unsupplied: Bools, bus_id: Ids, load_mw: Floats) -> None:
    """Warn of the buses that have no path to a supply, and of their load."""
    lost_mw = load_mw[is_unsupplied].sum()
    effect = f"They are left out, with their {lost_mw:g} MW of load, unless a circuit on offer reaches them."
    warn_where(is_unsupplied, labels("bus", bus_id), "some buses have no path to a supply", effect)


def _with_one_circuit_less(branches: Branches, branch: int) -> Branches:
    left = branches.circuits - (np.arange(len(branches.id)) == branch)
    return with_circuits_count(rows_of(branches, left > 0), left[left > 0])


def are_joined(network: Network, bus_id: BusId, other_id: BusId) -> bool:
    """Whether branches join these two buses."""
    island = connected(len(network.buses.id), network.branches)
    return len(set(island[np.isin(network.buses.id, [bus_id, other_id])])) == 1


def has_supply(network: Network) -> Bools:
    """Whether each bus has a path to a generator that can produce."""
    units = network.generators
    lines = network.dc_lines
    ties = network.ties
    links = np.c_[network.branches.ends()[0], [lines.from_bus, lines.to_bus], [ties.outer, ties.inner]]
    joined = _components(len(network.buses.id), links)
    # Written so that a NaN limit stays, for the check that names it.
    can_produce = ~((units.p_max_pu <= 0) & (units.p_min_pu <= units.p_max_pu))
    return np.isin(joined, joined[units.bus[can_produce]])


def connected(buses: int, branches: Branches) -> Ints:
    """A number for each bus, which those share that these branches join."""
    return _components(buses, branches.ends()[0])


def _components(buses: int, ends: Ints) -> Ints:
    # The config's schema imports this module, and must not load SciPy.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(buses, buses))
    return connected_components(graph, directed=False)[1]


def _references(buses: Buses, island: Ints, set_angle_deg: Floats) -> Bools:
    """Each island's first reference bus, or else its first bus, and the references at the same angle."""
    references_first = np.argsort(~buses.is_reference, kind="stable")
    leader = references_first[np.unique(island[references_first], return_index=True)[1]][island]
    is_leader = leader == np.arange(len(island))
    is_reference = is_leader | (buses.is_reference & (set_angle_deg == set_angle_deg[leader]))
    warn_where(
        buses.is_reference & ~is_reference,
        labels("bus", buses.id),
        "connected reference buses are set to different angles",
        "Only the first keeps its angle; these are left free.",
    )
    return is_reference


def _keep_buses(network: Network, keep: Bools) -> Network:
    keep_generator = keep[network.generators.bus]
    generators = rows_of(network.generators, keep_generator)
    kinks = rows_of(network.cost_kinks, keep_generator[network.cost_kinks.generator])
    branches = rows_of(network.branches, keep[network.branches.from_bus])
    dc_lines = rows_of(network.dc_lines, keep[network.dc_lines.from_bus])
    loads, plants = (rows_of(each, keep[each.bus]) for each in (network.loads, network.plants))
    position, generator_position = np.cumsum(keep) - 1, np.cumsum(keep_generator) - 1
    return replace(
        network,
        buses=rows_of(network.buses, keep),
        generators=replace(generators, bus=position[generators.bus]),
        loads=replace(loads, bus=position[loads.bus]),
        plants=replace(plants, bus=position[plants.bus]),
        cost_kinks=replace(kinks, generator=generator_position[kinks.generator]),
        branches=replace(branches, from_bus=position[branches.from_bus], to_bus=position[branches.to_bus]),
        dc_lines=replace(dc_lines, from_bus=position[dc_lines.from_bus], to_bus=position[dc_lines.to_bus]),
    )
