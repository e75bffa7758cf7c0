"""The files of a CGMES grid as a Network, through pandapower's converter."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
from pandapower.converter.cim.cim_classes import CimParser

from h2grid.common.size_limits import check_xml
from h2grid.common.words import listing
from h2grid.errors import InputError
from h2grid.network.from_pandapower.cim import Cim
from h2grid.network.from_pandapower.circuit import PLACEHOLDER_RATING_MVA
from h2grid.network.from_pandapower.converted import read_converted
from h2grid.network.from_pandapower.tables import ELEMENTS, Net, column
from h2grid.network.messages import assume_where, contained, leave_out, refuse_where
from h2grid.network.names import bus_ids
from h2grid.network.network import Network
from h2grid.network.sources import Source
from h2grid.network.stored_solution import warn_of_misfit

NEEDED_PROFILES = {"eq": "equipment (EQ)", "ssh": "steady state hypothesis (SSH)", "tp": "topology (TP)"}
# These have terminals, but no part in a power flow.
PASSIVE_CLASSES = (
    "BusbarSection",
    "Junction",
    "Ground",
    "GroundDisconnector",
    "PetersenCoil",
    "SurgeArrester",
)
SERIES_CLASSES = ("SeriesCompensator", "EquivalentBranch")
BRANCH_CLASSES = ("ACLineSegment", *SERIES_CLASSES, "DCLineSegment")
PHASE_SHIFTERS = ("Linear", "Symmetrical", "Asymmetrical", "Tabular")
SIGNED = {"r_ohm_per_km": "r", "x_ohm_per_km": "x", "c_nf_per_km": "bch", "g_us_per_km": "gch"}
BASE_MVA = 100.0
BOUNDARY_CURE = "Those are as a rule in the boundary set. Put it in one folder with the grid, and give that."


def read_cgmes(source: Source) -> Network:
    """The checked Network in a source that holds only the XML files of a grid."""
    documents = source.files
    for name, raw in documents.items():
        check_xml(raw, name)
    version = "3.0" if any(b"iec.ch/TC57/CIM100" in raw for raw in documents.values()) else "2.4.15"
    with contained("CGMES grid", "Check that its files belong together."):
        parser = _parsed(documents, version)
        _restate_as_lines(parser.get_cim_dict()["eq"])
        cim = Cim(parser.get_cim_dict())
        _check_whole(cim, list(documents))
        net = _converted(parser, cim)
        _name_what_is_left_out(net, cim)
        without_length = _amend_lines(net, cim)
        _amend_tap_changers(net, cim)
        _amend_buses(net, cim)
        _amend_dc_lines(net, cim)
        _limit_by_curves(net)
        network = read_converted(net, source, without_length)
        voltage_pu = net.bus.cim_topnode.map(cim.stored_voltages_kv) / net.bus.vn_kv
        warn_of_misfit(network, dict(zip(bus_ids(net.bus["name"].fillna("")), voltage_pu, strict=True)))
    return network


def _parsed(documents: dict[str, bytes], version: str) -> CimParser:
    """The converter gets files under names of our own, so that none from a zip can lead out of the folder."""
    with TemporaryDirectory() as folder:
        # One file may lie both in a folder and in a zip beside it.
        paths = {Path(folder, f"{k}.xml"): raw for k, raw in enumerate(dict.fromkeys(documents.values()))}
        for path, raw in paths.items():
            path.write_bytes(raw)
        return CimParser(cgmes_version=version, ignore_errors=True).parse_files(list(map(str, paths)))


def _restate_as_lines(equipment: dict[str, pd.DataFrame]) -> None:
    """Make lines of the other series impedances, which the converter would rate at its base power."""
    others = pd.concat([equipment.pop(kind) for kind in SERIES_CLASSES])
    is_one_way = (column(others, "r21") - column(others, "r")).abs() > 0
    is_one_way |= (column(others, "x21") - column(others, "x")).abs() > 0
    cure = "Make r21 and x21 equal r and x."
    refuse_where(is_one_way, others["name"].astype(str), "an impedance differs by direction", cure)
    lines = [equipment["ACLineSegment"], others.assign(bch="0")]
    equipment["ACLineSegment"] = pd.concat(lines, ignore_index=True)


def _check_whole(cim: Cim, files: list[str]) -> None:
    if missing := [title for profile, title in NEEDED_PROFILES.items() if not cim.has_profile(profile)]:
        raise InputError(
            f"as a CGMES grid it lacks these profiles: {', '.join(missing)}. It holds {listing(files)}. "
            "Put all of the grid's files or zips in one folder, and give that."
        )
    terminals = cim.objects("Terminal")
    terminals = terminals[terminals.ConductingEquipment.isin(cim.equipment.index)]
    is_loose = np.zeros(len(terminals), dtype=bool)
    for kind in ("TopologicalNode", "ConnectivityNode"):
        is_loose |= terminals[kind].notna() & ~terminals[kind].isin(cim.objects(kind).index)
    refuse_where(
        is_loose,
        terminals.ConductingEquipment.map(cim.equipment["name"]),
        "some elements end at nodes that are in none of the files",
        BOUNDARY_CURE,
    )
    nodes = cim.objects("TopologicalNode")
    refuse_where(
        nodes.BaseVoltage.notna() & ~nodes.BaseVoltage.isin(cim.objects("BaseVoltage").index),
        nodes["name"].astype(str),
        "some nodes have nominal voltages that are in none of the files",
        BOUNDARY_CURE,
    )
    refuse_where(
        cim.repeated_states.notna(),
        cim.repeated_states,
        "the files give some elements several states",
        "Give the files of one point in time.",
    )


def _converted(parser: CimParser, cim: Cim) -> Net:
    parser.prepare_cim_net().set_cim_data_types()
    equipment = parser.get_cim_dict()["eq"]
    # The converter divides by the length, which is optional.
    lines = equipment["ACLineSegment"]
    lines["length"] = lines.length.where(lines.length > 0, 1.0)
    # It rates a transformer by `ratedS` alone, on which the impedances in ohms do not depend.
    ends = equipment["PowerTransformerEnd"]
    ends["ratedS"] = ends.rdfId.map(_winding_ratings_mva(cim))
    # In version 3 it fails on a branch's `inService`, and takes a missing one for false.
    states = [table for table in parser.get_cim_dict()["ssh"].values() if "inService" in table]
    for table in (*states, *(equipment[kind] for kind in BRANCH_CLASSES)):
        table["inService"] = True
    net = from_cim_dict(parser, cim_version=parser.cgmes_version, sn_mva=BASE_MVA)
    for kind in ELEMENTS:
        if "origin_id" in net[kind]:
            net[kind].loc[
                net[kind].origin_id.isin(cim.out_of_service), "closed" if kind == "switch" else "in_service"
            ] = False
    return net


def _winding_ratings_mva(cim: Cim) -> pd.Series:
    """By its current limit, or else by its nameplate. The two windings of a transformer share the lower."""
    ends = cim.objects("PowerTransformerEnd")
    limit_mva = np.sqrt(3) * ends.Terminal.map(cim.permanent_limits_a) * column(ends, "ratedU") / 1000
    nameplate_mva = column(ends, "ratedS").where(lambda mva: mva > 0)
    is_pair = ends.PowerTransformer.map(ends.PowerTransformer.value_counts()) == 2
    limit_mva, nameplate_mva = (
        mva.mask(is_pair, mva.groupby(ends.PowerTransformer).transform("min"))
        for mva in (limit_mva, nameplate_mva)
    )
    return limit_mva.fillna(nameplate_mva).fillna(PLACEHOLDER_RATING_MVA + 1)


def _name_what_is_left_out(net: Net, cim: Cim) -> None:
    """The converter passes over what it does not know, and holds some equipment at its set point."""
    converted = pd.concat([net[kind].origin_id for kind in ELEMENTS if "origin_id" in net[kind]])
    equipment = cim.equipment
    is_lost = ~equipment.index.isin(converted) & ~equipment.kind.isin(PASSIVE_CLASSES)
    # A DC link is a dcline, under the id of its line.
    is_lost &= ~(equipment.kind.str.endswith("Converter") & (len(net.dcline) > 0))
    for kind, lost in equipment[is_lost].groupby("kind"):
        leave_out(list(lost["name"]), f"elements of the class {kind}", "pandapower does not convert them")
    is_compensator = net.shunt.origin_class == "StaticVarCompensator"
    cause = "static var compensators do not regulate"
    assume_where(is_compensator, net.shunt["name"].astype(str), cause, "They are shunts of their saved size.")
    assume_where(
        net.ward.in_service & (net.ward.ps_mw != 0),
        "bus " + net.ward.bus.map(net.bus["name"]).astype(str),
        "the exchange with other grids is given for one moment",
        "It rises and falls with the load, unless a table of profiles gives its bus a series.",
        key="network.profiles",
    )


def _amend_lines(net: Net, cim: Cim) -> list[int]:
    """Restore the signs that the converter drops, rate lines by both ends, and list those of no length."""
    lines = net.line
    own = cim.objects("ACLineSegment").reindex(lines.origin_id).set_axis(lines.index)
    for name, attribute in SIGNED.items():
        lines[name] = np.copysign(column(lines, name), column(own, attribute, 0))
    current_ka = cim.permanent_limits_a / 1000
    lines["max_i_ka"] = np.fmin(
        lines.terminal_from.map(current_ka), lines.terminal_to.map(current_ka)
    ).astype(float)
    return list(lines.index[~(column(own, "length") > 0)])


def _amend_tap_changers(net: Net, cim: Cim) -> None:
    """Mark those that move on load, and name those for which pandapower's tables have no room."""
    kinds = ["RatioTapChanger", *(f"PhaseTapChanger{kind}" for kind in PHASE_SHIFTERS)]
    changers = pd.concat([cim.objects(kind) for kind in kinds])
    on_load = changers.index[changers.ltcFlag.astype(str).str.lower() == "true"]
    converted = []
    for table in (net.trafo, net.trafo3w):
        table["oltc"] = table.tapchanger_id.isin(on_load)
        converted += table.filter(regex="^tapchanger2?_id$").stack().tolist()
    hosts = changers.TransformerEnd.map(cim.objects("PowerTransformerEnd").PowerTransformer)
    assume_where(
        ~changers.index.isin(converted),
        hosts.map(cim.equipment["name"]).astype(str),
        "some transformers have more tap changers than pandapower converts",
        "The others count as if at their neutral step.",
    )


def _amend_dc_lines(net: Net, cim: Cim) -> None:
    """Limit each to its saved power. Its ends would else give any reactive power for nothing."""
    lines = net.dcline
    if lines.empty:
        return
    converters = pd.concat([cim.objects("CsConverter"), cim.objects("VsConverter")])
    for end in ("from", "to"):
        converter = lines[f"terminal_{end}"].map(cim.objects("Terminal").ConductingEquipment)
        # The poles of a link share their converters.
        taken_mvar = converter.map(column(converters, "q")) / converter.map(converter.value_counts())
        lines[f"min_q_{end}_mvar"] = -taken_mvar.fillna(0)
        lines[f"max_q_{end}_mvar"] = -taken_mvar.fillna(0)
    lines["max_p_mw"] = lines.p_mw.abs()
    assume_where(
        lines.in_service,
        lines["name"].astype(str),
        "the limits of DC lines are not read",
        "Each carries up to its saved power, and its converters keep their saved reactive power.",
    )


def _limit_by_curves(net: Net) -> None:
    """Give a machine with a capability curve the reactive limits that hold at any active power."""
    if not len(net.get("q_capability_curve_table", ())):
        return
    points = net.q_capability_curve_table.astype(float).groupby("id_q_capability_curve")
    with_curve = []
    for units in (net.gen, net.sgen):
        curve = column(units, "id_q_capability_characteristic")
        with_curve += units["name"][curve.notna() & units.in_service].astype(str).tolist()
        units["reactive_capability_curve"] = False
        units["min_q_mvar"] = curve.map(points.q_min_mvar.max()).fillna(column(units, "min_q_mvar"))
        units["max_q_mvar"] = curve.map(points.q_max_mvar.min()).fillna(column(units, "max_q_mvar"))
    effect = "Each has the reactive range that holds all along its curve."
    assume_where(with_curve, with_curve, "some machines have a capability curve", effect)


def _amend_buses(net: Net, cim: Cim) -> None:
    """Give each bus its voltage limits, and the first of those that switches join their common name."""
    buses = net.bus
    limits_kv = cim.voltage_limits_kv.reindex(buses.cim_topnode).set_axis(buses.index)
    buses["min_vm_pu"] = limits_kv.low / buses.vn_kv
    buses["max_vm_pu"] = limits_kv.high / buses.vn_kv
    common = buses.cim_topnode.map(cim.objects("TopologicalNode")["name"])
    buses["name"] = common.mask(buses.cim_topnode.duplicated()).fillna(buses["name"])
