"""From readings of any length up to an hour to hourly means."""

import numpy as np
import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.timeseries.readings import Kind, utc_text

# Providers round to two decimals, so a mean of quarter-hours may miss its hourly value by this much.
_ROUNDING = 0.011


def with_lengths(readings: pd.DataFrame, name: str) -> pd.DataFrame:
    """One file's readings, each with its `hour` and its length, which is inferred where none is stated."""
    readings = readings.dropna(subset="start")
    hour = readings["start"].dt.floor("h")
    minutes = readings["minutes"]
    if minutes.isna().any():
        minutes = minutes.fillna(hour.map(_spacing_by_hour(readings["start"], name)))
    readings = readings.assign(hour=hour, minutes=minutes).dropna(subset="value")

    minute_of_hour = (readings["start"] - readings["hour"]) / pd.Timedelta(minutes=1)
    misfits = readings[(readings["minutes"] <= 0) | (minute_of_hour + readings["minutes"] > 60.001)]
    if len(misfits):
        first = misfits.iloc[0]
        raise InputError(
            f"{name}: the value at {utc_text(first['start'])} covers {first['minutes']:g} minutes, "
            "which do not lie within one hour of UTC. Use hourly or finer data that starts on the hour."
        )
    return readings


def _spacing_by_hour(starts: pd.Series, name: str) -> pd.Series:
    """In minutes, the closest spacing of the stamps in or next to each hour, and at most 60."""
    times = starts.drop_duplicates().sort_values(ignore_index=True)
    gaps = times.diff() / pd.Timedelta(minutes=1)
    if len(times) > 2 and gaps.min() > 60:
        message = f"{name}: the values are {gaps.min() / 60:g} hours or more apart. Use hourly or finer data."
        if gaps.min() >= 23 * 60:  # daily, also across the change to summer time
            raise InputError(message)
        warn(message)
    spacing = np.fmin(gaps, gaps.shift(-1)).fillna(60).clip(upper=60)
    if gaps.min() < 60:
        spacing = np.fmin(spacing, 60 - times.dt.minute - times.dt.second / 60)
    return spacing.groupby(times.dt.floor("h")).min()


def step_minutes(times: pd.Series) -> float:
    """The closest spacing of some times, and at most 60."""
    return float(np.fmin(times.drop_duplicates().sort_values().diff().min() / pd.Timedelta(minutes=1), 60))


def hourly_means(kind: Kind, readings: pd.DataFrame) -> pd.Series:
    """The mean of each hour over the part of it that has values. Overlapping readings must agree."""
    readings = _without_repeats(readings)
    covered_minutes = readings.groupby("hour")["minutes"].transform("sum")
    is_finer = readings["minutes"] < readings.groupby("hour")["minutes"].transform("max")
    is_surplus = is_finer & (covered_minutes > 60.001)
    if is_surplus.any():
        _compare_resolutions(kind, readings[~is_surplus], readings[is_surplus])
    return _means(readings[~is_surplus]).rename(kind).rename_axis("time_utc")


def _means(readings: pd.DataFrame) -> pd.Series:
    weights = readings["minutes"] / 60
    hours = readings["hour"]
    return (readings["value"] * weights).groupby(hours).sum() / weights.groupby(hours).sum()


def _without_repeats(readings: pd.DataFrame) -> pd.DataFrame:
    readings = readings.sort_values(["start", "minutes"], kind="stable", ignore_index=True)
    is_repeat = readings.duplicated(["start", "minutes"])
    # `format_series` rounds to six decimals, and its output may be merged with its source.
    conflicts = is_repeat & (readings["value"].diff().abs() > 1e-6)
    if conflicts.any():
        first, second = readings.iloc[conflicts.idxmax() - 1], readings.iloc[conflicts.idxmax()]
        raise InputError(
            f"{_sources(first, second)}: two different values for {utc_text(first['start'])}, "
            f"{first['value']:.10g} and {second['value']:.10g}. Keep one of them."
        )
    return readings[~is_repeat]


def _compare_resolutions(kind: Kind, coarse: pd.DataFrame, fine: pd.DataFrame) -> None:
    """Where an hour comes at two resolutions, the coarser is used. See that nothing is lost by that."""
    is_complete = fine.groupby("hour")["minutes"].sum() > 59.999
    differs = (_means(fine)[is_complete] - _means(coarse)).abs() > _ROUNDING
    if not differs.any():
        return
    hour = differs.idxmax()
    first, second = (part[part["hour"] == hour].iloc[0] for part in (coarse, fine))
    problem = (
        f"{_sources(first, second)}: the {first['minutes']:g}-minute and {second['minutes']:g}-minute values "
        f"differ in {differs.sum()} hours, first at {utc_text(hour)}."
    )
    if kind != "price" or first["source"] != second["source"]:
        raise InputError(f"{problem} Keep one resolution.")
    warn(f"{problem} The shorter ones are taken for a second auction and left out.")


def _sources(first: pd.Series, second: pd.Series) -> str:
    return " and ".join(dict.fromkeys([first["source"], second["source"]]))
