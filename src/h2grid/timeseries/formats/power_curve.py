"""A turbine's power curve, from a table with a column of wind speeds and a column of power."""

from pathlib import Path

from h2grid.common.arrays import Floats
from h2grid.common.size_limits import read_bytes
from h2grid.errors import InputError
from h2grid.timeseries.formats.forms import columns_matching
from h2grid.timeseries.tables.loader import Table, load_sheets
from h2grid.timeseries.tables.numbers import is_number

SPEED, POWER = "speed|^(v|ws|wind)?(m(per)?s)?$(?<=.)", "power(?!coeff)|output|factor$|^value$|^p?[km]?w$|^p$"


def read_power_curve(path: Path) -> tuple[Floats, Floats]:
    """Rising speeds in m/s, and the power at each as a share of the highest."""
    table, speed, power = _curve_table(path)
    points = table.numbers(speed).to_frame("speed").assign(power=table.numbers(power)).dropna()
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
