"""A net from one of pandapower's converters, as a Network whose buses and elements go by their names."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pandapower.topology import connected_components, create_nxgraph

from h2grid.common.bus_ids import BusId
from h2grid.common.element_columns import series_name
from h2grid.common.input_warnings import warn
from h2grid.errors import InputError, InputWarning
from h2grid.network.equipment import TRANSFORMER, Standby
from h2grid.network.from_pandapower.circuit import WINDINGS
from h2grid.network.from_pandapower.read import read_net
from h2grid.network.from_pandapower.tables import Net, column, names
from h2grid.network.messages import labels
from h2grid.network.names import bus_ids, element_ids
from h2grid.network.network import Elements, Generators, Network
from h2grid.network.snapshots import LIMITS, generator_limits
from h2grid.network.sources import Source

Units = TypeVar("Units", Generators, Elements)

GENERATORS = ("ext_grid", "gen", "sgen")
# The tables whose elements must have different ids.
GROUPS = (
    ("line", "trafo", "trafo3w", "impedance", "switch", "xward"),
    (*GENERATORS, "xward"),
    ("load", "storage", "motor", "ward", "shunt", "dcline"),
)
_NUMBERED = re.compile(rf"\b(bus|into|{'|'.join(kind for group in GROUPS for kind in group)}) (-?\d+)\b")


def read_converted(net: Net, source: Source, without_length: Collection[int] = ()) -> Network:
    """The Network of a converter's net, in which the column `name` gives the ids.

    The lines `without_length` have 1 km only so that their impedances can be stated per km.
    """
    ids = _element_ids(net)
    buses = _bus_ids(net, ids)
    _fix_symmetrical_shifters(net.trafo)
    external_grids = _make_dispatchable(net, ids, source)
    with _messages_by_name(ids | {f"bus {number}": f"bus {name}" for number, name in buses.items()}):
        network = read_net(net, source.name)
    return _renamed(_amended(network, external_grids, labels("line", without_length)), buses, ids)


def _element_ids(net: Net) -> dict[str, str]:
    """The id that each element is to have, by the one that a pandapower net gives it."""
    ids: dict[str, str] = {}
    for group in GROUPS:
        own = element_ids({kind: net[kind]["name"].fillna("") for kind in group})
        for kind in group:
            ids |= zip(names(net, kind), own[kind], strict=True)
    return ids | {
        f"{name} {side}": f"{ids[name]} {side}" for name in names(net, "trafo3w") for side in WINDINGS
    }


def _bus_ids(net: Net, ids: Mapping[str, str]) -> dict[BusId, BusId]:
    """The name of each bus and inner node, by its number."""
    hosts = [
        name for kind in ("xward", "trafo3w") for name in labels(kind, net[kind].index[net[kind].in_service])
    ]
    own = bus_ids([*net.bus["name"].fillna(""), *(f"{ids[host]} (inner node)" for host in hosts)])
    return dict(zip([*net.bus.index, *range(-1, -1 - len(hosts), -1)], own, strict=True))


def _make_dispatchable(net: Net, ids: Mapping[str, str], source: Source) -> list[str]:
    """Give the net's generators limits in place of their set points, and name those that are external grids.

    A unit that holds no voltage and has no maximum stays an existing plant.
    """
    net.sgen["controllable"] = column(net.sgen, "max_p_mw") > 0
    net.gen["controllable"] = True
    net.ext_grid["controllable"] = True
    tables = [
        net[kind].assign(kind=kind, row=net[kind].index).set_axis(names(net, kind)) for kind in GENERATORS
    ]
    units = pd.concat([table[table.in_service & table.controllable] for table in tables])
    if units.empty:
        raise InputError("no generator is in service. Add one, or an external grid.")
    units = units.assign(
        **{name: column(units, name) for name in LIMITS},
        p_mw=column(units, "p_mw", 0),
        q_mvar=column(units, "q_mvar", 0),
        is_slack=(units.kind == "ext_grid") | (column(units, "slack") > 0),
    )
    limits = generator_limits(units.rename(index=ids), source).set_axis(units.index)
    for kind, own in limits[LIMITS].groupby(units.kind):
        for name in LIMITS:
            net[kind][name] = own[name].set_axis(units.row[own.index])
    _add_slacks(net)
    return list(units.index[limits.is_external_grid])


def _add_slacks(net: Net) -> None:
    """Make the largest generator the slack of an island that has none, which would else be left out."""
    gens = net.gen[net.gen.in_service]
    slack_buses = {*net.ext_grid.bus[net.ext_grid.in_service], *gens.bus[column(gens, "slack") > 0]}
    for island in connected_components(create_nxgraph(net, include_dclines=False)):
        own = gens[gens.bus.isin(island)]
        if len(own) and slack_buses.isdisjoint(island):
            net.gen.loc[own.max_p_mw.idxmax(), "slack"] = True


def _fix_symmetrical_shifters(trafos: pd.DataFrame) -> None:
    """Put the angle of each in `shift_degree`. pandapower would let it change the ratio too, or instead."""
    for tap in ("tap", "tap2"):
        texts = trafos.reindex(columns=[f"{tap}_changer_type", f"{tap}_side"])
        is_symmetrical = texts[f"{tap}_changer_type"] == "Symmetrical"
        if not is_symmetrical.any():
            continue
        steps = column(trafos, f"{tap}_pos") - column(trafos, f"{tap}_neutral")
        angle_deg = 2 * np.degrees(np.arctan(steps * column(trafos, f"{tap}_step_percent") / 200))
        angle_deg *= np.where(texts[f"{tap}_side"] == "hv", 1, -1)
        trafos["shift_degree"] = column(trafos, "shift_degree", 0) + angle_deg.where(is_symmetrical).fillna(0)
        trafos[f"{tap}_pos"] = column(trafos, f"{tap}_pos").mask(is_symmetrical, trafos[f"{tap}_neutral"])


@contextmanager
def _messages_by_name(ids: Mapping[str, str]) -> Iterator[None]:
    """Put the file's own names into what the reader of pandapower nets says of their numbered elements."""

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


def _amended(network: Network, external_grids: list[str], without_length: list[str]) -> Network:
    """The network with what a pandapower net has no way to say."""
    units = network.generators
    branches = network.branches
    return replace(
        network,
        generators=replace(
            units, is_external_grid=units.is_external_grid | np.isin(units.id, external_grids)
        ),
        branches=replace(
            branches, length_km=np.where(np.isin(branches.id, without_length), 0, branches.length_km)
        ),
        # The converters do not tell a cable from an overhead line.
        branch_kinds={name: kind for name, kind in network.branch_kinds.items() if kind == TRANSFORMER},
        whole=network.whole and _amended(network.whole, external_grids, without_length),
    )


def _renamed(network: Network, buses: Mapping[BusId, BusId], ids: Mapping[str, str]) -> Network:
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
        whole=network.whole and _renamed(network.whole, buses, ids),
        rows={},
        copy_net=None,
    )
