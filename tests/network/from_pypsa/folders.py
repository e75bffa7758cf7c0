"""PyPSA networks for tests: the one that `record.py` wrote with PyPSA, and others from a little text."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from h2grid.opf.newton_raphson import run_power_flows

HERE = Path(__file__).parent
SMALL = HERE / "small"
TWO_BUSES = {
    "buses": "name,v_nom\na,20\nb,20",
    "lines": "name,bus0,bus1,r,x,s_nom\nab,a,b,0.4,0.8,10",
    "generators": "name,bus,p_nom,marginal_cost\nengine,a,8,50",
    "loads": "name,bus,p_set\ntown,b,3",
}


def folder(path, base=TWO_BUSES, **tables):
    """A folder of these tables. `loads_t_p_set` is the series `loads-p_set`."""
    path = path / "grid"
    path.mkdir(exist_ok=True)
    for name, text in (base | tables).items():
        (path / f"{name.replace('_t_', '-')}.csv").write_text(text + "\n", "utf-8")
    return path


def snapshots(*times, weights=None):
    rows = zip(times, weights or [1] * len(times), strict=True)
    return ",snapshot,objective\n" + "\n".join(f"{k},{time},{w}" for k, (time, w) in enumerate(rows))


def series(name, *values):
    return f",{name}\n" + "\n".join(f"{k},{value}" for k, value in enumerate(values))


def power_flow(network, given_mva, held_pu, start_rad=0):
    """Our power flow, by hour and bus, in which only the buses of `held_pu` hold their voltages."""
    units = network.generators
    ids = network.buses.id
    reach = np.where(np.isin(ids[units.bus], list(held_pu)), np.inf, 0)
    network = replace(network, generators=replace(units, q_min_pu=-reach, q_max_pu=reach))
    start = np.ones(given_mva.shape)
    for bus, magnitude_pu in held_pu.items():
        start[:, ids == bus] = np.reshape(magnitude_pu, (-1, 1))
    return run_power_flows(network, start * np.exp(1j * start_rad), given_mva / network.base_mva)
