"""A pandapower net as a Network: its circuit, with the limits that its optimal power flow would use."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.bus_ids import BusId
from h2grid.network.assumptions import PLACEHOLDER_V_MAX_PU
from h2grid.network.checks import checked
from h2grid.network.costs import cost_kinks, generators_pu
from h2grid.network.equipment import CABLE, OVERHEAD_LINE, TRANSFORMER
from h2grid.network.from_pandapower.circuit import WINDINGS, Circuit, circuit_of
from h2grid.network.from_pandapower.coordinates import coordinates_of
from h2grid.network.from_pandapower.elements import loads_of, plants_of, profiles_of
from h2grid.network.from_pandapower.generators import costs_of, dispatchable
from h2grid.network.from_pandapower.tables import Net, column, names, typed
from h2grid.network.from_pandapower.taps import tap_changers_of
from h2grid.network.messages import labels, warn_where
from h2grid.network.network import STAR_POINT_BAND_PU, Buses, DcLines, Network


def convert(net: Net, contents: Mapping[str, Any], name: str, sources: Sequence[int]) -> Network:
    """The part of a clean net that has a path to these buses, as a checked Network.

    The `contents` of its file have the profiles, the controllers and the coordinates too.
    """
    circuit = circuit_of(net, sources)
    units = dispatchable(net, circuit.node_of.index)
    units["node"] = circuit.node_of[units.bus].to_numpy()
    costs = costs_of(net, units)
    is_rated = net.switch.closed & (column(net.switch, "in_ka") > 0)
    warn_where(is_rated, names(net, "switch"), "switch ratings are not modelled", "They are ignored.")
    limits = units[["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]].to_numpy().T
    nodes = units.node.to_numpy(np.int64)
    is_external_grid = units.is_external_grid.to_numpy(bool)
    generators = generators_pu(units.index, units.series, nodes, limits, costs, is_external_grid, net.sn_mva)
    profiles = profiles_of(net, circuit, contents.get("profiles") or {})
    network = Network(
        name=name,
        base_mva=net.sn_mva,
        buses=_buses(net, circuit, units),
        generators=replace(generators, follows=tuple(units.follows)),
        cost_kinks=cost_kinks(costs, net.sn_mva),
        branches=circuit.branches,
        dc_lines=_dc_lines(net, circuit),
        loads=loads_of(net, circuit),
        plants=plants_of(net, circuit, profiles),
        profiles=profiles,
        bus_names=_bus_names(net),
        merged_buses=_merged_buses(circuit),
        bus_kv={int(bus): float(level_kv) for bus, level_kv in net.bus.vn_kv.items()},
        branch_kinds=_branch_kinds(net),
        rows=_rows(net),
    )
    controllers = typed("controller", contents.get("controller", net.controller))
    network = replace(
        network,
        tap_changers=tap_changers_of(net, controllers, network),
        coordinates=coordinates_of(contents, network),
    )
    set_angle_deg = _by_node(circuit, net.ext_grid.set_index("bus").va_degree, "first").fillna(0)
    return checked(network, set_angle_deg.to_numpy())


def _buses(net: Net, circuit: Circuit, units: pd.DataFrame) -> Buses:
    v_min_pu, v_max_pu = _voltage_limits(net, circuit, units.set_index("bus"))
    return Buses(
        id=circuit.node_id,
        load_p_pu=circuit.load_pu.real,
        load_q_pu=circuit.load_pu.imag,
        shunt_g_pu=circuit.shunt_pu.real,
        shunt_b_pu=circuit.shunt_pu.imag,
        v_min_pu=v_min_pu,
        v_max_pu=v_max_pu,
        is_reference=np.isin(np.arange(len(circuit.node_id)), units.node[units.is_slack]),
        is_inner=circuit.is_inner,
    )


def _bus_names(net: Net) -> dict[BusId, str]:
    given = net.bus["name"].dropna().items() if "name" in net.bus else ()
    # JSON can hold half a character, which UTF-8 cannot store.
    texts = {int(bus): str(name).strip().encode(errors="replace").decode() for bus, name in given}
    return {bus: text for bus, text in texts.items() if text}


def _branch_kinds(net: Net) -> dict[str, str]:
    types = net.line.reindex(columns=["type"])["type"].set_axis(names(net, "line"))
    lines = {str(name): OVERHEAD_LINE if code == "ol" else CABLE for name, code in types.fillna("").items()}
    return lines | dict.fromkeys(names(net, "trafo"), TRANSFORMER)


def _rows(net: Net) -> dict[str, tuple[str, int]]:
    rows = {
        name: (kind, int(index))
        for kind in ("line", "trafo", "trafo3w", "impedance", "switch", "ext_grid", "gen", "sgen", "xward")
        for name, index in zip(names(net, kind), net[kind].index, strict=True)
    }
    return rows | {f"{name} {side}": rows[name] for name in names(net, "trafo3w") for side in WINDINGS}


def _merged_buses(circuit: Circuit) -> dict[BusId, BusId]:
    pairs = zip(circuit.node_of.index.tolist(), circuit.node_id[circuit.node_of].tolist(), strict=True)
    return {bus: kept for bus, kept in pairs if bus != kept}


def _dc_lines(net: Net, circuit: Circuit) -> DcLines:
    """Each carries power in the direction of its `p_mw`, or either way if that is 0."""
    supplied = circuit.node_of.index
    lines = net.dcline[net.dcline.from_bus.isin(supplied) & net.dcline.to_bus.isin(supplied)]
    ids, is_reversed = labels("dcline", lines.index), lines.p_mw.to_numpy() < 0
    warn_where(column(lines, "max_p_mw").isna(), ids, "a DC line has no max_p_mw", "Its p_mw is the limit.")

    def per_unit(name: str, missing: float) -> Floats:
        return column(lines, name, missing).to_numpy() / net.sn_mva

    def by_end(values: Callable[[str], Any]) -> Any:
        stated = np.array([values("from"), values("to")])
        return np.where(is_reversed, stated[::-1], stated)

    start, end = by_end(lambda at: circuit.node_of[lines[f"{at}_bus"]].to_numpy(np.int64))
    q_min = by_end(lambda at: per_unit(f"min_q_{at}_mvar", -np.inf))
    q_max = by_end(lambda at: per_unit(f"max_q_{at}_mvar", np.inf))
    most_pu = column(lines, "max_p_mw").fillna(lines.p_mw.abs()).to_numpy() / net.sn_mva
    active = np.where(lines.p_mw == 0, -most_pu, 0), most_pu
    losses = per_unit("loss_mw", 0), column(lines, "loss_percent").to_numpy() / 100
    return DcLines(tuple(ids), start, end, *active, *losses, q_min[0], q_max[0], q_min[1], q_max[1])


def _voltage_limits(net: Net, circuit: Circuit, units: pd.DataFrame) -> tuple[Floats, Floats]:
    """A set point where there is one, or else the tightest limits of a node's buses and generators."""

    def limit(name: str, tightest: str, at_star_point: float, placeholder: float) -> Floats:
        stated = _by_node(circuit, pd.concat([column(net.bus, name), units[name]]), tightest)
        stated = stated.mask(circuit.is_inner, at_star_point).fillna(placeholder)
        return _by_node(circuit, units.set_vm_pu, tightest).fillna(stated).to_numpy()

    return (
        limit("min_vm_pu", "max", STAR_POINT_BAND_PU[0], 0),
        limit("max_vm_pu", "min", STAR_POINT_BAND_PU[1], PLACEHOLDER_V_MAX_PU),
    )


def _by_node(circuit: Circuit, by_bus: pd.Series, how: str) -> pd.Series:
    node = circuit.node_of.reindex(by_bus.index, fill_value=-1).to_numpy()
    return by_bus.groupby(node).agg(how).reindex(range(len(circuit.node_id)))
