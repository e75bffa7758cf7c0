"""The user's own pandapower net, at the size at which it was planned and with its branches upgraded."""

import ast
import re
from contextlib import suppress

import numpy as np
import pandas as pd
from pandapower.toolbox import clear_result_tables

from h2grid.common.arrays import Floats
from h2grid.interop.equivalent import equivalent_net
from h2grid.network.from_pandapower.tables import KEPT, Net
from h2grid.network.network import Network

# By a column's unit: the power of `power_scale` that keeps the per-unit data as they are.
SCALES_AS = {
    r"(?<!_per)_(mw|mvar|mva|mwh|kw|ka|eur|nf_per_km|us_per_km)$": 1,
    r"_(ohm|ohm_per_km|per_mw2|per_mvar2)$": -1,
}
# By table, the column that raises a rating. A transformer's sn_mva would change its impedance too.
RATED_BY = {"line": "max_i_ka", "trafo": "df", "trafo3w": "max_loading_percent", "impedance": "sn_mva"}


def planned_grid(network: Network, added_rating_pu: Floats) -> Net:
    """A new net of the network, with this much added to the rating of each branch."""
    if network.copy_net is None:
        return equivalent_net(network.reinforced(added_rating_pu))
    net = network.copy_net()
    clear_result_tables(net)
    net.converged = net.OPF_converged = False
    # The plan rests on pandapower's default options, and on loads that take constant power.
    net.user_pf_options = {}
    net.load[net.load.filter(regex="^const_[zi]_").columns] = 0.0
    if network.power_scale != 1:
        _scale(net, network.power_scale)
    _upgrade(net, pd.Series(1 + added_rating_pu / network.branches.rating_pu, network.branches.id))
    return net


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


def _upgrade(net: Net, factors: pd.Series) -> None:
    # The windings of a trafo3w share one limit, which the largest factor raises.
    by_element = factors[factors > 1].groupby(lambda branch: " ".join(branch.split()[:2])).max()
    for branch, factor in by_element.items():
        kind, number = branch.split()
        table, index, rating = net[kind], int(number), RATED_BY[kind]
        if kind == "trafo3w":
            table[rating] = table.reindex(columns=[rating])[rating].fillna(100.0)
        if kind == "impedance":  # Its sn_mva is also the base of its per-unit values.
            table.loc[index, table.filter(regex="^[rx].*_pu$").columns] *= factor
            table.loc[index, table.filter(regex="^[gb].*_pu$").columns] /= factor
        table[rating] = table[rating] * np.where(table.index == index, factor, 1)
