"""What stands in for the limits that a network's file lacks."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.network.messages import assume_where, labels, refuse_where
from h2grid.network.network import Network

# pandapower writes 0 and 2 where a bus has no voltage limits.
PLACEHOLDER_V_MAX_PU = 2.0


def with_voltage_band(network: Network, band_pu: tuple[float, float]) -> Network:
    """The network with this band in place of the voltage limits that are missing."""
    buses = network.buses
    names = labels("bus", buses.id)
    lacks_min = buses.v_min_pu <= 0
    lacks_max = buses.v_max_pu >= PLACEHOLDER_V_MAX_PU
    assume_where(
        lacks_min | lacks_max,
        names,
        "voltage limits are missing or placeholders",
        f"The default band of {band_pu[0]:g} to {band_pu[1]:g} per unit takes their place.",
        key="network.voltage_band_pu",
    )
    v_min_pu = np.where(lacks_min, band_pu[0], buses.v_min_pu)
    v_max_pu = np.where(lacks_max, band_pu[1], buses.v_max_pu)
    refuse_where(
        v_min_pu > v_max_pu, names, "the minimum voltage is above the maximum", "Correct the limits."
    )
    return replace(network, buses=replace(buses, v_min_pu=v_min_pu, v_max_pu=v_max_pu))


def reactive_limit_mvar(
    rating_mw: Floats, is_missing: Bools, ids: Iterable[str], power_factor: float
) -> Floats:
    """The most reactive power that generators of these ratings give or take, for those without limits."""
    share = math.tan(math.acos(power_factor))
    assume_where(
        is_missing,
        ids,
        "some generators have no reactive limits",
        f"Each may give or take {share:.0%} of its rating, as at a power factor of {power_factor:g}.",
        key="network.generator_power_factor",
    )
    return share * np.abs(rating_mw)
