"""The circuits that a network could gain, and the network once it has some.

Each has a number: those that are on offer come first, and then a twin of each branch.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from h2grid.common.arrays import Ids
from h2grid.network.equipment import Circuit
from h2grid.network.islands import with_joined_references
from h2grid.network.network import Branches, Network
from h2grid.network.parts import joined_rows, single_circuits, with_circuits_count

# The values that a circuit and a branch both have, under the same names.
_SHARED = [each.name for each in fields(Branches) if each.name in Circuit._fields]


def circuit_at(network: Network, number: int) -> Circuit:
    """The circuit of this number."""
    offered = network.offered_circuits
    return offered[number] if number < len(offered) else twin_of(network, number - len(offered))


def number_of(network: Network, name: str) -> int | None:
    """The number of the circuit of this id, or of the first one that is just like it."""
    for circuit in network.offered_circuits:
        if circuit.id == name:
            return list(map(_make_of, network.offered_circuits)).index(_make_of(circuit))
    if name in network.branches.id:
        return len(network.offered_circuits) + network.branches.id.index(name)
    return None


def twin_of(network: Network, branch: int) -> Circuit:
    """One more circuit like those of this branch."""
    branches = network.branches
    single = single_circuits(branches)
    return as_circuit(single, branch, network.buses.id)._replace(like=branches.id[branch])


def as_circuit(branches: Branches, branch: int, bus_id: Ids) -> Circuit:
    """The circuit that has this branch's values."""
    values: dict[str, Any] = {name: np.asarray(getattr(branches, name)[branch]).item() for name in _SHARED}
    values |= {end: bus_id[values[end]].item() for end in ("from_bus", "to_bus")}
    return Circuit(**values)


def as_branches(circuits: Sequence[Circuit], bus_id: Ids) -> Branches:
    """A branch for each circuit, between the buses of these ids."""
    position = {bus: k for k, bus in enumerate(bus_id.tolist())}
    columns: dict[str, Any] = {name: np.array([getattr(each, name) for each in circuits]) for name in _SHARED}
    columns |= {end: np.array([position[bus] for bus in columns[end]]) for end in ("from_bus", "to_bus")}
    columns["id"] = tuple(circuit.id for circuit in circuits)
    return Branches(**columns, circuits=np.ones(len(circuits), dtype=np.int64))


def built_id(network: Network, circuit: Circuit) -> str:
    """The id of the branch that a circuit becomes. A twin's must differ from that of its original."""
    name = circuit.id
    while name in network.branches.id:
        name += " (new)"
    return name


def with_circuits(network: Network, circuits: Sequence[Circuit], counts: Sequence[int]) -> Network:
    """The network with a further branch for each of these circuits, which stands for so many of it."""
    if not circuits:
        return network
    ids = tuple(built_id(network, circuit) for circuit in circuits)
    single = replace(as_branches(circuits, network.buses.id), id=ids)
    like = dict(zip(ids, (circuit.like for circuit in circuits), strict=True))
    changers = {new: network.tap_changers[old] for new, old in like.items() if old in network.tap_changers}
    built = replace(
        network,
        branches=joined_rows(network.branches, with_circuits_count(single, np.array(counts))),
        tap_changers=network.tap_changers | changers,
    )
    return with_joined_references(built, before=network.branches)


def _make_of(circuit: Circuit) -> Circuit:
    """The same for circuits that differ only in their ids and in how many may be built."""
    return circuit._replace(id="", most=0)
