"""Where on a sheet the header and the times of a series are."""

import re
from dataclasses import replace

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.words import spelling_key
from h2grid.tables.loader import UNNAMED, Table
from h2grid.tables.numbers import is_number
from h2grid.tables.stamps import COMPACT, DATE, STAMP, TIME_OF_DAY, UNIX_TIME
from h2grid.timeseries.formats.forms import SeriesTable, form_of
from h2grid.timeseries.readings import NoSeriesError

_SAMPLE_ROWS = 200
_START = re.compile(r"(?i)start|from|begin|d[eé]but|(\b|_)(von|van|ab)\b")
_END = re.compile(
    r"(?i)until|(\b|_|time|date|hour|period|interval)(end|eind|to\W*$|(bis|tot|fin)\b)|(?-i:End)"
)
_OTHER_TIME = re.compile("(?i)update|create|publi|intraday")
_LOCAL = re.compile("(?i)local|woz")
# What the column of times has in a lower row of the header.
_SUBHEADING = re.compile(r"(?i)-|units?|einheit|[\[(].*[\])]|utc|cet(/cest)?|dd\W?mm.*|yyyy\W.*")
_HEIGHT = re.compile("(?i)height|höhe|hoogte|hauteur")
_CALENDAR = ("year|yr", "month|mo", "day|dy", "hour|hr|hourutc")
_NO_TIMES = (
    "no rows with a date and time. Give a provider's hourly export, or a table with the columns "
    "time_utc and value and times like 2021-07-01T11:00Z (not a spreadsheet's serial numbers)."
)


def series_table(sheet: Table, stamp: str | None = None) -> SeriesTable:
    """The sheet's data rows under their headings, with its column of times and its provider's form.

    A column of starts goes before one of ends, unless the user's `stamp` is the end.
    """
    sheet = _with_whole_stamps(_with_calendar_times(_longest_block(sheet)))
    for pattern in (STAMP, COMPACT, UNIX_TIME, DATE):
        if time_columns := _columns_like(sheet, pattern):
            break
    else:
        raise NoSeriesError(f"{sheet.name}: {_NO_TIMES}")
    rows = sheet.top_rows()
    first_row = _first_data_row(rows, time_columns[0], pattern)
    header = _header(rows[:first_row], time_columns[0])
    headings = [" ".join(row[k] for row in header if row[k]) for k in range(len(rows[0]))]
    title = "\n".join("\t".join(row) for row in rows[: first_row - len(header)])
    table = sheet.headed(headings, first_row)

    def rank(heading: str) -> tuple[bool, ...]:
        return (
            bool(_OTHER_TIME.search(heading)),
            (stamp_in(heading) == "end") != (stamp == "end"),
            "utc" not in heading.lower(),
            bool(_LOCAL.search(heading)),
        )

    time = min(table.cells.columns[time_columns], key=rank)
    if _OTHER_TIME.search(time) and not (stamp or stamp_in(time)):
        raise NoSeriesError(f"{sheet.name}: {time!r} is not the time of each interval.", stamp="start")
    table, time = _longest_beside(table, time)
    form = form_of(list(table.cells), title)
    table = replace(table, thousands=form.thousands)
    return _dated_rows(SeriesTable(**vars(table), time=time, title=title, form=form))


def stamp_in(heading: str) -> str | None:
    """Whether a heading says that its times mark the `start` or the `end` of their intervals."""
    if _START.search(heading):
        return "start"
    return "end" if _END.search(re.sub(r"(?i)[\W_]{0,3}(utc|gmt|ces?t|local)", "", heading)) else None


def _longest_block(sheet: Table) -> Table:
    """Open-Meteo puts its current, hourly and daily values below each other, each under its own header."""
    block = (sheet.cells.iloc[:, :2] == "time").any(axis=1).cumsum()
    if "utc_offset_seconds" not in sheet.cells.iloc[0].tolist() or block.max() < 2:
        return sheet
    return replace(sheet, cells=sheet.cells[block.isin([0, block[block > 0].mode()[0]])])


def _longest_beside(table: Table, time: str) -> tuple[Table, str]:
    """The longest of the tables that stand side by side, as a meter's days and quarter-hours may."""
    is_time = table.cells.columns.str.strip() == time.strip()
    lengths = table.cells.loc[:, is_time].ne("").sum().to_numpy()
    if time.strip() == UNNAMED or len(set(lengths) - {0}) < max(2, len(lengths)):
        return table, time
    warn(f"{table.name}: has tables side by side, of which only the longest is read.")
    cells = table.cells.loc[:, is_time.cumsum() == lengths.argmax() + 1]
    return replace(table, cells=cells[cells.ne("").any(axis=1)]), cells.columns[0]


def _with_calendar_times(sheet: Table) -> Table:
    """With one column of times in place of those for the year, month, day, hour and any minute."""
    for position, row in enumerate(sheet.top_rows()):
        keys = list(map(spelling_key, row))
        columns = [k for part in _CALENDAR for k in _first_like(keys, part)]
        if len(columns) < len(_CALENDAR):
            continue
        if any(_columns_like(sheet, pattern) for pattern in (STAMP, COMPACT, UNIX_TIME, TIME_OF_DAY)):
            break
        columns += _first_like(keys, "minute|min")
        body = sheet.cells.iloc[position + 1 :, columns].replace(r"^(\d+)[.,]0+$", r"\1", regex=True)
        body = body[body.iloc[:, 0].str.contains(r"\d") & body.iloc[:, 1].str.fullmatch(r"\d+")]
        year, month, day, hour, *minute = (part for _, part in body.items())
        minutes = minute[0].str.zfill(2) if minute else "00"
        cells = sheet.cells.copy()
        cells.iloc[position, columns[0]] = " ".join(row[k] for k in columns)
        cells.loc[body.index, columns[0]] = year + "-" + month + "-" + day + " " + hour + ":" + minutes
        cells = cells.drop(columns=columns[1:])
        return replace(sheet, cells=cells.set_axis(range(cells.shape[1]), axis=1))
    return sheet


def _first_like(keys: list[str], pattern: str) -> list[int]:
    return [k for k, key in enumerate(keys) if re.fullmatch(pattern, key)][:1]


def _columns_like(sheet: Table, pattern: re.Pattern[str]) -> list[int]:
    """The columns in which most of the cells that start with a digit match."""
    sample = sheet.cells.iloc[:: max(1, len(sheet.cells) // _SAMPLE_ROWS)]
    columns = []
    for column, cells in sample.items():
        matches = list(filter(pattern.fullmatch, cells))
        is_meter_number = pattern is UNIX_TIME and len(matches) > 2 and len(set(matches)) == 1
        if 2 * len(matches) >= max(1, sum(cell[:1].isdigit() for cell in cells)) and not is_meter_number:
            columns.append(column)
    return columns


def _with_whole_stamps(sheet: Table) -> Table:
    """Put a date before each bare time of day, from a column beside it or from a row above it."""
    times = _columns_like(sheet, TIME_OF_DAY)
    if not times or _columns_like(sheet, STAMP):
        return sheet
    cells = sheet.cells.copy()

    def is_end(column: int) -> bool:
        return "end" in map(stamp_in, cells[column].head(_SAMPLE_ROWS))

    time = min(times, key=is_end)
    if dates := [column for column in _columns_like(sheet, DATE) if column != time]:
        cells[time] = (cells.pop(min(dates, key=is_end)) + " " + cells[time]).str.strip()
    else:
        cells = _with_day_blocks_dated(cells, time)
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


def _header(rows_above: list[list[str]], time_column: int) -> list[list[str]]:
    """The rows of the header. Those below the time's heading hold units, heights or sub-headings."""
    header: list[list[str]] = []
    for row in reversed(rows_above):
        label = row[time_column]
        if _HEIGHT.match(label):
            header.insert(0, [f"{cell} m" if is_number(cell) else cell for cell in row])
            continue
        header.insert(0, row)
        if label and not _SUBHEADING.fullmatch(label):
            break
    if len(header) > 1 and sum(map(bool, header[0])) == 1:
        del header[0]  # a title above a header that leaves the times unnamed
    return header


def _dated_rows(table: SeriesTable) -> SeriesTable:
    """Without a footer, and without the legend that joined files of counted periods repeat."""
    times = table.cells[table.time]
    has_digit = times.str.contains(r"\d:\d|^\d")
    if not has_digit.any():
        raise NoSeriesError(f"{table.name}: {_NO_TIMES}")
    if not table.form.period_minutes and all(map(DATE.fullmatch, times[has_digit])):
        raise NoSeriesError(
            f"{table.name}: has dates but no times like 11:00, as in daily or monthly data. "
            "Give hourly or finer times."
        )
    last_line = has_digit[::-1].idxmax()
    footer = times.loc[last_line + 1 :]
    if len(footer) and not footer.iloc[-1].upper().startswith("PVGIS"):
        warn(f"{table.name}: the rows from line {footer.index[0]} on have no time and are left out.")
    return table.only(has_digit if table.form.period_minutes else times.index <= last_line)
