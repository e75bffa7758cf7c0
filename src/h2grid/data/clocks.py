"""From the time on a file's clock to UTC, across the changes to and from summer time."""

import re
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from h2grid.data.stamps import offset_minutes
from h2grid.errors import InputError

# ENTSO-E's portal writes "CET" also when it means the clock that goes to CEST in summer.
_EUROPEAN_CLOCKS = {"W": "Europe/Lisbon", "C": "Europe/Brussels", "E": "Europe/Athens"}
_OFFSET_CURE = (
    "Use the provider's unedited file, or write each time with its offset, like 2021-10-31T02:00+02:00"
)


def clock_in(heading: str) -> tzinfo | None:
    """The clock that a heading names: `time_utc`, `Time (UTC+1)`, `MTU (CET/CEST)` or `Europe/Oslo`."""
    try:
        if len(offsets := re.findall(r"(?i)(?:UTC|GMT) ?([+-]\d\d?(?::?\d\d)?)", heading)) == 1:
            return timezone(timedelta(minutes=offset_minutes(offsets[0])))
        if match := re.search(r"(?i)(?<![a-z])([WCE])ES?T(?![a-z])", heading):
            return ZoneInfo(_EUROPEAN_CLOCKS[match[1].upper()])
        if not offsets and re.search(r"(?i)UTC|GMT(?!/BST)", heading):
            return ZoneInfo("UTC")
        if match := re.search(r"[A-Z][a-z]+/[A-Z][A-Za-z_]+", heading):
            return ZoneInfo(match[0])
    except (ValueError, KeyError, OSError):
        pass  # "Date/Time" names no clock
    return None


def to_utc(stamps: pd.DataFrame, clock: tzinfo | None, rows: pd.DataFrame, name: str) -> pd.Series:
    """UTC starts for `parse_stamps`'s result. A stamp's own offset goes before the clock of its column.

    `rows` has each row's `value`, and in its other columns whatever tells one series from another.
    A row without a value gets NaT if its time cannot be placed.
    """
    offsets = pd.to_timedelta(stamps["offset_minutes"].fillna(0).astype("int64"), unit="min")
    starts = (stamps["wall"] - offsets).dt.tz_localize("UTC")
    local = stamps["offset_minutes"].isna()
    if local.any():
        if clock is None:
            raise InputError(
                f"{name}, line {local.idxmax()}: the time has no time zone. Name one in the header, as in "
                "'time (UTC)', 'time (CET/CEST)' or 'time (Europe/Oslo)', "
                "or write times like 2021-07-01T11:00Z."
            )
        return starts.mask(local, _localize(stamps["wall"][local], clock, rows[local], name))
    return starts


def _localize(wall: pd.Series, clock: tzinfo, rows: pd.DataFrame, name: str) -> pd.Series:
    summer, winter = (
        wall.dt.tz_localize(clock, ambiguous=np.full(len(wall), is_summer), nonexistent="NaT").dt.tz_convert(
            "UTC"
        )
        for is_summer in (True, False)
    )

    def refuse_values(at: pd.Series, cause: str) -> None:
        if (at := at & rows["value"].notna()).any():
            line = at.idxmax()
            raise InputError(f"{name}, line {line}: {wall[line]:%Y-%m-%d %H:%M} {cause}. {_OFFSET_CURE}.")

    refuse_values(summer.isna(), "has a value, but the change to summer time skips that hour")
    # The hour that autumn repeats is written twice, and only the order of the rows tells which is which.
    twice = summer.notna() & (summer != winter)
    series = rows[twice].drop(columns="value").assign(wall=wall[twice])
    repeats = series.groupby(list(series.columns), dropna=False)["wall"]
    is_lone = (repeats.transform("size") % 2 == 1).reindex(wall.index, fill_value=False)
    refuse_values(is_lone, "is ambiguous: the end of summer time repeats that hour, but the file does not")
    steps = wall.diff()
    newest_first = (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum()
    is_second = repeats.cumcount(ascending=not newest_first) % 2 == 1
    return summer.mask(is_second.reindex(wall.index, fill_value=False), winter)
