"""The user's ids of buses and branches, as positions in the network."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Ints
from h2grid.common.bus_ids import BusId
from h2grid.common.words import nearest
from h2grid.errors import InputError
from h2grid.network.circuits import circuit_at, number_of
from h2grid.network.network import Network

NO_BRANCH = -1


class Spot(NamedTuple):
    """A technology at a bus or on a branch. For a branch, `bus` is that at its from end.

    A circuit has its number from `network.circuits` as its `branch`.
    """

    technology: str
    bus: int
    branch: int = NO_BRANCH


def bus_positions(network: Network, bus_ids: Sequence[BusId], key: str) -> Ints:
    """Where these buses stand in the network's tables. An error names the config's `key`."""
    buses = network.buses
    position = {bus: index for index, bus in enumerate(buses.id.tolist()) if not buses.is_inner[index]}
    if unknown := [bus for bus in bus_ids if network.kept_bus(bus) not in position]:
        if buses.has_names:
            cure = f"The nearest names are {nearest(str(unknown[0]), position)}"
        else:
            cure = f"Use its own ids, which run from {min(position)} to {max(position)}"
        raise InputError(
            f"{key}: {network.name} has no bus {', '.join(map(repr, unknown))} in service. {cure}"
        )
    return np.array([position[network.kept_bus(bus)] for bus in bus_ids], dtype=np.int64)


def distinct_bus_positions(network: Network, bus_ids: Sequence[BusId], key: str) -> Ints:
    """Where these buses stand, for buses that each bring a series.

    It refuses two that a switch merges, since their series would contradict each other.
    """
    positions = bus_positions(network, bus_ids, key)
    is_shared = np.bincount(positions)[positions] > 1
    if shared := ", ".join(f"bus {bus}" for bus in compress(bus_ids, is_shared)):
        raise InputError(f"{key}: closed switches merge buses into one ({shared}). Give one of each group")
    return positions


def external_buses(network: Network) -> Ints:
    """Where the buses stand at which the network meets the grid beyond it, and so has its meters."""
    units = network.generators
    if not units.is_external_grid.any():
        raise InputError(
            f"meter is network, but {network.name} has no external grid at which to measure. Give it one, "
            "such as pandapower's ext_grid or a generator at the reference bus that can also take power"
        )
    return np.unique(units.bus[units.is_external_grid])


def branch_positions(network: Network, branch_ids: Sequence[str], key: str) -> Ints:
    """Where these branches stand in the network's tables. An error names the config's `key`."""
    branches = network.branches
    position = {branch: index for index, branch in enumerate(branches.id)}
    for branch in branch_ids:
        if branch not in position:
            example = f", such as {branches.id[0]!r}" if position else ""
            raise InputError(
                f"{key}: {network.name} has no branch {branch!r} in service. Use its own ids{example}"
            )
    return np.array([position[branch] for branch in branch_ids], dtype=np.int64)


def rated_branch_positions(network: Network, branch_ids: Sequence[str], key: str) -> Ints:
    """Where these branches stand, for branches that must have a thermal rating."""
    positions = branch_positions(network, branch_ids, key)
    for branch, rating_pu in zip(branch_ids, network.branches.rating_pu[positions], strict=True):
        if not np.isfinite(rating_pu):
            raise InputError(
                f"{key}: {branch!r} of {network.name} has no thermal rating to raise. "
                "Leave it out, or give it a rating in the network"
            )
    return positions


def circuit_spot(network: Network, technology: str, name: str, key: str) -> Spot:
    """The place of the circuit that is on offer under this id, or that doubles the branch of this id."""
    number = number_of(network, name)
    if number is None:
        raise InputError(
            f"{key}: {network.name} has no live branch {name!r} to double, and no such circuit is on offer"
        )
    circuit = circuit_at(network, number)
    if network.buses.is_inner[np.isin(network.buses.id, [circuit.from_bus, circuit.to_bus])].any():
        raise InputError(
            f"{key}: {name!r} ends at an inner node, so it has no twin. Offer a new route instead"
        )
    if not np.isin([circuit.from_bus, circuit.to_bus], network.buses.id).all():
        raise InputError(f"{key}: {name!r} leads to a bus that has no supply. Set reinforcement to file")
    return Spot(technology, network.buses.id.tolist().index(circuit.from_bus), number)
