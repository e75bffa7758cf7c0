"""The user's own pandapower net, at the size at which it was planned, and with its grid as a plan has it."""

import ast
import re
from contextlib import suppress

import numpy as np
import pandas as pd
from pandapower.toolbox import clear_result_tables

from h2grid.common.arrays import Floats
from h2grid.interop.circuits import add_circuits
from h2grid.interop.equivalent import equivalent_net
from h2grid.interop.rows import RATED_BY, Rows, set_cells
from h2grid.network.from_pandapower.tables import KEPT, Net
from h2grid.network.from_pandapower.taps import CHANGER_TYPES
from h2grid.network.network import Network

# By a column's unit: the power of `power_scale` that keeps the per-unit data as they are.
SCALES_AS = {
    r"(?<!_per)_(mw|mvar|mva|mwh|kw|ka|eur|nf_per_km|us_per_km)$": 1,
    r"_(ohm|ohm_per_km|per_mw2|per_mvar2)$": -1,
}


def planned_grid(network: Network, built: Network, added_rating_pu: Floats) -> Net:
    """A new net of the network, with so much more rating, and with the circuits and taps of `built`.

    That has the positions of one hour.
    """
    if network.copy_net is None:
        net, rows = equivalent_net(network.reinforced(added_rating_pu))
        rows |= add_circuits(net, network, built, rows)
    else:
        net = _as_planned(network.copy_net(), network.power_scale)
        # A twin does not share in the upgrade of its original.
        rows = network.rows | add_circuits(net, network, built, network.rows)
        factors = pd.Series(1 + added_rating_pu / network.branches.rating_pu, network.branches.id)
        _upgrade(net, factors, rows)
    _set_taps(net, built, rows)
    return net


def _as_planned(net: Net, power_scale: float) -> Net:
    clear_result_tables(net)
    net.converged = net.OPF_converged = False
    # The plan rests on pandapower's default options, and on loads that take constant power.
    net.user_pf_options = {}
    net.load[net.load.filter(regex="^const_[zi]_").columns] = 0.0
    if power_scale != 1:
        _scale(net, power_scale)
    return net


def _set_taps(net: Net, built: Network, rows: Rows) -> None:
    for branch, (position,) in built.tap_positions.items():
        kind, index = rows[branch]
        set_cells(net[kind], index, {"tap_pos": position})
        # pandapower ignores the position of a changer without a type, such as SimBench's.
        if not net[kind].reindex(columns=["tap_changer_type"]).loc[index].isin(CHANGER_TYPES).any():
            set_cells(net[kind], index, {"tap_changer_type": "Ratio"})


def _scale(net: Net, power_scale: float) -> None:
    net.sn_mva *= power_scale
    for table in (net[kind] for kind in KEPT if kind in net):
        for unit, exponent in SCALES_AS.items():
            for name in (name for name in table if re.search(unit, str(name))):
                with suppress(TypeError, ValueError):  # A column of the user's own may hold text.
                    table[name] = pd.to_numeric(table[name]) * power_scale**exponent
    # A segment is [from MW, to MW, slope], and Excel holds the list of them as text.
    segments = net.pwl_cost.points.map(lambda each: ast.literal_eval(each) if isinstance(each, str) else each)
    net.pwl_cost["points"] = segments.map(lambda each: (each * np.r_[power_scale, power_scale, 1]).tolist())


def _upgrade(net: Net, factors: pd.Series, rows: Rows) -> None:
    # The windings of a trafo3w share one limit, which the largest factor raises.
    by_element = factors[factors > 1].groupby(rows.__getitem__).max()
    for (kind, index), factor in by_element.items():
        table = net[kind]
        rating = RATED_BY[kind]
        if kind == "trafo3w":
            table[rating] = table.reindex(columns=[rating])[rating].fillna(100.0)
        if kind == "impedance":  # Its sn_mva is also the base of its per-unit values.
            table.loc[index, table.filter(regex="^[rx].*_pu$").columns] *= factor
            table.loc[index, table.filter(regex="^[gb].*_pu$").columns] /= factor
        table[rating] = table[rating] * np.where(table.index == index, factor, 1)
