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
    """One hour, or None if it does not converge.

    A reference bus keeps the voltage of `start`, and a `controlled` bus its magnitude. They inject what that
    takes, and all else injects what is given.
    """
    admittance, reference = admittance_matrix(network), network.buses.is_reference
    unknown = np.flatnonzero(np.append(~reference, ~reference & ~controlled))
    voltage, step = start, np.zeros(2 * len(start))
    for _ in range(ITERATIONS):
        power = voltage * np.conj(admittance @ voltage)
        mismatch = np.append((injection_pu - power).real, (injection_pu - power).imag)[unknown]
        if np.abs(mismatch).max(initial=0) < RESIDUAL_LIMIT_PU / 100:
            return PowerFlow(network, np.abs(voltage)[None], np.angle(voltage)[None], power[None])
        # The derivatives by each bus's angle and by the logarithm of its magnitude.
        own, at_buses = sparse.diags_array(power), sparse.diags_array(voltage)
        mutual = at_buses @ (admittance @ at_buses).conj()
        slopes = sparse.hstack([1j * (own - mutual), own + mutual])
        jacobian = sparse.vstack([slopes.real, slopes.imag], format="csc")[unknown][:, unknown]
        try:
            step[unknown] = splu(jacobian).solve(mismatch).clip(-1, 1)
        except RuntimeError:
            break
        voltage = voltage * np.exp(1j * step[: len(start)] + step[len(start) :])
    return None
