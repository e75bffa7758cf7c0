"""A turbine's power curve, from a table in columns or in rows, or from a `.wtg` file of WAsP."""

from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.encoding import decode
from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import check_xml, is_zip, read_bytes
from h2grid.errors import InputError
from h2grid.tables.loader import Table, load_sheets, table_of
from h2grid.tables.numbers import is_number, parse_numbers
from h2grid.timeseries.formats.forms import columns_matching
from h2grid.timeseries.formats.units import unit_in

SPEED = "speed|^(v|ws|wind)(m(per)?s)?$"
POWER = "power(?!coeff)|output|factor$|^value$|^p?[km]?w$|^p$"
STANDARD_AIR_KG_PER_M3 = 1.225


def read_power_curve(path: Path) -> tuple[Floats, Floats]:
    """Rising speeds in m/s, and the power at each as a share of the highest."""
    table, speed, power = _curve_table(path)
    if not (unit := unit_in("wind", speed)):
        raise InputError(f"{path}: {speed!r} is not in m/s. Convert the speeds.")
    points = pd.DataFrame({"speed": unit.factor * table.numbers(speed), "power": table.numbers(power)})
    points = points.dropna().drop_duplicates().sort_values("speed", kind="stable")
    if (wrong := ~points.speed.between(0, 60)).any():
        raise table.error(wrong.idxmax(), "a wind speed must lie between 0 and 60 m/s.")
    if len(points) < 2 or points.power.max() <= 0:
        raise InputError(f"{path}: a power curve needs two rows or more, and a power above 0 in one of them.")
    in_strong_wind = points.power[points.speed.between(15, 20)]
    if len(in_strong_wind) and in_strong_wind.max() < points.power.max() / 2:
        warn(f"{path}: falls below half its peak in strong wind. Check that it is power, and no coefficient.")
    # A measured curve shows what a standing turbine draws.
    return points.speed.to_numpy(), points.power.clip(lower=0).to_numpy() / points.power.max()


def _curve_table(path: Path) -> tuple[Table, str, str]:
    """The table of the curve, and its headings of speed and of power."""
    name = str(path)
    raw = read_bytes(path, "Give the curve of one turbine.")
    text = "" if is_zip(raw) else decode(raw, name).lstrip()
    sheets = [_wtg_table(text, name)] if text.startswith("<") else load_sheets(raw, name)
    for sheet in [*sheets, *map(_turned, sheets)]:
        rows = sheet.top_rows()
        for position, row in enumerate(rows[:-1]):
            if columns_matching(SPEED, row) and columns_matching(POWER, row):
                has_units = not any(map(is_number, rows[position + 1]))
                units = rows[position + 1] if has_units else [""] * len(row)
                speeds, powers = (columns_matching(pattern, row) for pattern in (SPEED, POWER))
                if len(speeds) == len(powers) == 1 and speeds != powers:
                    speed = f"{speeds[0]} {units[row.index(speeds[0])]}".strip()
                    headings = [speed if cell == speeds[0] else cell for cell in row]
                    return sheet.headed(headings, position + 1 + has_units), speed, powers[0]
    raise InputError(
        f"{path}: a power curve needs one column of wind speeds and one of power, headed such as "
        "wind_speed_m_per_s and power_kw. Or give a row of speeds above one of power, or a .wtg file."
    )


def _turned(sheet: Table) -> Table:
    """The rows of numbers as columns. Of two rows, the first is the speed unless the second is named so."""
    rows = [row for row in sheet.top_rows() if sum(map(is_number, row)) > 1]
    first = min((k for row in rows for k, cell in enumerate(row) if is_number(cell)), default=0)
    headings = [" ".join(row[:first]) for row in rows]
    if len(rows) == 2 and len(rows[0]) - first > 2 and not columns_matching(SPEED, headings[1:]):
        headings = [headings[0] if columns_matching(SPEED, headings) else "speed", "power"]
    points = [tuple(headings), *zip(*(row[first:] for row in rows), strict=True)]
    return replace(sheet, name=f"{sheet.name}, turned", cells=pd.DataFrame(points, dtype=object))


def _wtg_table(text: str, name: str) -> Table:
    """The points of the curve for the air density that is nearest to the standard one."""
    check_xml(text, name)
    curves = fromstring(text).findall(".//{*}PerformanceTable")
    if not curves:
        raise InputError(f"{name}: this XML has no PerformanceTable, so it is no .wtg file of a turbine.")
    texts = pd.Series([curve.get("AirDensity", "").strip() for curve in curves], name="AirDensity")
    densities = parse_numbers(texts, name, place="curve").fillna(STANDARD_AIR_KG_PER_M3)
    nearest = (densities - STANDARD_AIR_KG_PER_M3).abs().idxmin()
    if len(curves) > 1:
        warn(f"{name}: has {len(curves)} curves. The first for air of {densities[nearest]:g} kg/m3 is used.")
    elements = curves[nearest].iterfind(".//{*}DataPoint")
    points = [(each.get("WindSpeed", "").strip(), each.get("PowerOutput", "").strip()) for each in elements]
    return table_of(dict(enumerate([("WindSpeed", "PowerOutput"), *points])), name, decimal_point=True)
