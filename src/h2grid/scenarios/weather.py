"""From measured wind speed and radiation to the output of turbines and solar panels."""

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.scenarios.power_curve import read_power_curve
from h2grid.scenarios.sources import curve_file

RATED_W_PER_M2 = 1000


def solar_factor(radiation_w_per_m2: Floats, data: DataConfig) -> Floats:
    """Output as a share of the capacity. A sensor can read a little below zero at night."""
    return np.clip(data.solar_performance_ratio * radiation_w_per_m2 / RATED_W_PER_M2, 0, 1)


def wind_factor(speed_m_per_s: Floats, anemometer_height_m: float, turbine: Turbine) -> Floats:
    """Output as a share of the capacity: by the curve, or else linear from cut-in to rated speed.

    The power law raises the speed to the hub (Peterson and Hennessey, J. Applied Meteorology 17(3), 1978).
    """
    at_hub = speed_m_per_s * (turbine.hub_height_m / anemometer_height_m) ** turbine.shear_exponent
    line = np.array([turbine.cut_in_m_per_s, turbine.rated_m_per_s]), np.array([0.0, 1.0])
    speeds, shares = read_power_curve(path) if (path := curve_file(turbine)) else line
    # A measured curve ends before the turbine stops, and that of a storm-proof one goes on.
    runs = (at_hub < turbine.cut_out_m_per_s) | (at_hub <= speeds[-1])
    return np.interp(at_hub, speeds, shares, left=0) * runs * (1 - turbine.losses_pct / 100)
