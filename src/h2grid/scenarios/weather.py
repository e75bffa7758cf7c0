"""From measured wind speed and radiation to the output of turbines and solar panels."""

import numpy as np

from h2grid.common.arrays import Floats, Ints
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.source import Source
from h2grid.config.inputs.turbine import Turbine
from h2grid.scenarios.sources import curve_file
from h2grid.timeseries.formats.power_curve import read_power_curve

RATED_W_PER_M2 = 1000


def capacity_factor(source: Source, values: Floats, data: DataConfig, turbine: Turbine) -> Floats:
    """Of the wind or the sun, from the values of its source."""
    if source.profile is not None:
        return values.clip(0, 1)
    if source.kind == "solar":
        return solar_factor(values, data)
    return wind_factor(values, data.anemometer_height_at(source.bus), turbine)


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


def mean_day(factors: Floats, counts: Ints) -> Floats:
    """The mean factor of each hour, where `counts[hour, k]` says how often `factors[k]` occurred."""
    return counts @ factors / counts.sum(axis=1)


def distribution_day(factors: Floats, counts: Ints, means: Floats | None = None) -> Floats:
    """The means of equally likely slices of all factors, the lowest at the hour with the lowest mean.

    `means` are the hourly means of another series, whose order to take instead.
    """
    hours, means = len(counts), mean_day(factors, counts) if means is None else means
    # Rounding keeps floating-point noise from breaking a tie, which goes to the earlier hour.
    calmest_first = np.argsort(means.round(12), kind="stable")
    ascending = np.sort(np.repeat(factors, counts.sum(axis=0)))
    return slice_means(ascending, hours)[np.argsort(calmest_first)]


def slice_means(values: Floats, slices: int) -> Floats:
    """The means of equally likely slices of these values, in their order."""
    # With each value repeated once per slice, the slices are equal whatever the number of values.
    return np.repeat(values, slices).reshape(slices, -1).mean(axis=1)
