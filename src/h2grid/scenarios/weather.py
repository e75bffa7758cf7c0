"""From measured wind speed and radiation to the output of turbines and solar panels."""

from pathlib import Path

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.common.size_limits import read_bytes
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputError
from h2grid.scenarios.sources import curve_file
from h2grid.timeseries.formats.forms import columns_matching
from h2grid.timeseries.formats.units import unit_in
from h2grid.timeseries.tables.loader import Table, load_sheets
from h2grid.timeseries.tables.numbers import is_number

RATED_W_PER_M2 = 1000
SPEED, POWER = "speed|^(v|ws|wind)(m(per)?s)?$", "power(?!coeff)|output|factor$|^value$|^p?[km]?w$|^p$"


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


def read_power_curve(path: Path) -> tuple[Floats, Floats]:
    """Rising speeds in m/s, and the power at each as a share of the highest."""
    table, speed, power = _curve_table(path)
    if not (unit := unit_in("wind", speed)):
        raise InputError(f"{path}: {speed!r} is not in m/s. Convert the speeds.")
    points = (
        (unit.factor * table.numbers(speed)).to_frame("speed").assign(power=table.numbers(power)).dropna()
    )
    points = points.drop_duplicates().sort_values("speed", kind="stable")
    if (wrong := ~points.speed.between(0, 60)).any():
        raise table.error(wrong.idxmax(), "a wind speed must lie between 0 and 60 m/s.")
    if len(points) < 2 or points.power.max() <= 0:
        raise InputError(f"{path}: a power curve needs two rows or more, and a power above 0 in one of them.")
    # A measured curve shows what a standing turbine draws.
    return points.speed.to_numpy(), points.power.clip(lower=0).to_numpy() / points.power.max()


def _curve_table(path: Path) -> tuple[Table, str, str]:
    for sheet in load_sheets(read_bytes(path), str(path)):
        rows = sheet.top_rows()
        for position, row in enumerate(rows[:-1]):
            if columns_matching(SPEED, row) and columns_matching(POWER, row):
                table = sheet.headed(row, position + 1 + (not any(map(is_number, rows[position + 1]))))
                speeds, powers = (columns_matching(pattern, table.cells) for pattern in (SPEED, POWER))
                if len(speeds) == len(powers) == 1 and speeds != powers:
                    return table, speeds[0], powers[0]
    raise InputError(
        f"{path}: a power curve needs one column of wind speeds and one of power, "
        "headed such as wind_speed_m_per_s and power_kw."
    )
