"""The clock of a table: its time zone, and whether its times mark the starts or the ends of intervals."""

import re
from dataclasses import dataclass
from datetime import timezone, tzinfo

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.tables.loader import Table
from h2grid.tables.stamps import (
    COMPACT,
    COMPACT_WITHOUT_CENTURY,
    DATE,
    UNIX_TIME,
    duration_minutes,
    offset_minutes,
    parse_stamps,
    parse_unix_times,
)
from h2grid.timeseries.clocks import clock_in, clock_in_title, clock_named, solar_clock, to_utc
from h2grid.timeseries.formats.dwd import with_early_offsets
from h2grid.timeseries.formats.forms import FORMS, PLAIN, Form, columns_matching, labels
from h2grid.timeseries.formats.layout import stamp_in
from h2grid.timeseries.hourly import in_quarters, step_minutes
from h2grid.timeseries.readings import NoSeriesError, Request

_OFFSET = re.compile(r"(?ai)UTC|GMT|[WCE]ES?T|MES?Z|(UTC|GMT)?[+-](0?\d|1[0-4])(:?[0-5]\d)?")
_ZONE = r"(?ai)UTC.*|GMT.*|[WCEM]ES?[TZ]|[+-]\d\d:\d\d|(America|Asia|Europe)/.+"  # in a column of any name


@dataclass(frozen=True)
class Times:
    """The times of a table's rows, and how they stand to UTC."""

    stamps: pd.DataFrame  # as `parse_stamps` gives them
    clock: tzinfo | None  # of those that state no offset
    are_ends: bool

    def placed(self, rows: pd.DataFrame, name: str) -> pd.DataFrame:
        """The `rows` that `to_utc` takes, with the UTC `start` and the `minutes` of each."""
        wall = self.stamps["wall"]
        rows = rows.assign(minutes=self.stamps["minutes"])
        lengths = rows["minutes"].fillna(step_minutes(wall))
        back = pd.to_timedelta(lengths * self.are_ends, unit="min")
        # Where the clock changes, some write an end on the clock of its start, and others on the new one.
        try:
            start = to_utc(self.stamps.assign(wall=wall - back), self.clock, rows, name)
        except InputError:
            start = to_utc(self.stamps, self.clock, rows, name) - back
        rows = rows.assign(start=start)
        if ((start + back).dt.minute != wall.dt.minute)[start.notna()].any():
            return in_quarters(rows.assign(minutes=lengths))
        return rows.assign(minutes=lengths) if self.are_ends else rows

    def lengths(self, name: str) -> pd.Series:
        """The minutes of each interval. Where the times do not state them, they must be even."""
        minutes = self.stamps["minutes"]
        wall = self.stamps["wall"][minutes.isna()]
        gaps = wall.drop_duplicates().sort_values().diff() / pd.Timedelta(minutes=1)
        is_other_step = (gaps.between(gaps.min(), 60, "right") | gaps.eq(24 * 60)) & (gaps == gaps.shift())
        if gaps.min() > 60 or is_other_step.any():
            raise InputError(
                f"{name}: has an amount for each interval, but those differ in length or are over an hour "
                "long. Give hourly or finer data, with one resolution in each file."
            )
        return minutes.fillna(step_minutes(self.stamps["wall"]))


def find_times(request: Request, table: Table, time: str, form: Form, ends_by_form: bool = False) -> Times:
    """The times in the column `time`, by what the user, the table and its provider's form say of them."""
    stamps = _counted(table, time, form) if form.period_minutes else _written(table, time)
    stamp = request.hints.stamp or ("end" if ends_by_form else stamp_in(time))
    if stamps["minutes"].notna().any():
        stamp = "start"  # of an interval that is written out
    elif not stamp and form is PLAIN:
        stamp = _stamp_by_times(table, time, stamps)
    codes = labels(table, "^resolution(code)?$")
    minutes = {code: duration_minutes(code, table.name) for code in codes.unique() if code}
    stamps["minutes"] = stamps["minutes"].fillna(codes.map(minutes).astype(float))
    if form.is_hourly and step_minutes(stamps["wall"]) > 55:
        stamps["wall"] = (stamps["wall"] + pd.Timedelta(minutes=30 * (stamp == "end"))).dt.floor("h")

    stated, offsets = _stated_zone(table, time, form)
    stamps["offset_minutes"] = stamps["offset_minutes"].fillna(offsets)
    if form is FORMS["DWD"] and not (stated or request.hints.timezone):
        stamps = with_early_offsets(stamps, table.cells)
    is_local = stamps["offset_minutes"].isna().any()
    return Times(stamps, _clock(request, table, form, stated, is_local), stamp == "end")


def _stated_zone(table: Table, time: str, form: Form) -> tuple[tzinfo | None, pd.Series]:
    """The clock that the heading, a provider's title or a column names, or else each row's offset in that."""
    zones = labels(table, "^(timezone|zeitzone|tz$)", beside=time, content=_ZONE)
    stated = clock_in(time) or (None if form is PLAIN else clock_in_title(table.title))
    if not stated and zones.nunique() == 1:
        stated = clock_in(zones.iloc[0])
    offsets = {
        zone: offset_minutes(zone) for zone in zones.unique() if not stated and _OFFSET.fullmatch(zone)
    }
    return stated, zones.map(offsets).astype(float)


def _written(table: Table, time: str) -> pd.DataFrame:
    """The stamps in a column. A number is a Unix time only if it can be no date."""
    cells = table.cells[time]
    if all(map(DATE.fullmatch, cells)):
        raise NoSeriesError(
            f"{table.name}: has dates but no times like 11:00, as in daily or monthly data. "
            "Give hourly or finer times."
        )
    if not UNIX_TIME.fullmatch(cells.iloc[0]) or cells.str.fullmatch(COMPACT).mean() > 0.5:
        return _with_closing_midnights(parse_stamps(cells, table.name))
    if cells.str.fullmatch(COMPACT_WITHOUT_CENTURY).all() and not re.search("(?i)unix|epoch", time):
        raise InputError(
            f"{table.name}: {cells.iloc[0]} may be YYMMDDhhmm or Unix seconds. Write the year in full."
        )
    wall = parse_unix_times(table.numbers(time), table.name).dt.tz_localize(None)
    return pd.DataFrame({"wall": wall, "offset_minutes": 0.0, "minutes": float("nan")})


def _with_closing_midnights(stamps: pd.DataFrame) -> pd.DataFrame:
    """With each 00:00 that stands after its day's last hour, and so means 24:00, moved to the next day."""
    wall = stamps["wall"]
    later = wall + pd.Timedelta(days=1)
    follows_its_day = (later - wall.shift()).between(pd.Timedelta(minutes=1), pd.Timedelta(hours=1))
    is_closing = (wall == wall.dt.normalize()) & follows_its_day & ~(wall.shift(-1) <= later)
    return stamps.assign(wall=wall.mask(is_closing, later))


def _counted(table: Table, time: str, form: Form) -> pd.DataFrame:
    """The stamps of periods that count from 1 at midnight, so a day on London's clock has 46, 48 or 50."""
    if not (columns := columns_matching("^(hh?|settlementperiod)$", table.cells)):
        raise NoSeriesError(f"{table.name}: has no column of hours, so it is daily data. Give hourly data.")
    midnight = parse_stamps(table.cells[time], table.name)["wall"].dt.floor("D")
    periods = table.numbers(columns[0])
    last = (24 if form.clock == "UTC" else 25) * 60 // form.period_minutes
    if (invalid := ~periods.isin(range(1, last + 1))).any():
        raise table.error(invalid.idxmax(), f"{columns[0]} must count from 1 to {last}. Correct it.")
    elapsed = pd.to_timedelta(form.period_minutes * (periods - 1), unit="min")
    wall = midnight.dt.tz_localize(form.clock).dt.tz_convert(None) + elapsed
    return pd.DataFrame({"wall": wall, "offset_minutes": 0.0, "minutes": float(form.period_minutes)})


def _stamp_by_times(table: Table, time: str, stamps: pd.DataFrame) -> str:
    """Times are ends if one is 24:00, or if they cover whole days and run from such as 00:15 to 00:00."""
    if table.cells[time].str.contains(r"(?<![\d:])24:00|^\d{8}\D?24").any():
        return "end"
    first = stamps["wall"].min()
    last = stamps["wall"].max()
    step = step_minutes(stamps["wall"])
    if step < 60:
        look_like_ends = first.minute == step and last.minute == 0
    else:
        look_like_ends = (first.hour, last.hour) == (1, 0) and not stamps["offset_minutes"].any()
    if not look_like_ends:
        return "start"
    span = f"{table.name}: its times run from {first:%H:%M} to {last:%H:%M}"
    hours = (last - first.floor("h")) // pd.Timedelta(hours=1)
    is_whole_days = hours >= 23 and hours % 24 in (23, 0, 1)  # summer time may take or add one
    # Hourly times are no proof, since whole days of UTC also run from 01:00 to 00:00 on a clock of UTC+1.
    if step < 60 and is_whole_days:
        warn(f"{span}, so they are taken for the ends of intervals. To settle it, give stamp: end or start.")
        return "end"
    warn(f"{span}, and are taken for the starts of intervals. If they are the ends, give stamp: end.")
    return "start"


def _clock(
    request: Request, table: Table, form: Form, stated: tzinfo | None, is_local: bool
) -> tzinfo | None:
    """An offset that the file states goes first, then the user's word, and then what is usual."""
    given = request.hints.timezone
    if given and is_local and not isinstance(stated, timezone):
        return clock_named(given)
    if given and stated != clock_named(given):
        warn(f"{table.name}: states how its times stand to UTC, so the timezone {given} is not used.")
    if (clock := stated or clock_in(form.clock)) or not is_local:
        return clock
    unnamed = f"{table.name}: names no clock, so its times are taken to be"
    if form is FORMS["NASA POWER"] and (clock := solar_clock(table.title)):
        warn(f"{unnamed} local solar time, which is {clock}.")
    elif request.timezone:
        clock = clock_named(request.timezone)
        warn(f"{unnamed} those of {request.timezone}.")
    return clock
