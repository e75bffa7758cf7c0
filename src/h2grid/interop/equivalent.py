"""A pandapower net with the per-unit circuit of a network that did not come from pandapower."""

from collections.abc import Iterable

import numpy as np
import pandapower

from h2grid.common.arrays import Bools, Ints
from h2grid.interop.branches import add_branches, add_shunts
from h2grid.interop.rows import Rows, bus_rows
from h2grid.network.from_pandapower.tables import Net
from h2grid.network.messages import labels
from h2grid.network.network import Network

# A MATPOWER case is per unit, and many give no base voltage. At 1 kV, an ohm is `base_mva` per unit.
BASE_KV = 1.0


def equivalent_net(network: Network) -> tuple[Net, Rows]:
    """A net of its buses, shunts, branches and generators, each named by its id, and the branches' rows."""
    net = pandapower.create_empty_network(network.name, sn_mva=network.base_mva, add_stdtypes=False)
    buses = network.buses
    branches = network.branches
    index = bus_rows(network, buses.id)
    names = buses.id.tolist() if buses.has_names else labels("bus", buses.id)
    levels_kv = [BASE_KV if network.rows else network.bus_kv.get(bus, BASE_KV) for bus in buses.id.tolist()]
    limits = {"min_vm_pu": buses.v_min_pu, "max_vm_pu": buses.v_max_pu}
    pandapower.create_buses(net, len(index), levels_kv, index, names, **limits)
    add_shunts(net, index, buses.shunt_g_pu + 1j * buses.shunt_b_pu, labels("shunt at bus", buses.id))
    rows = add_branches(net, network, np.ones(len(branches.id), dtype=bool), _indices(network, branches.id))
    _add_generators(net, network)
    return net, rows


def _indices(network: Network, ids: Iterable[str]) -> Ints:
    """The rows that these elements have in a MATPOWER case, or else their positions."""
    indices = [network.rows[name][1] if network.rows else k for k, name in enumerate(ids)]
    return np.array(indices, dtype=np.int64)


def _add_generators(net: Net, network: Network) -> None:
    """The first generator at a reference bus is the slack."""
    buses, units = network.buses, network.generators
    is_slack: Bools = np.zeros(len(units.id), dtype=bool)
    is_slack[np.unique(units.bus, return_index=True)[1]] = True
    limits_pu = {
        "min_p_mw": units.p_min_pu,
        "max_p_mw": units.p_max_pu,
        "min_q_mvar": units.q_min_pu,
        "max_q_mvar": units.q_max_pu,
    }
    pandapower.create_gens(
        net,
        bus_rows(network, buses.id[units.bus]),
        p_mw=0.0,
        slack=is_slack & buses.is_reference[units.bus],
        name=list(units.id),
        index=_indices(network, units.id),
        **{name: np.where(np.isfinite(pu), pu * net.sn_mva, np.nan) for name, pu in limits_pu.items()},
    )
