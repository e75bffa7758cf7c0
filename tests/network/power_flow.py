"""pandapower's power flow as the referee of a Network."""

import numpy as np
import pandapower


def mismatch_mva(network, net):
    """The largest power imbalance of `network` at a bus, under the voltages and dispatch that runpp finds."""
    pandapower.runpp(net, numba=False, voltage_depend_loads=False, tolerance_mva=1e-9, max_iteration=50)
    buses, branches = network.buses, network.branches
    voltage = np.array([_voltage(net, bus) for bus in buses.id])
    start, end = voltage[branches.from_bus], voltage[branches.to_bus]
    y_ff, y_ft, y_tf, y_tt = branches.admittances_pu()
    taken = buses.load_p_pu + 1j * buses.load_q_pu
    np.subtract.at(taken, network.plants.bus, network.plants.power_pu)
    taken += abs(voltage) ** 2 * (buses.shunt_g_pu - 1j * buses.shunt_b_pu)
    np.add.at(taken, branches.from_bus, start * np.conj(y_ff * start + y_ft * end))
    np.add.at(taken, branches.to_bus, end * np.conj(y_tf * start + y_tt * end))
    imbalance = taken * network.base_mva
    for name, bus in zip(network.generators.id, network.generators.bus, strict=True):
        kind, index = name.split()
        if kind == "xward":  # pandapower does not report the reactive power at the inner node
            imbalance[bus] = imbalance[bus].real
        else:
            result = net[f"res_{kind}"].loc[int(index)]
            imbalance[bus] -= result.p_mw + 1j * result.q_mvar
    return abs(imbalance).max()


def _voltage(net, bus):
    if bus >= 0:
        magnitude, degrees = net.res_bus.loc[bus, ["vm_pu", "va_degree"]]
    else:
        columns = ["vm_internal_pu", "va_internal_degree"]
        inner = [net[f"res_{kind}"].loc[net[kind].in_service, columns] for kind in ("xward", "trafo3w")]
        magnitude, degrees = np.vstack(inner)[-1 - bus]
    return magnitude * np.exp(1j * np.radians(degrees))
