"""Dates and times as they are written. `clocks` then places them on UTC."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from h2grid.errors import InputError

YEARS = range(1900, 2150)  # pandas cannot subtract times that are 292 years apart
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
# Any other tag of OFFSET is UTC.
_TAG_HOURS = {"WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3}
_MINUTES_PER_DAY = 1440

_DATE = r"\d{1,4}[-./ ](?:\d\d?|[a-z]{3,9})[-./ ]\d{1,4}|[a-z]{3,9} \d\d?,? \d{4}|\d{8}(?:[.,]0+)?"
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d{1,9})?)?(?: ?[ap]m)?"
OFFSET = r"(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|Z|UTC|GMT|[WCE]ES?T|MES?Z"
_FLAGS = re.IGNORECASE | re.ASCII
DATE = re.compile(_DATE, _FLAGS)
TIME_OF_DAY = re.compile(rf"{_TIME}(?: ?[-\u2013] ?{_TIME}| ?(?:{OFFSET}))?", _FLAGS)
STAMP = re.compile(
    rf"(?P<date>{_DATE})(?:T|,? +)(?P<time>{_TIME})(?: ?\(?(?P<offset>{OFFSET})\)?)?"
    rf"(?: ?[-/\u2013] ?(?:(?P<end_date>{_DATE})[T ]+)?(?P<end_time>{_TIME})"
    rf"(?: ?\(?(?P<end_offset>{OFFSET})\)?)?)?",
    _FLAGS,
)
UNIX_TIME = re.compile(r"\d{10}(?:\d{3})?(?:\.0*)?", re.ASCII)
_MONTH_TO_HOUR = r"(0[1-9]|1[0-2])([0-2]\d|3[01])[T:_ ]?([01]\d|2[0-4])"
COMPACT = re.compile(rf"((?:19|20)\d\d){_MONTH_TO_HOUR}(?::?([0-5]\d))?(?:[0-5]\d)?(Z)?(?:\.0*)?", re.ASCII)
COMPACT_WITHOUT_CENTURY = re.compile(rf"\d\d{_MONTH_TO_HOUR}[0-5]\d", re.ASCII)


def parse_stamps(cells: pd.Series, name: str, place: str = "line") -> pd.DataFrame:
    """Per cell, the `wall` time of its start, its `offset_minutes` from UTC and its length in `minutes`.

    The last two are NaN where the text does not state them.
    """
    codes, texts = pd.factorize(cells)
    try:
        stamps = _parse(texts.tolist())
    except _UnreadableError as error:
        position, cause = error.args
        line = cells.index[np.argmax(codes == position)]
        raise InputError(f"{name}, {place} {line}: {texts[position][:60]!r} {cause}.") from None
    return stamps.iloc[codes].set_axis(cells.index)


def parse_unix_times(numbers: pd.Series, name: str) -> pd.Series:
    """UTC times from seconds or milliseconds since 1970."""
    seconds = numbers.where(numbers < 1e11, numbers / 1000)
    if not seconds.between(1e8, 5e9).all():
        raise InputError(f"{name}: a time is missing or not in seconds since 1970. Download the file again.")
    return pd.to_datetime(seconds.round().astype("int64"), unit="s", utc=True)


def duration_minutes(code: str, name: str) -> int:
    """The length that a resolution such as PT15M or PT1H stands for."""
    match = re.fullmatch(r"PT([1-9]\d?)([MH])", code.upper(), re.ASCII)
    if match is None:
        raise InputError(f"{name}: the resolution {code[:20]!r} is not read. Use PT15M, PT30M or PT60M data.")
    return int(match[1]) * (60 if match[2] == "H" else 1)


def offset_minutes(text: str) -> int:
    """Minutes ahead of UTC, for text that matches `OFFSET`."""
    tag, sign, digits = re.split(r"([+-]|$)", text.upper().replace(":", ""), maxsplit=1)
    hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits or 0), 0)
    if hours > 14 or minutes > 59:
        raise ValueError(text)
    return 60 * _TAG_HOURS.get(tag, 0) + (-1 if sign == "-" else 1) * (60 * hours + minutes)


class _UnreadableError(Exception):
    """The position of a text, and what is wrong with it."""


def _parse(texts: list[str]) -> pd.DataFrame:
    parts = pd.DataFrame(map(_split, range(len(texts)), texts), columns=list(STAMP.groupindex), dtype=object)
    epoch_day = partial(_epoch_day, day_first=_is_day_first(parts))
    day, end_day = (_convert(parts[column], epoch_day) for column in ("date", "end_date"))
    time, end_time = (_convert(parts[column], _minute_of_day) for column in ("time", "end_time"))
    offset, end_offset = (_convert(parts[column], offset_minutes) for column in ("offset", "end_offset"))

    # An end without a date of its own falls on the next day if it is not later than the start.
    days = (end_day - day).fillna((end_time <= time).astype(float))
    minutes = days * _MINUTES_PER_DAY + end_time - time - (end_offset - offset).fillna(0)
    wall = pd.to_datetime((60 * (day * _MINUTES_PER_DAY + time)).round().astype("int64"), unit="s")
    return pd.DataFrame({"wall": wall, "offset_minutes": offset, "minutes": minutes})


def _split(position: int, text: str) -> tuple[str | None, ...]:
    if compact := COMPACT.fullmatch(text):
        text = f"{compact[1]}-{compact[2]}-{compact[3]} {compact[4]}:{compact[5] or '00'}{compact[6] or ''}"
    match = STAMP.fullmatch(text) or STAMP.fullmatch(f"{text} 00:00")  # spreadsheets leave out midnight
    if match is None:
        raise _UnreadableError(position, "is not a date with a time. Write it like 2021-07-01T11:00Z")
    return match.groups()


def _convert(texts: pd.Series, convert: Callable[[str], float]) -> pd.Series:
    """Convert each distinct text once: a year of quarter-hours has only 365 dates and 96 times."""
    values = {}
    for position, text in texts.dropna().drop_duplicates().items():
        try:
            values[text] = convert(text)
        except ValueError:
            span = f"{YEARS[0]} to {YEARS[-1]}"
            raise _UnreadableError(position, f"is not a valid time in the years {span}. Correct it") from None
    return texts.map(values).astype(float)


def _is_day_first(parts: pd.DataFrame) -> bool:
    """Whether 01/02/2021 is in February, judged by all the dates of the column."""
    pairs = {
        position: (int(match[1]), int(match[2]))
        for position, text in parts["date"].drop_duplicates().items()
        if (match := re.match(r"(\d\d?)\D(\d\d?)\D", text))
    }
    if any(first > 12 for first, _ in pairs.values()):
        return True
    if any(second > 12 for _, second in pairs.values()):
        return False
    for position, (first, second) in pairs.items():
        # Nobody writes the month first with dots, and ENTSO-E's intervals always have the day first.
        if first != second and "." not in parts["date"][position] and not parts["end_date"][position]:
            raise _UnreadableError(position, "may have the day or the month first. Write dates as YYYY-MM-DD")
    return True


def _epoch_day(text: str, day_first: bool) -> int:
    first, second, third = re.findall(r"\w+", re.sub(r"^(\d{4})(\d\d)(\d\d)([.,]0+)?$", r"\1-\2-\3", text))
    if first.isdigit() and len(first) > 2:
        year, month, day = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    full_year = int(year) + 2000 * (len(year) == 2)
    if full_year not in YEARS:
        raise ValueError(text)
    month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
    return (date(full_year, month_number, int(day)) - date(1970, 1, 1)).days


def _minute_of_day(text: str) -> float:
    digits = text.lower().rstrip(" apm")
    hour, minute, second, *_ = [*map(float, digits.replace(",", ".").split(":")), 0]
    if text.lower().endswith("m"):
        if hour > 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * text.lower().endswith("pm")
    if 60 * hour + minute > _MINUTES_PER_DAY or minute >= 60 or second >= 60:
        raise ValueError(text)
    return 60 * hour + minute + round(second) / 60
