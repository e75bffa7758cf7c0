"""Where a network's buses and branches stand in the tables of a net."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from h2grid.common.arrays import Ints
from h2grid.common.bus_ids import BusId
from h2grid.network.network import Branches, Network

Rows = dict[str, tuple[str, int]]
"""By the id of a branch, the table and the index of its element."""
# By table, the column that raises a rating. A transformer's sn_mva would change its impedance too.
RATED_BY = {"line": "max_i_ka", "trafo": "df", "trafo3w": "max_loading_percent", "impedance": "sn_mva"}


def bus_rows(network: Network, ids: Iterable[BusId]) -> Ints:
    """The index that these buses have in a net: their number, or else their position in the network.

    Among numbered buses the inner nodes come last, since a negative index crashes pandapower.
    """
    buses = network.buses
    positions = pd.Index(buses.id).get_indexer(list(ids))
    if buses.has_names:
        return positions
    return np.where(buses.is_inner, buses.id.max() + np.cumsum(buses.is_inner), buses.id)[positions]


def branch_end_rows(network: Network, branches: Branches) -> Ints:
    """The index of the bus, by end and branch."""
    return bus_rows(network, network.buses.id)[branches.ends()[0]]


def set_cells(table: pd.DataFrame, index: int, values: Mapping[str, str | float]) -> None:
    """Write values into a row. A column that is missing or empty takes their type."""
    for name, value in values.items():
        cells = table.reindex(columns=[name])[name].astype(object if isinstance(value, str) else float)
        table[name] = cells.mask(table.index == index, value)
