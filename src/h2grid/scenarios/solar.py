"""From global radiation to the output of solar panels."""

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.config.inputs.data import DataConfig

RATED_W_PER_M2 = 1000


def solar_factor(radiation_w_per_m2: Floats, data: DataConfig) -> Floats:
    """Output as a share of the rating. A sensor can read a little below zero at night."""
    return np.clip(data.solar_performance_ratio * radiation_w_per_m2 / RATED_W_PER_M2, 0, 1)
