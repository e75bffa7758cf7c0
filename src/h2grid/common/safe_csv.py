"""CSV in which the user's text stays text when a spreadsheet opens it."""

import re
from typing import Any

import pandas as pd

DAY_NAME_COLUMNS = ("scenario", "day", "worst_day")
BUS_COLUMNS = ("bus", "from_bus", "to_bus", "unsupplied_bus")

# A plain negative number is harmless, and is a likely label in a sweep.
_FORMULA = re.compile(r"(?!-\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r\n'])")
# What a spreadsheet could take for a number, date or truth value, or our loader for a comment or a total.
# Small whole numbers are spared, since they come back from a spreadsheet as they went in.
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NOT_PLAIN_TEXT = re.compile(
    rf"(?!(0|[1-9]\d{{0,8}})$)[\W\d]+((e|t|[ap]m|{_MONTH})[\W\d]*)?$|{_MONTH}\W*\d"
    r"|#|(true|false|(grand )?(total|sum)s?:?)$",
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
    if not isinstance(value, str) or _DATE.fullmatch(value):
        return value
    return f"'{value}" if _FORMULA.match(value) or (is_day_name and _NOT_PLAIN_TEXT.match(value)) else value


def unguarded(name: str) -> str:
    """The name of a day, a bus or an element without its guard. Only some can have one."""
    rest = name.removeprefix("'")
    return rest if re.match(r"[\W\d]", rest) or _NOT_PLAIN_TEXT.match(rest) else name


def has_bus_names(table: pd.DataFrame) -> bool:
    """Whether any bus is no whole number, in a table whose `BUS_COLUMNS` were read as text."""
    ids = {bus for name in table.columns.intersection(BUS_COLUMNS) for bus in table[name].dropna().unique()}
    return not all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", bus) for bus in ids)


def with_bus_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Such a table with numbers for its buses, if none has a name."""
    if has_bus_names(table):
        return table
    columns = table.columns.intersection(BUS_COLUMNS)
    return table.assign(**{name: pd.to_numeric(table[name]) for name in columns})
