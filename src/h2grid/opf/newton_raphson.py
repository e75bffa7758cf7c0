"""The conventional power flow, which optimises nothing and keeps no limit."""

import numpy as np

from h2grid.common.arrays import Complexes
from h2grid.network.network import Network
from h2grid.opf.load_flow.equations import Workspace, solve_hours, tap_gains, wiring_of
from h2grid.opf.power_flow import PowerFlow


def run_power_flows(network: Network, start: Complexes, injection_pu: Complexes) -> PowerFlow:
    """Solve each hour's power flow by the Newton-Raphson method. An hour that does not converge has NaN.

    A reference bus keeps the voltage of `start`, and a bus that `controls_voltage` its magnitude. They
    inject what that takes, and all else injects what is given. Both arrays are by hour and bus.
    """
    wiring = wiring_of(network)
    voltage = np.array(start, dtype=complex, order="C")
    injection_pu = np.array(injection_pu, dtype=complex, order="C")
    power_pu = np.empty_like(voltage)
    solve_hours(wiring, Workspace.of(wiring), tap_gains(network), injection_pu, voltage, power_pu)
    return PowerFlow(network, np.abs(voltage), np.angle(voltage), power_pu)
