"""The positions at which a finished dispatch has its taps."""

from dataclasses import replace

import pandas as pd

from h2grid.model.parameters import Parameters
from h2grid.model.taps import moving_taps
from h2grid.network.network import Network


def at_dispatched_steps(network: Network, parameters: Parameters, branches: pd.DataFrame) -> Network:
    """A plan's network with its moving taps as these rows of its branch table have them, hour by hour."""
    moving = [name for group in moving_taps(network, parameters) for name in group.branches]
    positions = {name: branches.tap_pos[branches.branch == name].to_numpy(float) for name in moving}
    return replace(network, tap_positions=positions)
