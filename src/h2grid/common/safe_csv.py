"""CSV in which the user's text stays text when a spreadsheet opens it."""

import re
from typing import Any

import pandas as pd

DAY_NAME_COLUMNS = ("scenario", "day", "worst_day")

# A plain negative number is harmless, and is a likely label in a sweep.
_FORMULA = re.compile(r"(?!-\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r\n'])")
# What a spreadsheet could take for a formula, number, date or truth value, or our loader for a comment or
# a total. Small whole numbers are spared, since they come back from a spreadsheet as they went in.
_NOT_PLAIN_TEXT = re.compile(
    r"(?!(0|[1-9]\d{0,8})$)[\W\d]|(true|false|(grand )?(total|sum)s?:?)$"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")  # a real day's name, which may well be taken for the date that it is


def to_csv(table: pd.DataFrame) -> str:
    """A table as CSV, with all its text guarded."""
    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = table[name].apply(guarded, is_day_name=name in DAY_NAME_COLUMNS)
    return safe.to_csv(index=False, header=[*map(guarded, table)], float_format="%.12g", lineterminator="\n")


def guarded(value: Any, is_day_name: bool = False) -> Any:
    """The value, behind an apostrophe if it would run as a formula, or is a day's name that could change."""
    unsafe = _NOT_PLAIN_TEXT if is_day_name else _FORMULA
    needs_guard = isinstance(value, str) and unsafe.match(value) and not _DATE.fullmatch(value)
    return f"'{value}" if needs_guard else value


def unguarded(day_name: str) -> str:
    """A day's name without its guard, which a date may have too. Any other apostrophe is part of the name."""
    return day_name[1:] if day_name.startswith("'") and _NOT_PLAIN_TEXT.match(day_name[1:]) else day_name
