"""The per-unit circuit that pandapower's own power flow solves, with the user's names on its parts.

Loads, motors, stores and wards take constant power, and an asymmetric load or sgen counts as the sum of its
phases. A three-winding transformer is three branches to a star point. An xward is a ward with a branch to an
inner node, and a closed switch with `z_ohm` is a branch.

A rating is the MVA that the permitted current carries at rated voltage. For a line that is sqrt(3) times
`vn_kv` times `max_i_ka`, and for a transformer `sn_mva`, each times `df`, `parallel` and
`max_loading_percent` / 100. An impedance has its `sn_mva`.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pandapower.auxiliary import _add_ppc_options
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.errors import InputError
from h2grid.network.checks import check_impedances
from h2grid.network.from_pandapower.tables import BUS_COLUMNS, ELEMENTS, Net, column, names
from h2grid.network.islands import warn_unsupplied
from h2grid.network.messages import labels, refuse_where, warn_where
from h2grid.network.network import Branches
from h2grid.network.parts import rows_of

# Converters write 9900 MVA, 99999 MVA or 99999 kA for a branch without a rating.
PLACEHOLDER_RATING_MVA = 9899.0
# Files from before pandapower 2 had 99999 kVA or A, and bring it along in today's units.
PLACEHOLDER_NAMEPLATE = 99.999
NAMEPLATES = {"line": "max_i_ka", "trafo": "sn_mva", "impedance": "sn_mva"}
WINDINGS = ("hv", "mv", "lv")
RUNPP_DEFAULTS = {
    "mode": "pf",
    "trafo_model": "t",
    "calculate_voltage_angles": True,
    "check_connectivity": True,
    "switch_rx_ratio": 2,
    "init_vm_pu": "flat",
    "init_va_degree": "flat",
    "enforce_p_lims": False,
    "enforce_q_lims": False,
    "recycle": None,
}


@dataclass(frozen=True)
class Circuit:
    """A passive circuit of nodes: the supplied buses after merging, then inner nodes with negative ids.

    `node_of` gives the position among the nodes for the id of each supplied bus and inner node.
    """

    node_id: Ints
    is_inner: Bools
    node_of: pd.Series
    load_pu: Complexes
    shunt_pu: Complexes
    branches: Branches


def circuit_of(net: Net, sources: Sequence[int]) -> Circuit:
    """The per-unit circuit of the part of a net that these buses supply, without generators and plants."""
    model = _passive_copy(net, sources)
    # The public to_ppc drops unsupplied rows and some columns. `whole` has all, with supplied buses first.
    _add_ppc_options(model, **RUNPP_DEFAULTS)
    whole, live = _pd2ppc(model)
    bus, live_count = whole["bus"], len(live["bus"])
    ids = np.concatenate([net.bus.index, -1 - np.arange(len(net.xward) + len(net.trafo3w))])
    row_of = pd.Series(model._pd2ppc_lookups["bus"][: len(ids)], ids)
    _warn_unsupplied(net, row_of, bus[:, idx_bus.PD], live_count)
    row_of = row_of[row_of < live_count]
    node_id = _node_ids(row_of)
    rows = row_of[node_id].to_numpy()
    position = np.full(len(bus), -1)
    position[rows] = np.arange(len(rows))

    is_live = live["internal"]["branch_is"]
    branch = whole["branch"][is_live].real
    rated, unrated = _branch_names(model)
    branch_ids = np.array(rated + unrated, str)[is_live].tolist()
    branches = _branches(branch, branch_ids, position, net.sn_mva)
    branches = replace(branches, rating_pu=np.where(np.isin(branch_ids, unrated), np.inf, branches.rating_pu))
    branches = _with_nameplates(branches, net)
    is_link = (branches.from_bus >= 0) & (branches.to_bus >= 0) & (branches.from_bus != branches.to_bus)
    own_shunt_pu = (bus[rows, idx_bus.GS] + 1j * bus[rows, idx_bus.BS]) / net.sn_mva
    return Circuit(
        node_id=node_id,
        is_inner=~np.isin(node_id, net.bus.index),
        node_of=pd.Series(position[row_of], row_of.index),
        load_pu=(bus[rows, idx_bus.PD] + 1j * bus[rows, idx_bus.QD]) / net.sn_mva,
        shunt_pu=own_shunt_pu + _branch_shunts_pu(branches, branch, len(rows)),
        branches=_without_placeholders(rows_of(branches, is_link), net),
    )


def _passive_copy(net: Net, sources: Sequence[int]) -> Net:
    """The net without generators and plants, and with buses numbered from 0, however large their ids."""
    model = copy.deepcopy(net)
    model["_options"] = {}
    slack = net.bus.index.get_indexer(np.unique(sources))
    if not net.bus.in_service.iloc[slack].any():
        raise InputError("no external grid or slack generator is in service. Add one.")
    for kind in ELEMENTS:
        for name in net[kind].columns.intersection(BUS_COLUMNS):
            model[kind][name] = net.bus.index.get_indexer(net[kind][name])
    other_bus = net.bus.index.get_indexer(net.switch.element)
    model.switch["element"] = np.where(net.switch.et == "b", other_bus, net.switch.element).astype(np.int64)
    model.bus = model.bus.reset_index(drop=True)
    model.gen, model.dcline = model.gen.iloc[:0], model.dcline.iloc[:0]
    grids = pd.DataFrame({"bus": slack})
    model.ext_grid = grids.assign(vm_pu=1, va_degree=0, slack_weight=1, in_service=True)
    model.sgen = model.sgen.iloc[:0]
    for kind in ("line", "trafo", "trafo3w"):
        model[kind]["max_loading_percent"] = column(net[kind], "max_loading_percent", 100)
    return model


def _warn_unsupplied(net: Net, row_of: pd.Series, load_mw: Floats, live_count: int) -> None:
    rows = row_of[net.bus.index[net.bus.in_service]]
    load_once_mw = np.where(rows.duplicated(), 0, load_mw[rows])
    warn_unsupplied(rows.to_numpy() >= live_count, rows.index.to_numpy(), load_once_mw)


def _node_ids(row_of: pd.Series) -> Ints:
    """Buses that closed switches join are one node, which takes the lowest of their ids."""
    lowest = row_of.index.to_series().groupby(row_of).transform("min")
    warn_where(
        lowest != lowest.index,
        (f"bus {merged} into {kept}" for merged, kept in lowest.items()),
        "buses joined by closed switches are merged",
        "Results name only the bus that remains.",
    )
    ids = lowest.unique()
    return np.concatenate([np.sort(ids[ids >= 0]), ids[ids < 0]])


def _branch_names(model: Net) -> tuple[list[str], list[str]]:
    """The branches that can have a rating and those that cannot, in the order of pandapower's table."""
    windings = [f"{trafo} {side}" for side in WINDINGS for trafo in names(model, "trafo3w")]
    switches = labels("switch", model.switch.index[model._impedance_bb_switches.astype(bool)])
    before, after = names(model, "line") + names(model, "trafo"), names(model, "impedance")
    return before + windings + after, names(model, "xward") + switches


def _branches(branch: Floats, ids: list[str], position: Ints, base_mva: float) -> Branches:
    """An end that an open switch leaves loose has position -1."""
    is_one_way = (branch[:, idx_brch.BR_R_ASYM] != 0) | (branch[:, idx_brch.BR_X_ASYM] != 0)
    cure = "Make rtf_pu and xtf_pu equal rft_pu and xft_pu."
    refuse_where(is_one_way, ids, "an impedance differs by direction", cure)
    branches = Branches(
        id=tuple(ids),
        from_bus=position[branch[:, idx_brch.F_BUS].astype(int)],
        to_bus=position[branch[:, idx_brch.T_BUS].astype(int)],
        r_pu=branch[:, idx_brch.BR_R],
        x_pu=branch[:, idx_brch.BR_X],
        g_pu=branch[:, idx_brch.BR_G],
        b_pu=branch[:, idx_brch.BR_B],
        tap=branch[:, idx_brch.TAP],
        shift_rad=np.radians(branch[:, idx_brch.SHIFT]),
        rating_pu=branch[:, idx_brch.RATE_A] / base_mva,
        angle_min_rad=np.full(len(ids), -np.inf),
        angle_max_rad=np.full(len(ids), np.inf),
        rated_from_pu=np.ones(len(ids)),
        rated_to_pu=np.ones(len(ids)),
        length_km=np.zeros(len(ids)),
        circuits=np.ones(len(ids), np.int64),
    )
    check_impedances(branches)
    return branches


def _with_nameplates(branches: Branches, net: Net) -> Branches:
    """With lengths, numbers of circuits, and the voltages at which pandapower makes a rating a current."""

    def on_base(kind: str, rated_kv: pd.Series, bus: str, suffix: str = "") -> pd.Series:
        base_kv = net.bus.vn_kv[net[kind][bus]].to_numpy()
        return pd.Series(rated_kv.to_numpy() / base_kv, [name + suffix for name in names(net, kind)])

    def by_branch(*parts: pd.Series) -> Floats:
        return pd.concat([part.astype(float) for part in parts]).reindex(branches.id).to_numpy()

    line, trafo, three = net.line, net.trafo, net.trafo3w
    hv, mv, lv = (on_base("trafo3w", three[f"vn_{at}_kv"], f"{at}_bus", f" {at}") for at in WINDINGS)
    at_from = by_branch(on_base("trafo", trafo.vn_hv_kv, "hv_bus"), hv)
    at_to = by_branch(
        on_base("line", net.bus.vn_kv[line.from_bus], "to_bus"),
        on_base("trafo", trafo.vn_lv_kv, "lv_bus"),
        mv,
        lv,
    )
    # A winding's inner end carries the current of its outer end.
    at_from = np.fmax(at_from, by_branch(mv, lv) * branches.tap)
    at_to = np.fmax(at_to, by_branch(hv) / branches.tap)
    parallel = by_branch(*(net[kind].parallel.set_axis(names(net, kind)) for kind in ("line", "trafo")))
    return replace(
        branches,
        circuits=np.ceil(np.nan_to_num(parallel, nan=1)).astype(np.int64),
        rated_from_pu=np.nan_to_num(at_from, nan=1),
        rated_to_pu=np.nan_to_num(at_to, nan=1),
        length_km=np.nan_to_num(by_branch(line.length_km.set_axis(names(net, "line")))),
    )


def _branch_shunts_pu(branches: Branches, branch: Floats, node_count: int) -> Complexes:
    """What `Branches` cannot hold, as the exactly equivalent shunt at each node.

    That is a branch with one end loose or both on one node, and an excess of admittance at the to end.
    """
    start, end = branches.from_bus, branches.to_bus
    y_ff, y_ft, y_tf, y_tt = branches.admittances_pu()
    excess = (branch[:, idx_brch.BR_G_ASYM] + 1j * branch[:, idx_brch.BR_B_ASYM]) / 2
    y_tt = y_tt + excess
    equivalent = np.select(
        [end < 0, start < 0, start == end],
        [y_ff - y_ft * y_tf / y_tt, y_tt - y_ft * y_tf / y_ff, y_ff + y_ft + y_tf + y_tt],
        default=excess,
    )
    shunt_pu = np.zeros(node_count, np.complex128)
    np.add.at(shunt_pu, np.where(end < 0, start, end), equivalent)
    return shunt_pu


def _without_placeholders(branches: Branches, net: Net) -> Branches:
    """With no limit on a branch whose rating is missing, or is what a converter writes for a missing one."""
    nameplates = pd.concat(
        [column(net[kind], name).set_axis(names(net, kind)) for kind, name in NAMEPLATES.items()]
    )
    is_old_placeholder = np.isclose(nameplates.reindex(branches.id), PLACEHOLDER_NAMEPLATE, rtol=1e-7)
    rating_mva = branches.rating_pu * net.sn_mva
    is_huge = np.isfinite(rating_mva) & (rating_mva >= PLACEHOLDER_RATING_MVA)
    is_unrated = is_huge | is_old_placeholder | np.isnan(rating_mva) | (rating_mva == 0)
    warn_where(is_unrated, branches.id, "ratings are missing or placeholders", "Their flow is unlimited.")
    return replace(branches, rating_pu=np.where(is_unrated, np.inf, branches.rating_pu))
