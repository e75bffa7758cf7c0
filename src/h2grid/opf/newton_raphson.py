"""The conventional power flow, which optimises nothing and keeps no limit."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from h2grid.common.arrays import Bools, Complexes
from h2grid.model.physics.flows import admittance_matrix
from h2grid.network.network import Network
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU, PowerFlow

ITERATIONS = 30


def run_power_flow(
    network: Network, start: Complexes, injection_pu: Complexes, controlled: Bools
) -> PowerFlow | None:
    """Solve one hour's power flow by the Newton-Raphson method. Returns None if it does not converge.

    A reference bus keeps the voltage of `start`, and a `controlled` bus its magnitude. They inject what that
    takes, and all else injects what is given.
    """
    admittance = admittance_matrix(network)
    is_reference = network.buses.is_reference
    # The state has each bus's angle, and then the logarithm of each bus's magnitude. The balances have the
    # same order: active, and then reactive.
    unknown = np.flatnonzero(np.append(~is_reference, ~is_reference & ~controlled))
    voltage = start
    step = np.zeros(2 * len(start))
    for _ in range(ITERATIONS):
        power = voltage * np.conj(admittance @ voltage)
        shortage = injection_pu - power
        mismatch = np.append(shortage.real, shortage.imag)[unknown]
        if np.abs(mismatch).max(initial=0) < RESIDUAL_LIMIT_PU / 100:
            return PowerFlow(network, np.abs(voltage)[None], np.angle(voltage)[None], power[None])
        jacobian = _jacobian(admittance, voltage, power)[unknown][:, unknown]
        try:
            step[unknown] = splu(jacobian).solve(mismatch).clip(-1, 1)
        except RuntimeError:  # The Jacobian is singular.
            return None
        angle_step, log_magnitude_step = np.split(step, 2)
        voltage = voltage * np.exp(1j * angle_step + log_magnitude_step)
    return None


def _jacobian(admittance: sparse.csr_array, voltage: Complexes, power: Complexes) -> sparse.csc_array:
    """The derivatives of the active and reactive injections by the angles and the log magnitudes."""
    own = sparse.diags_array(power)
    voltages = sparse.diags_array(voltage)
    mutual = voltages @ (admittance @ voltages).conj()
    by_angle = 1j * (own - mutual)
    by_log_magnitude = own + mutual
    derivatives = sparse.hstack([by_angle, by_log_magnitude])
    return sparse.vstack([derivatives.real, derivatives.imag], format="csc")
