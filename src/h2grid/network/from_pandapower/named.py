"""The names of a converter's buses and elements, in place of the numbers that pandapower gives them."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from h2grid.common.bus_ids import BusId
from h2grid.common.element_columns import series_name
from h2grid.common.input_warnings import warn
from h2grid.errors import InputError, InputWarning
from h2grid.network.equipment import Standby
from h2grid.network.from_pandapower.circuit import WINDINGS
from h2grid.network.from_pandapower.tables import Net, names
from h2grid.network.messages import labels
from h2grid.network.names import bus_ids, element_ids
from h2grid.network.network import Elements, Generators, Network

Units = TypeVar("Units", Generators, Elements)

GENERATORS = ("ext_grid", "gen", "sgen")
# The tables whose elements must have different ids.
GROUPS = (
    ("line", "trafo", "trafo3w", "impedance", "switch", "xward"),
    (*GENERATORS, "xward"),
    ("load", "storage", "motor", "ward", "shunt", "dcline"),
)
_NUMBERED = re.compile(rf"\b(bus|into|{'|'.join(kind for group in GROUPS for kind in group)}) (-?\d+)\b")


def element_names(net: Net) -> dict[str, str]:
    """The id that each element is to have, by the one that a pandapower net gives it."""
    ids: dict[str, str] = {}
    for group in GROUPS:
        own = element_ids({kind: net[kind]["name"].fillna("") for kind in group})
        for kind in group:
            ids |= zip(names(net, kind), own[kind], strict=True)
    return ids | {
        f"{name} {side}": f"{ids[name]} {side}" for name in names(net, "trafo3w") for side in WINDINGS
    }


def bus_names(net: Net, ids: Mapping[str, str]) -> dict[BusId, BusId]:
    """The name of each bus and inner node, by its number."""
    hosts = [
        name for kind in ("xward", "trafo3w") for name in labels(kind, net[kind].index[net[kind].in_service])
    ]
    own = bus_ids([*net.bus["name"].fillna(""), *(f"{ids[host]} (inner node)" for host in hosts)])
    return dict(zip([*net.bus.index, *range(-1, -1 - len(hosts), -1)], own, strict=True))


@contextmanager
def messages_by_name(buses: Mapping[BusId, BusId], elements: Mapping[str, str]) -> Iterator[None]:
    """Put the file's own names into what the reader of pandapower nets says of their numbered elements."""
    ids = {**elements, **{f"bus {number}": f"bus {name}" for number, name in buses.items()}}

    def named(found: re.Match[str]) -> str:
        if found[1] == "into":
            return f"into {ids.get(f'bus {found[2]}', found[2])}"
        return ids.get(found[0], found[0])

    with warnings.catch_warnings(record=True) as caught:
        try:
            yield
        except InputError as error:
            raise InputError(_NUMBERED.sub(named, str(error))) from error
    for warning in caught:
        if issubclass(warning.category, InputWarning):
            warn(_NUMBERED.sub(named, str(warning.message)))


def renamed(network: Network, buses: Mapping[BusId, BusId], ids: Mapping[str, str]) -> Network:
    """The network with other ids. It no longer answers to the net, so it keeps no copy of that."""

    def by_bus(values: Mapping[BusId, Any]) -> dict[BusId, Any]:
        return {buses[bus]: value for bus, value in values.items()}

    def own(numbered: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(ids[name] for name in numbered)

    def units(part: Units, kind: str) -> Units:
        named = own(part.id)
        return replace(part, id=named, series=tuple(series_name(kind, name) for name in named))

    def standby(part: Standby) -> Standby:
        old = part.circuit
        circuit = old._replace(id=ids[old.id], from_bus=buses[old.from_bus], to_bus=buses[old.to_bus])
        return Standby(circuit, own(part.switches), None if part.live_end is None else buses[part.live_end])

    return replace(
        network,
        buses=replace(network.buses, id=np.array([buses[bus] for bus in network.buses.id.tolist()])),
        generators=units(network.generators, "gen"),
        loads=units(network.loads, "load"),
        plants=units(network.plants, "sgen"),
        branches=replace(network.branches, id=own(network.branches.id)),
        dc_lines=replace(network.dc_lines, id=own(network.dc_lines.id)),
        coordinates=network.coordinates._replace(by_bus=by_bus(network.coordinates.by_bus)),
        bus_names={},
        merged_buses={bus: buses[kept] for bus, kept in by_bus(network.merged_buses).items()},
        bus_kv=by_bus(network.bus_kv),
        branch_kinds={ids[name]: kind for name, kind in network.branch_kinds.items()},
        tap_changers={
            ids[name]: changer._replace(controlled_bus=buses[changer.controlled_bus])
            for name, changer in network.tap_changers.items()
        },
        standby=tuple(map(standby, network.standby)),
        whole=network.whole and renamed(network.whole, buses, ids),
        rows={},
        copy_net=None,
    )
