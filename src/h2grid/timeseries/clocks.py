"""From the time on a file's clock to UTC, across the changes to and from summer time."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import pandas as pd

from h2grid.common.words import spelling_key
from h2grid.common.zones import iana_names
from h2grid.errors import InputError
from h2grid.tables.numbers import is_number
from h2grid.tables.stamps import offset_minutes
from h2grid.timeseries.readings import UnsettledError

# ENTSO-E's portal writes "CET" also when it means the clock that goes to CEST in summer.
_EUROPEAN_CLOCKS = {"W": "Europe/Lisbon", "C": "Europe/Brussels", "E": "Europe/Athens"}
_EUROPEAN_CLOCK = re.compile(r"(?ai)(?<![a-z])([WCE])ES?T(?![a-z])")
_IANA_NAME = re.compile(r"(?ai)(Africa|America|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific)/[\w/+-]+")
# One offset only: "GMT/BST" and "UTC+1/+2" change with the season.
_FIXED_CLOCK = re.compile(
    r"(?ai)(?:(?!UTC|GMT).)*(?:UTC|GMT) ?([+-](?:0?\d|1[0-4])(?::?[0-5]\d)?)?(?:(?!UTC|GMT)[^/+\d])*"
)
_OFFSET_CURE = (
    "Use the provider's unedited file, or write each time with its offset, like 2021-10-31T02:00+02:00. "
    "If its clock has no summer time, give a timezone such as UTC+1"
)


def clock_in(heading: str) -> tzinfo | None:
    """The clock that a heading names: `time_utc`, `Time (UTC+1)`, `MTU (CET/CEST)` or `Europe/Oslo`."""
    if match := _IANA_NAME.search(heading):
        return ZoneInfo(name) if (name := iana_names().get(match[0].lower())) else None
    if match := _FIXED_CLOCK.fullmatch(heading):
        return timezone(timedelta(minutes=offset_minutes(match[1] or "Z")))
    if match := _EUROPEAN_CLOCK.search(heading):
        return ZoneInfo(_EUROPEAN_CLOCKS[match[1].upper()])
    return None


def clock_in_title(title: str) -> tzinfo | None:
    """The offset that Open-Meteo, Renewables.ninja or NASA POWER states above the header."""
    rows = [line.split("\t") for line in title.split("\n")]
    for position, keys in enumerate([*map(spelling_key, row)] for row in rows):
        if "utcoffsetseconds" in keys:
            # With several places, they must agree.
            stated = {
                "".join(row[keys.index("utcoffsetseconds") :][:1])
                for row in rows[position:]
                if is_number(row[0])
            }
            seconds = re.fullmatch(r"(-?[0-5]?\d{1,4})([.,]0*)?", " ".join(stated - {""}))
            return timezone(timedelta(seconds=int(seconds[1]))) if seconds else None
    if re.search(r"(?i)(\btime|\d)\W+(in )?UTC\b", title):
        return UTC
    return solar_clock(title) if re.search(r"(?i)\bin LST\b", title) else None


def solar_clock(title: str) -> tzinfo | None:
    """NASA POWER's local solar time at the longitude in a title: an hour ahead for each 15 degrees east."""
    longitude = re.search(r"(?i)\blongitude\s+(-?[01]?\d?\d(?:[.,]\d+)?)\b", title)
    return timezone(timedelta(hours=round(float(longitude[1].replace(",", ".")) / 15))) if longitude else None


def clock_named(name: str) -> tzinfo:
    """The clock of a name that `timezone_named` gives."""
    return clock_in(name) or ZoneInfo(name)


def to_utc(stamps: pd.DataFrame, clock: tzinfo | None, rows: pd.DataFrame, name: str) -> pd.Series:
    """UTC starts for `parse_stamps`'s result. A stamp's own offset goes before the clock of its column.

    `rows` has `has_value`, and in its other columns whatever tells one series from another.
    A row without a value gets NaT if its time does not exist.
    """
    times = at_offsets(stamps["wall"], stamps["offset_minutes"])
    is_local = times.isna()
    if not is_local.any():
        return times
    if clock is None:
        raise UnsettledError(
            f"{name}, line {is_local.idxmax()}: the time has no time zone, as in 2021-07-01T11:00Z, and the "
            "header names none, as in 'time (UTC)' or 'time (Europe/Oslo)'.",
            timezone="AREA/CITY",
        )
    return times.fillna(_localised(stamps["wall"][is_local], clock, rows[is_local], name))


def at_offsets(wall: pd.Series, minutes_ahead: pd.Series) -> pd.Series:
    """UTC times for wall times that are so many minutes ahead of it."""
    shift = (60 * minutes_ahead).to_numpy().astype("timedelta64[s]")
    return (wall - shift).dt.tz_localize("UTC")


def _localised(wall: pd.Series, clock: tzinfo, rows: pd.DataFrame, name: str) -> pd.Series:
    def refuse_values(at: pd.Series, cause: str) -> None:
        if (at := at & rows["has_value"]).any():
            line = at.idxmax()
            raise InputError(f"{name}, line {line}: {wall[line]:%Y-%m-%d %H:%M} {cause}. {_OFFSET_CURE}.")

    earlier = wall.dt.tz_localize(clock, ambiguous=True, nonexistent="NaT").dt.tz_convert("UTC")
    later = wall.dt.tz_localize(clock, ambiguous=False, nonexistent="NaT").dt.tz_convert("UTC")
    refuse_values(earlier.isna(), "has a value, but the change to summer time skips that hour")
    # The hour that autumn repeats is written twice, and only the order of the rows tells which is which.
    series = rows.drop(columns="has_value").assign(wall=wall)
    repeats = series.groupby(list(series.columns), dropna=False)["wall"]
    is_lone = (earlier < later) & (repeats.transform("size") % 2 == 1)
    refuse_values(is_lone, "is ambiguous: the end of summer time repeats that hour, but the file does not")
    steps = wall.diff()
    newest_first = (steps < pd.Timedelta(0)).sum() > (steps > pd.Timedelta(0)).sum()
    return earlier.where(repeats.cumcount(ascending=not newest_first) % 2 == 0, later)
