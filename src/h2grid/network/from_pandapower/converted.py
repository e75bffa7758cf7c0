"""A net from one of pandapower's converters as a Network, with what the converters and pandapower lose."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandapower.topology import connected_components, create_nxgraph

from h2grid.common.arrays import Floats
from h2grid.errors import InputError
from h2grid.network.equipment import TRANSFORMER, Circuit, Standby
from h2grid.network.from_pandapower.named import (
    GENERATORS,
    bus_names,
    element_names,
    messages_by_name,
    renamed,
)
from h2grid.network.from_pandapower.read import read_net
from h2grid.network.from_pandapower.tables import Net, column, names
from h2grid.network.messages import labels
from h2grid.network.network import Branches, Network
from h2grid.network.snapshots import LIMITS, generator_limits
from h2grid.network.sources import Source


def read_converted(net: Net, source: Source, without_length: Collection[int] = ()) -> Network:
    """The Network of a converter's net, in which the column `name` gives the ids.

    The lines `without_length` have 1 km only so that their impedances can be stated per km.
    """
    ids = element_names(net)
    buses = bus_names(net, ids)
    _fix_symmetrical_shifters(net.trafo)
    external_grids = _make_dispatchable(net, ids, source)
    with messages_by_name(buses, ids):
        network = read_net(net, source.name)
    network = _amended(network, external_grids, labels("line", without_length), _level_ratios(net))
    return renamed(network, buses, ids)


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


def _amended(
    network: Network, external_grids: list[str], without_length: list[str], level_ratios: Mapping[str, float]
) -> Network:
    """The network with what a pandapower net has no way to say."""
    units = network.generators
    branches = network.branches
    ratios = np.array([level_ratios.get(name, 1.0) for name in branches.id])

    def standby(part: Standby) -> Standby:
        values = _between_levels(part.circuit, level_ratios.get(part.circuit.id, 1.0))
        return part._replace(circuit=part.circuit._replace(**values))

    return replace(
        network,
        generators=replace(
            units, is_external_grid=units.is_external_grid | np.isin(units.id, external_grids)
        ),
        branches=replace(
            branches,
            **_between_levels(branches, ratios),
            length_km=np.where(np.isin(branches.id, without_length), 0, branches.length_km),
        ),
        standby=tuple(map(standby, network.standby)),
        # The converters do not tell a cable from an overhead line.
        branch_kinds={name: kind for name, kind in network.branch_kinds.items() if kind == TRANSFORMER},
        whole=network.whole and _amended(network.whole, external_grids, without_length, level_ratios),
    )


def _level_ratios(net: Net) -> dict[str, float]:
    """By line, the nominal voltage at its to end over that at its from end."""
    start_kv = net.line.from_bus.map(net.bus.vn_kv)
    end_kv = net.line.to_bus.map(net.bus.vn_kv)
    return dict(zip(names(net, "line"), end_kv / start_kv, strict=True))


def _between_levels(line: Branches | Circuit, ratio: Floats | float) -> dict[str, Any]:
    """The values of a line whose to end has `ratio` times the nominal voltage of its from end.

    The file's ohms join two voltages in kV. pandapower would join them per unit, as a transformer does.
    """
    return {
        "tap": line.tap * ratio,
        "r_pu": line.r_pu / ratio**2,
        "x_pu": line.x_pu / ratio**2,
        "g_pu": line.g_pu * ratio**2,
        "b_pu": line.b_pu * ratio**2,
    }
