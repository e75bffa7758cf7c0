"""What the terminal says of a network's load."""

import numpy as np

from h2grid.common.element_columns import is_active
from h2grid.common.words import significant
from h2grid.network.network import Network, Profiles
from h2grid.network.schedule import unscheduled_load_pu


def describe_load(network: Network, profiles: str) -> str:
    """The load, by which a user checks `power_scale`. `profiles` is the value of `network.profiles`.

    Profiles peak at different times, so their set points can add up to far more than any hour has.
    """
    total = f"{significant(network.load_mw)} MW at power_scale {network.power_scale:g}"
    if profiles not in ("auto", "none"):
        return (
            f"{network.name} has loads whose set points add up to {total}. {profiles} gives the hourly load"
        )
    if profiles == "none" or not network.profiles:
        return f"{network.name} has a load of {total}"
    peak = f"{significant(_peak_load_mw(network, network.profiles))} MW"
    return f"{network.name} has a load of {peak} in its highest hour. The set points add up to {total}"


def _peak_load_mw(network: Network, profiles: Profiles) -> float:
    """The load of the highest hour of the network's own profiles. A load without one is at its set point."""
    load_mw = unscheduled_load_pu(network, profiles.columns).real.sum() * network.base_mva
    for column, (shape, size_mw) in profiles.columns.items():
        if is_active(column, "load"):
            load_mw += network.power_scale * size_mw * profiles.shapes[shape]
    return float(np.nanmax(load_mw))
