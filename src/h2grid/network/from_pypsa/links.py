"""PyPSA's links and processes: transfers between two AC buses, and what the others exchange with the grid."""

import numpy as np
import pandas as pd

from h2grid.common.arrays import Bools
from h2grid.network.from_pypsa.attributes import PORTS
from h2grid.network.from_pypsa.grid import Grid
from h2grid.network.from_pypsa.schedules import Schedule
from h2grid.network.messages import assume_where, leave_out
from h2grid.network.names import element_ids
from h2grid.network.network import DcLines

ENDS = [f"bus{port}" for port in PORTS]


def transfer_table(grid: Grid) -> pd.DataFrame:
    """The links that join two AC buses and nothing else, each with its `id`."""
    links = grid.components["links"]
    joins_two = links[ENDS[:2]].isin(set(grid.buses.index)).all(axis="columns") & (links.bus0 != links.bus1)
    is_plain = joins_two & (links[ENDS[2:]] == "").all(axis="columns")
    links = grid.components.in_one_value("links", links.index[is_plain])
    links = links[(links.efficiency > 0) & (links.efficiency <= 1) & (links["size"] > 0)]
    return links.assign(id=element_ids({"link": links.index})["link"])


def dc_lines_of(grid: Grid, links: pd.DataFrame, is_held: Bools, base_mva: float) -> DcLines:
    """The rows of `transfer_table`. `is_held` says for each bus whether its island has a generator."""
    start = grid.position(links.bus0)
    end = grid.position(links.bus1)
    effect = "They give no reactive power, except in an island that has no generator."
    assume_where(links["size"], links.id, "links between AC buses count as DC lines", effect)
    gains = (links.p_min_pu < 0) & (links.efficiency < 1)
    effect = "They lose the same share either way, where in PyPSA a backward flow gains power."
    assume_where(gains, links.id, "some links have losses and can run backwards", effect)
    reach_pu = np.where(is_held, 0, np.inf)
    size_pu = links["size"].to_numpy(float) / base_mva
    return DcLines(
        id=tuple(links.id),
        from_bus=start,
        to_bus=end,
        p_min_pu=links.p_min_pu.to_numpy(float) * size_pu,
        p_max_pu=links.p_max_pu.to_numpy(float) * size_pu,
        loss_pu=np.zeros(len(links)),
        loss_share=1 - links.efficiency.to_numpy(float),
        q_from_min_pu=-reach_pu[start],
        q_from_max_pu=reach_pu[start],
        q_to_min_pu=-reach_pu[end],
        q_to_max_pu=reach_pu[end],
    )


def converter_schedules(grid: Grid, transfers: pd.Index) -> list[Schedule]:
    """What the links that are no `transfers`, and the processes, take from AC buses in the saved dispatch."""
    components = grid.components
    schedules = []
    for kind, table in (
        ("links", components["links"].drop(transfers)),
        ("processes", components["processes"]),
    ):
        followed = pd.Index([], dtype=object)
        for port, end in zip(PORTS, ENDS, strict=True):
            taken_mw = components.series(kind, f"p{port}", table.index[table[end].isin(grid.buses.index)])
            followed = followed.union(taken_mw.columns)
            schedules.append(Schedule(kind, table.loc[taken_mw.columns, end], taken_mw))
        is_followed = table.index.isin(followed)
        cause = f"some {kind} do more than join two AC buses"
        assume_where(is_followed, table.index, cause, "At their AC buses they keep their saved dispatch.")
        reason = "they neither carry power between two AC buses, nor have a saved dispatch at one"
        leave_out(table.index[~is_followed], kind, reason)
    return schedules
