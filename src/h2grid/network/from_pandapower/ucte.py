"""A UCTE-DEF file as a Network, through pandapower's converter. A bus's id is its node's code."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from pandapower.converter.ucte.from_ucte import from_ucte_dict
from pandapower.converter.ucte.ucte_parser import UCTEParser

from h2grid.common.encoding import decode
from h2grid.network.from_pandapower.converted import read_converted
from h2grid.network.from_pandapower.tables import Net
from h2grid.network.messages import assume_where, contained, refuse_where
from h2grid.network.names import distinct
from h2grid.network.network import Network
from h2grid.network.sources import Source

Blocks = dict[str, pd.DataFrame]
"""By the letters that head it, such as `N` for the nodes, each block of a file."""

# The status of a real element in or out of service, by that of an equivalent one.
AS_REAL = {1: 0, 9: 8}


def read_ucte(source: Source) -> Network:
    """The checked Network in a UCTE file."""
    with contained("UCTE file", "Check that each value stands in its columns."):
        parser = _parsed(decode(source.only, "its content"))
        blocks = parser.get_data()
        _check_nodes(blocks)
        _name_branches(blocks)
        series_capacitors = _prepare(blocks)
        net = from_ucte_dict(parser, clip_small_x_values=False)
        net.line.loc[net.line["name"].isin(series_capacitors), "x_ohm_per_km"] *= -1
        _amend_transformers(net, blocks)
        _amend_generators(net, blocks["N"].set_index("node"))
        net.bus["name"] = net.bus.ucte_name
        network = read_converted(net, source, without_length=net.line.index)
    nodes = blocks["N"]
    return replace(
        network, bus_names={code: name for code, name in nodes[["node", "node_name"]].to_numpy() if name}
    )


def _parsed(text: str) -> UCTEParser:
    with TemporaryDirectory() as folder:
        path = Path(folder, "grid.uct")
        # The parser opens it in the system's encoding, and would take an empty line for an element.
        path.write_text("\n".join(line for line in text.splitlines() if line.strip()), errors="replace")
        parser = UCTEParser(str(path))
        parser.parse_file()
    return parser


def _check_nodes(blocks: Blocks) -> None:
    codes = blocks["N"].node
    refuse_where(codes.duplicated(), codes, "a node's code is repeated", "Give each node its own.")
    ends = pd.concat([blocks[block][end] for block in "LT" for end in ("node1", "node2")])
    refuse_where(~ends.isin(codes), ends, "a branch ends at a node that the file lacks", "Add it under ##N.")


def _name_branches(blocks: Blocks) -> None:
    """Give each line and transformer a name of its own. Without one, it goes by its nodes and order code."""
    for table in (blocks["L"], blocks["T"]):
        table["name"] = distinct(table["name"].where(table["name"] != "", _codes(table)))


def _codes(table: pd.DataFrame) -> pd.Series:
    return table.node1 + " " + table.node2 + " " + table.order_code


def _prepare(blocks: Blocks) -> list[str]:
    """Steer the converter past its faults, and name the lines whose reactance it must not see as negative.

    It drops a node's load or generation if one of its values is blank. It makes an `impedance`, with no
    rating and a wrong susceptance, of an equivalent line, a negative reactance or a plain booster.
    """
    nodes = blocks["N"]
    lines = blocks["L"]
    transformers = blocks["T"]
    nodes.fillna(dict.fromkeys(["p_load", "q_load", "p_gen", "q_gen", "node_type"], 0), inplace=True)
    lines.fillna(dict.fromkeys("rxb", 0.0), inplace=True)
    lines["status"] = lines.status.replace(AS_REAL)
    series_capacitors = list(lines["name"][lines.x < 0])
    lines["x"] = lines.x.abs()
    transformers.fillna(dict.fromkeys("rxbgs", 0.0), inplace=True)
    transformers["b"] = transformers.b.mask((transformers.b == 0) & (transformers.g == 0))
    by_tap = _codes(blocks["TT"])
    assume_where(
        [True] * len(by_tap), by_tap, "impedances by tap position are not read", "Nominal ones hold."
    )
    return series_capacitors


def _amend_transformers(net: Net, blocks: Blocks) -> None:
    """Rate a transformer without a current limit by its nameplate, and give its regulator its set point."""
    own = blocks["T"].assign(code=_codes(blocks["T"])).set_index("name").loc[net.trafo["name"]]
    has_limit = own.i.to_numpy() > 0
    net.trafo["df"] = np.where(has_limit, net.trafo.df, 1.0)
    net.trafo["max_loading_percent"] = np.where(has_limit | (own.s > 0), 100.0, 0.0)
    regulation = blocks["R"]
    regulation = regulation.groupby(_codes(regulation)).first().reindex(own.code)
    # Beside a ratio changer, the converter takes a symmetrical phase shifter for an asymmetrical one.
    is_second = (regulation.angle_reg_type == "SYMM").to_numpy() & net.trafo.tap2_pos.notna()
    net.trafo["tap2_changer_type"] = net.trafo.tap2_changer_type.mask(is_second, "Symmetrical")
    target_kv = regulation.phase_reg_u.to_numpy(float)
    regulated_bus = net.trafo.hv_bus.where(net.trafo.tap_side == "hv", net.trafo.lv_bus)
    net.trafo["autoTap"] = (target_kv > 0).astype(float)
    net.trafo["autoTapSide"] = net.trafo.tap_side
    net.trafo["autoTapSetp"] = target_kv / net.bus.vn_kv[regulated_bus].to_numpy(float)


def _amend_generators(net: Net, nodes: pd.DataFrame) -> None:
    """Give the generators their limits, which the converter drops.

    The format counts generation as negative, so tools differ in which limit they call the minimum. Some write
    zeros for no limits, or leave a slack at defaults that are far below what it gives.
    """
    for units in (net.gen, net.sgen):
        own = nodes.loc[units["name"]].set_axis(units.index)
        for power, unit in (("p", "mw"), ("q", "mvar")):
            first = -own[f"min_{power}_gen"]
            second = -own[f"max_{power}_gen"]
            is_given = (first != 0) | (second != 0)
            units[f"min_{power}_{unit}"] = first.mask(first > second, second).where(is_given)
            units[f"max_{power}_{unit}"] = second.mask(first > second, first).where(is_given)
    net.gen.loc[net.gen.slack & (net.gen.p_mw > net.gen.max_p_mw), "max_p_mw"] = np.nan
