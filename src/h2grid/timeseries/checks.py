"""What one file's readings must satisfy, and what is suspicious in the series that results."""

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.timeseries.readings import FACTORS, UNITS, Kind, OnlyFactorsError, UnsettledError, utc_text

# Outside the first range a value is a wrong unit or a code for "missing". Outside the second it is rare.
_POSSIBLE: dict[Kind, tuple[float, float]] = {
    "load": (-1e7, 1e7),
    "price": (-1e5, 1e5),
    "wind": (0, 100),
    "solar": (-50, 2000),
    "hydrogen-demand": (0, 1e7),
    **dict.fromkeys(FACTORS.values(), (-0.05, 1.1)),
}
_USUAL: dict[Kind, tuple[float, float]] = {
    "load": (1e-9, 1e6),
    "price": (-500, 5000),
    "wind": (0, 45),
    "solar": (-20, 1400),
    "hydrogen-demand": (0, 1e5),
    **dict.fromkeys(FACTORS.values(), (-0.01, 1.01)),
}
_FLAT_LOAD_HOURS = 12
_RISING_LOAD_HOURS = 48  # for each that falls
_DARKEST_NOON_W_PER_M2 = 5
_LONGEST_CALM_HOURS = 7 * 24
# Until this time the coupled auction was hourly, and only EXAA sold these zones' quarter-hours.
_QUARTER_HOUR_COUPLING = pd.Timestamp("2025-09-30T22:00Z")
_EXAA_ZONES = ("AT", "DE-LU", "DE-AT-LU")


def usable(kind: Kind, readings: pd.DataFrame, name: str) -> pd.DataFrame:
    """The readings, after refusing other currencies and impossible values."""
    if readings.empty:
        raise InputError(
            f"{name}: has times, but no {kind} at any of them. "
            "Check the dates, and that the zone or station has it."
        )
    refuse_other_currencies(readings["currency"], name)
    impossible = readings[~readings["value"].between(*_POSSIBLE[kind])]
    if len(impossible):
        first = impossible.iloc[0]
        raise UnsettledError(
            f"{name}: {first['value']:g} at {utc_text(first['start'])} cannot be a {kind} value in "
            f"{UNITS[kind]}. {first['read_as']}. Check this, and leave missing values empty.",
            scale="FACTOR",
        )
    for source, read_as, doubt in readings[["source", "read_as", "doubt"]].drop_duplicates().to_numpy():
        if doubt:
            warn(f"{source}: {read_as}. {doubt}")
    if kind == "price":
        _warn_of_unlabelled_auction(readings, name)
    if kind == "load" and "TotalLoadForecast_6.1." in name:  # its content looks just like actual load
        warn(f"{name}: is named as a forecast in ENTSO-E's file library. Prefer ActualTotalLoad_6.1.A.")
    return readings


def refuse_other_currencies(currencies: pd.Series, name: str) -> None:
    """The empty string stands for the euro too."""
    if others := sorted(set(currencies.unique()) - {"", "EUR", "€"}):
        cure = "Convert it with a scale: the exchange rate that makes the file's numbers EUR/MWh."
        raise UnsettledError(f"{name}: the currency is {others[0][:20]}, not EUR. {cure}", scale="RATE")


def plausible(kind: Kind, series: pd.Series, name: str, read_as: str) -> pd.Series:
    """The series, after warnings of values that suggest a wrong unit or a gap that was filled in."""
    is_share = 0 < series.max() <= _POSSIBLE["wind-factor"][1]
    if kind in FACTORS and is_share and len(series) >= _LONGEST_CALM_HOURS:
        raise OnlyFactorsError(name, kind)
    if kind == "wind" and is_share and len(series) >= 24:
        warn(f"{name}: the wind is never above {series.max():g} m/s. Check that it is no capacity factor.")
    unusual = series[~series.between(*_USUAL[kind])]
    if len(unusual):
        warn(
            f"{name}: unusual {kind} in {len(unusual)} hours, first {unusual.iloc[0]:g} {UNITS[kind]} at "
            f"{utc_text(unusual.index[0])}. {read_as}. Check this, and leave missing values empty."
        )
    if kind == "solar" and len(series) >= 24 and series.max() < _DARKEST_NOON_W_PER_M2:
        warn(f"{name}: the radiation is never above {series.max():g} W/m2. {read_as}. Check this.")
    steps = series.diff()
    if kind == "load" and (steps > 0).sum() > _RISING_LOAD_HOURS * (1 + (steps < 0).sum()):
        warn(f"{name}: the load only rises, like a meter's register. {read_as}. Check this.")
    if kind == "load":
        run_hours = series.groupby(steps.round(12).ne(0).cumsum()).transform("size")
        if run_hours.max() >= _FLAT_LOAD_HOURS:
            warn(
                f"{name}: the load stays the same for {run_hours.max()} hours from "
                f"{utc_text(run_hours.idxmax())}. Check whether a gap was filled in."
            )
    return series.clip(0, 1) if kind in FACTORS.values() else series


def _warn_of_unlabelled_auction(readings: pd.DataFrame, name: str) -> None:
    early = readings[readings["area"].isin(_EXAA_ZONES) & (readings["start"] < _QUARTER_HOUR_COUPLING)]
    only_quarters = early.groupby("hour")["minutes"].max() < 60
    if only_quarters.any():
        warn(
            f"{name}: {only_quarters.sum()} hours from {utc_text(only_quarters.idxmax())} have only "
            "quarter-hour prices, which in this zone and period may be EXAA's second auction. "
            "Prefer the 60-minute prices."
        )
