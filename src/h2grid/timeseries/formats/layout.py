"""Where on a sheet the header and the times of a series are."""

import re
from dataclasses import replace

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.timeseries.readings import NoSeriesError
from h2grid.timeseries.tables.loader import Table
from h2grid.timeseries.tables.numbers import is_number
from h2grid.timeseries.tables.stamps import DATE, STAMP, TIME_OF_DAY, UNIX_TIME

_SAMPLE_ROWS = 200
_NOT_THE_START = re.compile(
    r"(?i)^(?!.*(start|from))(.*(update|create|publi|intraday|until|\bend|_end|end\b|ending|(time|date|\b|_)to\b))"
)
_UNIT = re.compile(r"(?i)|-|units?|[\[(].*[\])]|utc|cet(/cest)?")


def series_table(sheet: Table) -> tuple[Table, str]:
    """The sheet's data rows under their headings, and the heading of the column of start times."""
    sheet = _with_whole_stamps(sheet)
    time_columns = _columns_like(sheet, STAMP) or _columns_like(sheet, UNIX_TIME)
    if not time_columns:
        raise NoSeriesError(f"{sheet.name}: {_why_no_times(sheet)}")
    rows = sheet.top_rows()
    first_row = _first_data_row(rows, time_columns[0])
    table = sheet.headed(_headings(rows[:first_row], time_columns[0], len(rows[0])), first_row)

    headings = [table.cells.columns[column] for column in time_columns]
    starts = [heading for heading in headings if not _NOT_THE_START.search(heading)]
    if not starts:
        raise NoSeriesError(
            f"{sheet.name}: {headings[0]!r} is not the start of each interval. Add a column that is."
        )
    time = next((heading for heading in starts if "utc" in heading.lower()), starts[0])
    return _without_footer(table, time), time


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


def _first_data_row(rows: list[list[str]], time_column: int) -> int:
    """The first row with a time and a number, or the start of the run of dated rows that leads up to it."""
    is_dated = [row[time_column][:1].isdigit() or bool(STAMP.fullmatch(row[time_column])) for row in rows]
    has_number = [any(map(is_number, row[:time_column] + row[time_column + 1 :])) for row in rows]
    both = [position for position in range(len(rows)) if is_dated[position] and has_number[position]]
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
    has_digit = table.cells[time].str.contains(r"\d:\d|^\d")
    if not has_digit.any():
        raise NoSeriesError(f"{table.name}: {_why_no_times(table)}")
    last_line = has_digit[::-1].idxmax()
    if len(footer := table.cells.loc[last_line + 1 :]):
        warn(f"{table.name}: the rows from line {footer.index[0]} on have no time and are left out.")
    return replace(table, cells=table.cells.loc[:last_line])
