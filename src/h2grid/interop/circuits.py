"""The circuits that a plan adds to a net."""

import numpy as np
import pandas as pd

from h2grid.interop.branches import add_branches
from h2grid.interop.rows import RATED_BY, Rows
from h2grid.network.from_pandapower.tables import Net
from h2grid.network.network import Branches, Network
from h2grid.network.parts import single_circuits

# The tables whose rows have a number of `parallel` circuits.
COPIED = ("line", "trafo")


def add_circuits(net: Net, network: Network, built: Network, standing: Rows) -> Rows:
    """Add the branches that `built` has beyond those of `network`, each under its id.

    One that doubles a line or a transformer is a copy of it, so it keeps what the model leaves out.
    """
    single = single_circuits(built.branches)
    is_left = ~np.isin(single.id, network.branches.id)
    # A transformer of an equivalent net has its charging beside it, which a copy would lack.
    kinds = COPIED if network.copy_net else ("line",)
    copied = [name for name in network.branches.id if standing[name][0] in kinds]
    rows = {}
    for k in np.flatnonzero(is_left).tolist():
        name = single.id[k]
        original = _original(single, k, copied)
        if original is not None:
            kind, index = standing[single.id[original]]
            twin = net[kind].loc[[index]].assign(name=name, parallel=built.branches.circuits[k])
            if np.isfinite(single.rating_pu[k]):
                twin[RATED_BY[kind]] *= single.rating_pu[k] / single.rating_pu[original]
            rows[name] = kind, int(net[kind].index.max()) + 1
            net[kind] = pd.concat([net[kind], twin.set_axis([rows[name][1]])])
            is_left[k] = False
    return rows | add_branches(net, built, is_left)


def _original(single: Branches, k: int, copied: list[str]) -> int | None:
    """The one among the `copied` branches that branch `k` is named after, and equals."""
    values = np.array([*single.admittances_pu(), np.isfinite(single.rating_pu)])
    for other in (single.id.index(name) for name in copied if single.id[k].startswith(f"{name} ")):
        if np.allclose(values[:, other], values[:, k], rtol=1e-12, atol=0):
            return other
    return None
