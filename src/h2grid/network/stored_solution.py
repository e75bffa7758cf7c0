"""A check of a network as it was read, against the voltages that its file stores."""

from collections.abc import Mapping

import numpy as np

from h2grid.common.bus_ids import BusId
from h2grid.network.messages import labels, warn_where
from h2grid.network.network import Network

# Tools differ by less than this in how they place a transformer's magnetising current.
TOLERANCE_PU = 1e-3


def warn_of_misfit(network: Network, stored_pu: Mapping[BusId, complex]) -> None:
    """Name each bus whose stored voltage is not the one that its load and its neighbours' voltages give it.

    A bus with a generator or a DC line has a free injection, and so cannot be judged.
    """
    buses = network.buses
    start = network.branches.from_bus
    end = network.branches.to_bus
    y_ff, y_ft, y_tf, y_tt = network.branches.admittances_pu()
    own_pu = buses.shunt_g_pu + 1j * buses.shunt_b_pu
    np.add.at(own_pu, np.r_[start, end], np.r_[y_ff, y_tt])
    injected_pu = -buses.load_pu
    np.add.at(injected_pu, network.plants.bus, network.plants.power_pu)
    is_free = np.isin(
        np.arange(len(own_pu)),
        np.r_[network.generators.bus, network.dc_lines.from_bus, network.dc_lines.to_bus],
    )

    voltage_pu = np.array([stored_pu.get(bus, np.nan) for bus in buses.id.tolist()], complex)
    # The first pass gives the inner nodes their voltages, which no file stores.
    for _ in range(2):
        current_pu = np.where(buses.is_inner, 0, np.conj(injected_pu / voltage_pu))
        np.subtract.at(current_pu, np.r_[start, end], np.r_[y_ft * voltage_pu[end], y_tf * voltage_pu[start]])
        fitting_pu = np.where(is_free, np.nan, current_pu / own_pu)
        voltage_pu = np.where(buses.is_inner, fitting_pu, voltage_pu)
    misfit_pu = np.nan_to_num(np.abs(fitting_pu - voltage_pu))
    warn_where(
        misfit_pu > TOLERANCE_PU,
        labels("bus", buses.id),
        f"the stored voltages do not fit the network as it was read, by up to {misfit_pu.max():.2g} per unit",
        "They are for other loads or taps, or an element at these buses was not read as it was meant.",
    )
