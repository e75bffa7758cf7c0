"""Where on a sheet the header and the times of a series are."""

import re
from dataclasses import replace

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.words import spelling_key
from h2grid.errors import InputError
from h2grid.timeseries.readings import NoSeriesError, UnnamedSeriesError
from h2grid.timeseries.tables.loader import Table
from h2grid.timeseries.tables.numbers import is_number
from h2grid.timeseries.tables.stamps import (
    COMPACT,
    COMPACT_WITHOUT_CENTURY,
    DATE,
    STAMP,
    TIME_OF_DAY,
    UNIX_TIME,
    parse_stamps,
    parse_unix_times,
)

_SAMPLE_ROWS = 200
_NOT_THE_START = re.compile(
    r"(?i)^(?!.*(start|from))(.*(update|create|publi|intraday|until|\bbis\b|\bend|_end|end\b|ending|(time|date|\b|_)to\b))"
)
_LOCAL = re.compile("(?i)local|woz")
_UNIT = re.compile(r"(?i)|-|units?|[\[(].*[\])]|utc|cet(/cest)?")
_TIMES = (STAMP, COMPACT, UNIX_TIME, TIME_OF_DAY)
_CALENDAR = ("year|yr", "month|mo", "day|dy", "hour|hr|hourutc")
_SETTLEMENT = ("settlementdate", "settlementperiod")


def series_table(sheet: Table, stamp: str | None = None) -> tuple[Table, str]:
    """The sheet's data rows under their headings, and the heading of the column of start times.

    With a `stamp`, the user has said what the times mark, so a column of ends will do.
    """
    sheet = _with_whole_stamps(_with_counted_times(_longest_block(sheet)))
    for pattern in _TIMES[:3]:
        if time_columns := _columns_like(sheet, pattern):
            break
    else:
        raise NoSeriesError(f"{sheet.name}: {_why_no_times(sheet)}")
    rows = sheet.top_rows()
    first_row = _first_data_row(rows, time_columns[0], pattern)
    table = sheet.headed(_headings(rows[:first_row], time_columns[0], len(rows[0])), first_row)

    headings = [table.cells.columns[column] for column in time_columns]
    fitting = [heading for heading in headings if bool(_NOT_THE_START.search(heading)) == (stamp == "end")]
    if not (fitting or stamp):
        raise UnnamedSeriesError(
            f"{sheet.name}: {headings[0]!r} is not the start of each interval.", stamp="end"
        )
    time = min(fitting or headings, key=lambda each: ("utc" not in each.lower(), bool(_LOCAL.search(each))))
    return _without_footer(table, time), time


def stamps_of(table: Table, time: str, stamp: str = "start") -> pd.DataFrame:
    """The column `time`, as `parse_stamps` gives it. A number is a Unix time only if it can be no date."""
    cells = table.cells[time]
    if not UNIX_TIME.fullmatch(cells.iloc[0]) or cells.str.fullmatch(COMPACT).mean() > 0.5:
        return parse_stamps(cells, table.name, are_ends=stamp == "end")
    if cells.str.fullmatch(COMPACT_WITHOUT_CENTURY).all() and not re.search("(?i)unix|epoch", time):
        raise InputError(
            f"{table.name}: {cells.iloc[0]} may be YYMMDDhhmm or Unix seconds. Write the year in full."
        )
    wall = parse_unix_times(table.numbers(time), table.name).dt.tz_localize(None)
    return pd.DataFrame({"wall": wall, "offset_minutes": 0.0, "minutes": float("nan")})


def _longest_block(sheet: Table) -> Table:
    """Open-Meteo puts its current, hourly and daily values below each other, each under its own header."""
    block = (sheet.cells.iloc[:, :2] == "time").any(axis=1).cumsum()
    if "utc_offset_seconds" not in sheet.cells.iloc[0].tolist() or block.max() < 2:
        return sheet
    return replace(sheet, cells=sheet.cells[block.isin([0, block[block > 0].mode()[0]])])


def _with_counted_times(sheet: Table) -> Table:
    """With one column of times in place of year, month, day and hour, or of a settlement period."""
    for position, row in enumerate(sheet.top_rows()):
        keys = list(map(spelling_key, row))
        for parts in (_CALENDAR, _SETTLEMENT):
            columns = [k for part in parts for k in _first_like(keys, part)]
            if len(columns) < len(parts) or (
                parts is _CALENDAR and any(_columns_like(sheet, p) for p in _TIMES)
            ):
                continue
            columns += _first_like(keys, "minute|min") if parts is _CALENDAR else []
            body = sheet.cells.iloc[position + 1 :, columns].replace(r"^(\d+)[.,]0+$", r"\1", regex=True)
            body = body[body.iloc[:, 0].str.contains(r"\d") & body.iloc[:, 1].str.fullmatch(r"\d+")]
            cells = sheet.cells.copy()
            cells.iloc[position, columns[0]] = " ".join(row[k] for k in columns)
            cells.loc[body.index, columns[0]] = (_dated if parts is _CALENDAR else _settled)(body, sheet.name)
            cells = cells.drop(columns=columns[1:])
            return replace(sheet, cells=cells.set_axis(range(cells.shape[1]), axis=1))
    return sheet


def _first_like(keys: list[str], pattern: str) -> list[int]:
    return [k for k, key in enumerate(keys) if re.fullmatch(pattern, key)][:1]


def _dated(body: pd.DataFrame, name: str) -> pd.Series:
    year, month, day, hour, *minute = (cells for _, cells in body.items())
    return year + "-" + month + "-" + day + " " + hour + ":" + (minute[0].str.zfill(2) if minute else "00")


def _settled(body: pd.DataFrame, name: str) -> pd.Series:
    """Half-hours count from midnight in London, so a day has 46, 48 or 50."""
    midnight = parse_stamps(body.iloc[:, 0], name)["wall"].dt.floor("D").dt.tz_localize("Europe/London")
    start = midnight + pd.to_timedelta(30 * (body.iloc[:, 1].astype(float).clip(0, 99) - 1), unit="min")
    return start.dt.tz_convert("UTC").dt.strftime("%Y-%m-%dT%H:%MZ")


def _columns_like(sheet: Table, pattern: re.Pattern[str]) -> list[int]:
    """The columns in which most of the cells that start with a digit match."""
    sample = sheet.cells.iloc[:: max(1, len(sheet.cells) // _SAMPLE_ROWS)]
    return [
        column
        for column, cells in sample.items()
        if 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells)
        >= max(1, sum(cell[:1].isdigit() for cell in cells))
    ]


def _why_no_times(sheet: Table) -> str:
    if _columns_like(sheet, DATE):
        return "has dates but no times like 11:00, as in daily or monthly data. Give hourly or finer times."
    return (
        "no rows with a date and time. Give a provider's hourly export, or a table with the columns "
        "time_utc and value and times like 2021-07-01T11:00Z (not a spreadsheet's serial numbers)."
    )


def _with_whole_stamps(sheet: Table) -> Table:
    """Put a date before each bare time of day, from a column beside it or from a row above it."""
    times = _columns_like(sheet, TIME_OF_DAY)
    if not times or _columns_like(sheet, STAMP):
        return sheet
    cells = sheet.cells.copy()
    if dates := [column for column in _columns_like(sheet, DATE) if column != times[0]]:
        cells[times[0]] = (cells.pop(dates[0]) + " " + cells[times[0]]).str.strip()
    else:
        cells = _with_day_blocks_dated(cells, times[0])
    return replace(sheet, cells=cells.set_axis(range(cells.shape[1]), axis=1))


def _with_day_blocks_dated(cells: pd.DataFrame, column: int) -> pd.DataFrame:
    """The old portal's workbook: a title has the first date and the clock, and a row opens each later day."""
    text = cells[column]
    is_time = text.str.fullmatch(TIME_OF_DAY)
    dates = text.str.extract(f"^({DATE.pattern})", flags=DATE.flags)[0].astype("string")
    if dates.isna().all():
        return cells
    title = text[dates.first_valid_index()]
    clock = re.sub(r"^.*\d:\d\d", "", title) if ":" in title else ""
    labels = text.mask((text != "") & ~is_time.cummax(), text + clock)
    cells[column] = labels.mask(is_time, dates.ffill().fillna("") + " " + text).astype(object)
    return cells[dates.isna()]


def _first_data_row(rows: list[list[str]], time_column: int, pattern: re.Pattern[str]) -> int:
    """The first row with a time and a number, or the start of the run of dated rows that leads up to it."""
    is_time = [bool(pattern.fullmatch(row[time_column])) for row in rows]
    is_dated = [row[time_column][:1].isdigit() or timed for row, timed in zip(rows, is_time, strict=True)]
    has_number = [any(map(is_number, row[:time_column] + row[time_column + 1 :])) for row in rows]
    both = [position for position in range(len(rows)) if is_time[position] and has_number[position]]
    first = both[0] if both else len(rows)
    while first > 0 and is_dated[first - 1]:
        first -= 1
    return first


def _headings(rows_above: list[list[str]], time_column: int, width: int) -> list[str]:
    """A header may have several rows: those below the time's heading hold units or sub-headings."""
    header: list[list[str]] = []
    for row in reversed(rows_above):
        header.insert(0, row)
        if row[time_column] and not _UNIT.fullmatch(row[time_column]):
            break
    if len(header) > 1 and sum(map(bool, header[0])) == 1:
        del header[0]  # a title above a header that leaves the times unnamed
    return [" ".join(row[column] for row in header if row[column]) for column in range(width)]


def _without_footer(table: Table, time: str) -> Table:
    times = table.cells[time]
    has_digit = times.str.contains(r"\d:\d|^\d")
    if not has_digit.any():
        raise NoSeriesError(f"{table.name}: {_why_no_times(table)}")
    last_line = has_digit[::-1].idxmax()
    footer = times.loc[last_line + 1 :]
    if len(footer) and not footer.iloc[-1].upper().startswith("PVGIS"):
        warn(f"{table.name}: the rows from line {footer.index[0]} on have no time and are left out.")
    return replace(table, cells=table.cells.loc[:last_line])
