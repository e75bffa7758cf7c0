"""pandapower's tables, typed and checked, in its current format and with only the elements in service."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandapower
import pandas as pd
from pandapower.network_structure import get_structure_dict

from h2grid.common.element_columns import series_name
from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.network.messages import labels, refuse_where, warn_where

Net = Any

# pandapower writes 1e9 for a limit that it lacks.
PLACEHOLDER_LIMIT_MW = 1e9

# The elements that are modelled, each with the values that pandapower would spread as NaN if missing.
ELEMENTS = {
    "bus": "vn_kv",
    "load": "p_mw q_mvar scaling",
    "sgen": "p_mw q_mvar scaling",
    "storage": "p_mw q_mvar scaling",
    "motor": "pn_mech_mw loading_percent cos_phi efficiency_percent scaling",
    "asymmetric_load": "p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar scaling",
    "asymmetric_sgen": "p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar scaling",
    "shunt": "p_mw q_mvar step",
    "ward": "ps_mw qs_mvar pz_mw qz_mvar",
    "xward": "ps_mw qs_mvar pz_mw qz_mvar r_ohm x_ohm vm_pu",
    "ext_grid": "vm_pu va_degree",
    "gen": "p_mw vm_pu scaling",
    "line": "length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km df parallel",
    "trafo": "sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent pfe_kw i0_percent shift_degree df parallel",
    "trafo3w": "sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv pfe_kw i0_percent",
    "impedance": "rft_pu xft_pu rtf_pu xtf_pu sn_mva",
    "dcline": "p_mw loss_percent loss_mw",
    "switch": "element",
}
DC_ELEMENTS = ("line_dc", "load_dc", "source_dc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc")
REFUSED = (*DC_ELEMENTS, "svc", "ssc", "tcsc")
KEPT = (*ELEMENTS, "poly_cost", "pwl_cost", "trafo_characteristic_table", "shunt_characteristic_table")
TABLES = (*KEPT, *REFUSED, "controller")

# The circuit needs no drawing, and the characteristics of pandapower 2 are objects, which are not built.
UNREAD_COLUMNS = ["geo", "tap_dependent_impedance"]
BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
# The columns that are read, beyond those for which pandapower states a type. All others are left as they are.
OPTIONAL_NUMBERS = re.compile(
    r"(min|max)_(p_mw|q_mvar|vm_pu)|max_loading_percent|const_[zi]_percent|autoTap"
    r"|tap2_(pos|neutral|step_percent|step_degree)|leakage_(resistance|reactance)_ratio_hv"
    r"|step|voltage_ratio|angle_deg|vkr?(_[hml]v)?_percent|p_mw|q_mvar"
)
OPTIONAL_FLAGS = re.compile(r"controllable|oltc|tap2?_(phase_shifter|dependent_impedance|dependency_table)")
FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}
MAX_INDEX = 2**53


def clean_net(contents: Mapping[str, Any]) -> Net:
    """A pandapower net from tables and values by name."""
    if str(contents.get("version")).startswith(("0.", "1.")):
        raise InputError(
            f"it was saved by pandapower {contents['version']}, and files of version 1 are not read. "
            "Save it again with a newer pandapower: to_json(from_json(FILE), 'new.json')."
        )
    tables = {kind: typed(kind, contents[kind]) for kind in TABLES if len(contents.get(kind, ()))}
    _report_unmodelled(tables, contents)
    net = empty_net(contents)
    for kind in tables.keys() & KEPT:
        net[kind] = tables[kind].drop(columns=UNREAD_COLUMNS, errors="ignore")
    pandapower.convert_format(net, donot_open_newer=False)
    cause = "a switch names an element that does not exist"
    refuse_where(~_has_element(net), names(net, "switch"), cause, "Correct its et or element.")
    _warn_of_stray_costs(net)
    for kind in ELEMENTS:
        if kind not in ("bus", "switch"):
            net[kind] = net[kind][net[kind].in_service].copy()
        _check_values(net, kind)
    net.switch = net.switch[_has_element(net)].copy()
    return net


def names(net: Net, kind: str) -> list[str]:
    """The names of a table's elements, such as `line 4`."""
    return labels(kind, net[kind].index)


def series_names(kind: str, table: pd.DataFrame) -> list[str]:
    """The `series_name` of each of a table's elements."""
    return [series_name(kind, index) for index in table.index]


def priced_names(costs: pd.DataFrame) -> list[str]:
    """The name of the element that each row of a table of costs is for."""
    return [f"{kind} {index:.0f}" for kind, index in zip(costs.et, costs.element, strict=True)]


def column(table: pd.DataFrame, name: str, default: float = np.nan) -> pd.Series:
    """An optional column, with `default` where it or a value is missing."""
    return table.get(name, pd.Series(np.nan, table.index)).astype(float).fillna(float(default))


def empty_net(contents: Mapping[str, Any]) -> Net:
    """A net without elements, with the base power, frequency and version of these contents."""
    net = pandapower.create_empty_network(add_stdtypes=False)
    for key in ("sn_mva", "f_hz"):
        net[key] = float(pd.to_numeric(str(contents.get(key)), errors="coerce"))
        if not 0 < net[key] < math.inf:
            raise InputError(f"the network's {key} is not a positive number. Give its value.")
    net.version = str(contents["version"])
    net.format_version = str(contents.get("format_version", net.version))
    return net


def typed(kind: str, raw: pd.DataFrame) -> pd.DataFrame:
    """A copy of a table, with its flags as booleans and its numbers as floats."""
    index = pd.to_numeric(pd.Series(raw.index, dtype=object), errors="coerce")
    is_faulty = (index % 1 != 0) | (index < 0) | (index >= MAX_INDEX) | index.duplicated()
    cause = "an index is repeated, or is not a whole number from 0"
    refuse_where(is_faulty, labels(kind, raw.index), cause, "Give each row its own.")
    refuse_where(raw.columns.duplicated(), raw.columns, f"table {kind} repeats a column", "Keep one.")
    table = raw.set_axis(index.to_numpy(np.int64)).copy()
    structure = get_structure_dict().get(kind, {})
    for name in table.columns:
        dtype = pd.api.types.pandas_dtype(structure.get(name, object))
        if dtype.kind == "b" or OPTIONAL_FLAGS.fullmatch(str(name)):
            table[name] = _flags(kind, name, table[name])
        elif dtype.kind in "fiu" or OPTIONAL_NUMBERS.fullmatch(str(name)):
            table[name] = _numbers(kind, name, table[name])
    return table


def _numbers(kind: str, name: str, cells: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    cure = "Write it with a decimal point and without a unit."
    refuse_where(numbers.isna() & cells.notna(), labels(kind, cells.index), f"{name} is not a number", cure)
    return numbers


def _flags(kind: str, name: str, cells: pd.Series) -> pd.Series:
    flags = cells.astype(str).str.lower().map(FLAGS)
    is_unclear = flags.isna() & (cells.notna() | (name in ("in_service", "closed")))
    refuse_where(is_unclear, labels(kind, cells.index), f"{name} is not true or false", "Say which.")
    # As in pandapower's optimal power flow, only a gen is controllable unless it says so.
    return flags.fillna((kind, name) == ("gen", "controllable")).astype(bool)


def _report_unmodelled(tables: Mapping[str, pd.DataFrame], contents: Mapping[str, Any]) -> None:
    for kind, table in tables.items():
        rows, is_on = labels(kind, table.index), column(table, "in_service", True) > 0
        if kind in REFUSED:
            cure = "Take them out of service, or put generators, loads or shunts in their place."
            refuse_where(is_on, rows, "DC grids and FACTS devices are not modelled", cure)
        if kind == "controller":
            warn_where(
                is_on,
                rows,
                "controllers are not run",
                "Set points stay as saved, and the key `taps` says how taps move.",
            )
        for cause, effect, pattern in (
            ("voltage-dependent loads are not modelled", "They take constant power.", "^const_[zi]_"),
            ("old-style tap-dependent impedances are not read", "Nominal ones hold.", "^tap_dependent_imp"),
        ):
            warn_where(is_on & table.filter(regex=pattern).any(axis=1), rows, cause, effect)
        # The flag alone says little, since pandapower turns an empty one into True.
        is_flagged = column(table, "reactive_capability_curve") > 0
        has_curve = is_flagged & column(table, "id_q_capability_characteristic").notna()
        warn_where(is_on & has_curve, rows, "capability curves are not modelled", "Only P and Q limits hold.")
    if options := contents.get("user_pf_options"):
        warn(f"user_pf_options are ignored ({', '.join(options)}). pandapower's defaults hold.")


def _warn_of_stray_costs(net: Net) -> None:
    known = {name for kind in ELEMENTS for name in names(net, kind)}
    priced = [*priced_names(net.poly_cost), *priced_names(net.pwl_cost)]
    cause = "costs are set on elements that do not exist"
    warn_where((name not in known for name in priced), priced, cause, "They are ignored.")


def _has_element(net: Net) -> pd.Series:
    switch = net.switch
    matches = [(switch.et == code) & switch.element.isin(net[kind].index) for code, kind in SWITCHED.items()]
    return pd.concat(matches, axis=1).any(axis=1)


def _check_values(net: Net, kind: str) -> None:
    table, rows = net[kind], names(net, kind)
    for name in ELEMENTS[kind].split():
        refuse_where(~np.isfinite(column(table, name)), rows, f"{name} is missing", "Give it a finite value.")
    for name in table.columns.intersection(["vn_kv", "length_km", "parallel", "df"]):
        refuse_where(table[name] <= 0, rows, f"{name} is not positive", "Correct it.")
    for name in table.columns.intersection(BUS_COLUMNS):
        cause = f"{name} names a bus that does not exist"
        refuse_where(~table[name].isin(net.bus.index), rows, cause, "Add it, or correct the index.")
