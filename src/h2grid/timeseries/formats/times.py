"""The clock of a table: its time zone, and whether its times mark the starts or the ends of intervals."""

import re
from dataclasses import dataclass
from datetime import UTC, timezone, tzinfo

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.tables.stamps import (
    COMPACT,
    COMPACT_WITHOUT_CENTURY,
    UNIX_TIME,
    duration_minutes,
    offset_minutes,
    parse_stamps,
    parse_unix_times,
)
from h2grid.timeseries.clocks import clock_in, clock_in_title, clock_named, solar_clock, to_utc
from h2grid.timeseries.formats.dwd import with_early_offsets
from h2grid.timeseries.formats.forms import FORMS, PERIOD, PLAIN, RESOLUTION, SeriesTable, columns_matching
from h2grid.timeseries.formats.layout import stamp_in
from h2grid.timeseries.hourly import step_minutes
from h2grid.timeseries.readings import Kind, NoSeriesError, Request

_OFFSET = re.compile(r"(?ai)UTC|GMT|[WCE]ES?T|MES?Z|(UTC|GMT)?[+-](0?\d|1[0-4])(:?[0-5]\d)?")
_ZONE = r"(?ai)UTC.*|GMT.*|[WCEM]ES?[TZ]|[+-]\d\d:\d\d|(America|Asia|Europe)/.+"  # in a column of any name


@dataclass(frozen=True)
class Times:
    """The interval of each row of a table."""

    starts: pd.Series  # in UTC
    minutes: pd.Series  # NaN where the table does not state the length
    step_minutes: float  # the closest spacing
    are_ends: bool  # whether the table marks them by their ends
    is_off_the_hour: bool  # whether its clock is one such as India's

    def placed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The table's `rows` with the `start` and the `minutes` of each, none of them in two hours of UTC."""
        rows = rows.assign(start=self.starts, minutes=self.minutes)
        if self.are_ends or self.is_off_the_hour:
            rows["minutes"] = self.minutes.fillna(self.step_minutes)
        if not self.is_off_the_hour:
            return rows
        quarters = rows.loc[rows.index.repeat((rows["minutes"] // 15).clip(1, 4))]
        later = pd.to_timedelta(15 * quarters.groupby(level=0).cumcount().to_numpy(), unit="min")
        minutes = quarters["minutes"].mask(quarters["minutes"].between(15, 60), 15)
        return quarters.assign(start=quarters["start"] + later, minutes=minutes)

    def even_minutes(self, name: str) -> pd.Series:
        """The length of each interval. Where the table does not state them, they must be even."""
        gaps = self.starts[self.minutes.isna()].drop_duplicates().sort_values().diff().dt.total_seconds() / 60
        is_other_step = (gaps.between(gaps.min(), 60, "right") | gaps.eq(24 * 60)) & (gaps == gaps.shift())
        if gaps.min() > 60 or is_other_step.any():
            raise InputError(
                f"{name}: has an amount for each interval, but those differ in length or are over an hour "
                "long. Give hourly or finer data, with one resolution in each file."
            )
        return self.minutes.fillna(self.step_minutes)


def find_times(request: Request, table: SeriesTable, values: pd.DataFrame) -> Times:
    """The intervals of these columns of `values`, by what the user, the table and its form say of them."""
    stamps = _counted(table) if table.form.period_minutes else _written(table)
    stamps, clock = _with_zone(request, table, stamps)
    are_ends = _are_ends(request, table, list(values), stamps, clock)
    step = step_minutes(stamps["wall"])
    if table.form.is_hourly and step > 55:
        stamps["wall"] = (stamps["wall"] + pd.Timedelta(minutes=30 * are_ends)).dt.floor("h")
        step = 60
    codes = table.labels(RESOLUTION)
    resolutions = {code: duration_minutes(code, table.name) for code in codes.unique() if code}
    minutes = stamps["minutes"].fillna(codes.map(resolutions).astype(float))

    rows = pd.DataFrame({"area": table.areas, "minutes": minutes, "has_value": values.notna().any(axis=1)})
    back = pd.to_timedelta(minutes.fillna(step) * are_ends, unit="min")
    # Where the clock changes, some write an end on the clock of its start, and others on the new one.
    try:
        starts = to_utc(stamps.assign(wall=stamps["wall"] - back), clock, rows, table.name)
    except InputError:
        starts = to_utc(stamps, clock, rows, table.name) - back
    is_off_the_hour = ((starts + back).dt.minute != stamps["wall"].dt.minute)[starts.notna()].any()
    return Times(starts, minutes, step, are_ends, is_off_the_hour)


def _written(table: SeriesTable) -> pd.DataFrame:
    """The stamps in a column. A number is a Unix time only if it can be no date."""
    cells = table.cells[table.time]
    if not UNIX_TIME.fullmatch(cells.iloc[0]) or cells.str.fullmatch(COMPACT).mean() > 0.5:
        return _with_closing_midnights(parse_stamps(cells, table.name))
    if cells.str.fullmatch(COMPACT_WITHOUT_CENTURY).all() and not re.search("(?i)unix|epoch", table.time):
        raise InputError(
            f"{table.name}: {cells.iloc[0]} may be YYMMDDhhmm or Unix seconds. Write the year in full."
        )
    wall = parse_unix_times(table.numbers(table.time), table.name).dt.tz_localize(None)
    return pd.DataFrame({"wall": wall, "offset_minutes": 0.0, "minutes": float("nan")})


def _with_closing_midnights(stamps: pd.DataFrame) -> pd.DataFrame:
    """With each 00:00 that stands after its day's last hour, and so means 24:00, moved to the next day."""
    wall = stamps["wall"]
    later = wall + pd.Timedelta(days=1)
    follows_its_day = (later - wall.shift()).between(pd.Timedelta(minutes=1), pd.Timedelta(hours=1))
    is_closing = (wall == wall.dt.normalize()) & follows_its_day & ~(wall.shift(-1) <= later)
    return stamps.assign(wall=wall.mask(is_closing, later))


def _counted(table: SeriesTable) -> pd.DataFrame:
    """The stamps of periods that count from 1 at midnight, so a day on London's clock has 46, 48 or 50."""
    form = table.form
    if not (columns := table.headings(PERIOD)):
        raise NoSeriesError(f"{table.name}: has no column of hours, so it is daily data. Give hourly data.")
    midnight = parse_stamps(table.cells[table.time], table.name)["wall"].dt.floor("D")
    periods = table.numbers(columns[0])
    last = (24 if form.clock == "UTC" else 25) * 60 // form.period_minutes
    if (invalid := ~periods.isin(range(1, last + 1))).any():
        raise table.error(invalid.idxmax(), f"{columns[0]} must count from 1 to {last}. Correct it.")
    elapsed = pd.to_timedelta(form.period_minutes * (periods - 1), unit="min")
    wall = midnight.dt.tz_localize(form.clock).dt.tz_convert(None) + elapsed
    return pd.DataFrame({"wall": wall, "offset_minutes": 0.0, "minutes": float(form.period_minutes)})


def _are_ends(
    request: Request, table: SeriesTable, columns: list[str], stamps: pd.DataFrame, clock: tzinfo | None
) -> bool:
    """Whether the times mark ends: by the user's word, the form, the heading, or else the times alone."""
    if stamps["minutes"].notna().any():  # the intervals are written out
        return False
    by_form = "end" if columns_matching(table.form.ends, columns) else None
    if (stamp := request.hints.stamp or by_form or stamp_in(table.time)) or table.form is not PLAIN:
        return stamp == "end"
    midnights = table.cells[table.time][stamps["wall"] == stamps["wall"].dt.normalize()]
    is_24 = midnights.str.contains(r"(?<![\d:])24:00|^\d{8}\D?24")
    if is_24.any():
        if not is_24.all():
            warn(f"{table.name}: has both 00:00 and 24:00. If its times are the ends, give stamp: end.")
        return bool(is_24.all())
    return _spans_days_by_ends(request.kind, table.name, stamps, clock)


def _spans_days_by_ends(kind: Kind, name: str, stamps: pd.DataFrame, clock: tzinfo | None) -> bool:
    """Whether a load has whole days from such as 00:15 to 00:00. Other times that may be ends are flagged."""
    first = stamps["wall"].min()
    last = stamps["wall"].max()
    step = step_minutes(stamps["wall"])
    if step < 60:
        look_like_ends = (first.minute, last.minute) == (step, 0)
    else:
        look_like_ends = (first.hour, last.hour) == (1, 0) and not stamps["offset_minutes"].any()
    if not look_like_ends:
        return False
    span = f"{name}: its times run from {first:%H:%M} to {last:%H:%M}"
    hours = (last - first.floor("h")) // pd.Timedelta(hours=1)
    is_whole_days = hours >= 23 and hours % 24 in (23, 0, 1)  # summer time may take or add one
    is_in_utc = clock == UTC or stamps["offset_minutes"].eq(0).all()  # where a local day may end at any hour
    # Hourly times are no proof, since whole days of UTC also run from 01:00 to 00:00 on a clock of UTC+1.
    if kind == "load" and step < 60 and is_whole_days and (last.hour == 0 or is_in_utc):
        warn(f"{span}, so they are taken for the ends of intervals. To settle it, give stamp: end or start.")
        return True
    warn(f"{span}, and are taken for the starts of intervals. If they are the ends, give stamp: end.")
    return False


def _with_zone(
    request: Request, table: SeriesTable, stamps: pd.DataFrame
) -> tuple[pd.DataFrame, tzinfo | None]:
    """The stamps with any offsets from a column of zones, and the clock of those that still have none."""
    headings = [*table.starting_with(_ZONE), *table.headings("^(timezone|zeitzone|tz$)")]
    zones = table.describing(table.time, headings)
    stated = clock_in(table.time) or (None if table.form is PLAIN else clock_in_title(table.title))
    if not stated and zones.nunique() == 1:
        stated = clock_in(zones.iloc[0])
    if not stated:
        offsets = {zone: offset_minutes(zone) for zone in zones.unique() if _OFFSET.fullmatch(zone)}
        stamps["offset_minutes"] = stamps["offset_minutes"].fillna(zones.map(offsets).astype(float))
    if table.form is FORMS["DWD"] and not (stated or request.hints.timezone):
        stamps = with_early_offsets(stamps, table.cells)
    return stamps, _clock(request, table, stated, is_local=stamps["offset_minutes"].isna().any())


def _clock(request: Request, table: SeriesTable, stated: tzinfo | None, is_local: bool) -> tzinfo | None:
    """An offset that the file states goes first, then the user's word, and then what is usual."""
    given = request.hints.timezone
    if given and is_local and not isinstance(stated, timezone):
        return clock_named(given)
    if given and stated != clock_named(given):
        warn(f"{table.name}: states how its times stand to UTC, so the timezone {given} is not used.")
    if (clock := stated or clock_in(table.form.clock)) or not is_local:
        return clock
    unnamed = f"{table.name}: names no clock, so its times are taken to be"
    if table.form is FORMS["NASA POWER"] and (clock := solar_clock(table.title)):
        warn(f"{unnamed} local solar time, which is {clock}.")
    elif request.timezone:
        clock = clock_named(request.timezone)
        warn(f"{unnamed} those of {request.timezone}.")
    return clock
