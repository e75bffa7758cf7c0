"""The scenario table: one row per day and hour."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from h2grid.data.tables import Table, read_table
from h2grid.errors import InputError
from h2grid.files import write_text
from h2grid.scenarios.days import Day, Scenarios

COLUMNS = ("scenario", "probability", "hour", "load_factor", "price_eur_per_mwh", "wind_factor")
ROUNDING_ERROR = 5.000001e-7  # of a probability written with six decimals

# What a spreadsheet could take for a formula, number, date or truth value, or our loader for a comment or
# a total. Small whole numbers are spared, since they come back from a spreadsheet as they went in.
_NOT_PLAIN_TEXT = re.compile(
    r"(?!(0|[1-9]\d{0,8})$)[\W\d]|(true|false|(grand )?(total|sum)s?:?)$"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d",
    re.IGNORECASE,
)


def read_scenarios(path: str | Path) -> Scenarios:
    """The days of a CSV or XLSX table, in the order in which they first appear."""
    table = read_table(Path(path), COLUMNS)
    rows = pd.DataFrame({column: table.numbers(column) for column in COLUMNS[1:]})
    _check_values(table, rows)
    names = table.cells["scenario"].map(_from_cell)
    days = [_day(table, name, hours) for name, hours in rows.groupby(names, sort=False)]
    _check_lengths(table, days)
    total = sum(day.probability for day in days)
    if abs(total - 1) > ROUNDING_ERROR * len(days):
        raise InputError(
            f"{table.name}: the probabilities of the {len(days)} scenarios sum to {total:.7g}, not 1. "
            "Correct them, with six decimals or more."
        )
    return tuple(replace(day, probability=day.probability / total) for day in days)


def write_scenarios(scenarios: Scenarios, path: str | Path) -> None:
    lines = [",".join(COLUMNS)]
    for day in scenarios:
        for hour, values in enumerate(
            zip(day.load_factor, day.price_eur_per_mwh, day.wind_factor, strict=True)
        ):
            numbers = (f"{number:.10g}" for number in (day.probability, hour, *values))
            lines.append(",".join([_to_cell(day.name), *numbers]))
    write_text(path, "\n".join(lines) + "\n")


def _check_values(table: Table, rows: pd.DataFrame) -> None:
    rules = {
        "scenario": (table.cells["scenario"] != "", "a name"),
        "probability": (rows["probability"].between(0, 1, inclusive="right"), "above 0 and at most 1"),
        "hour": ((rows["hour"] >= 0) & (rows["hour"] % 1 == 0), "a whole number from 0"),
        "load_factor": (rows["load_factor"] >= 0, "0 or more"),
        "price_eur_per_mwh": (rows["price_eur_per_mwh"].notna(), "a number"),
        "wind_factor": (rows["wind_factor"].between(0, 1), "between 0 and 1"),
    }
    for column, (valid, expected) in rules.items():
        if not valid.all():
            line = valid.idxmin()
            raise table.error(
                line, f"{column} must be {expected}, but is {table.cells[column][line] or 'empty'}."
            )


def _day(table: Table, name: str, rows: pd.DataFrame) -> Day:
    probability = rows["probability"].iloc[0]
    if (differs := rows["probability"] != probability).any():
        raise table.error(
            differs.idxmax(), f"scenario {name!r} has another probability than in its first row. Give it one."
        )
    if (repeated := rows["hour"].duplicated()).any():
        line = repeated.idxmax()
        raise table.error(line, f"scenario {name!r} has hour {rows['hour'][line]:g} twice. Keep one row.")
    if missing := set(range(len(rows))) - set(rows["hour"]):
        raise InputError(
            f"{table.name}: scenario {name!r} has no hour {min(missing)}. Count its hours from 0 "
            "without gaps, and spell its name alike in every row."
        )
    hourly = rows.sort_values("hour")
    return Day(name, float(probability), *(hourly[column].to_numpy() for column in COLUMNS[3:]))


def _check_lengths(table: Table, days: list[Day]) -> None:
    for day in days:
        if len(day.load_factor) != len(days[0].load_factor):
            raise InputError(
                f"{table.name}: scenario {day.name!r} has {len(day.load_factor)} hours, but {days[0].name!r} "
                f"has {len(days[0].load_factor)}. Give all scenarios the same hours."
            )


def _to_cell(name: str) -> str:
    """An apostrophe keeps a name text, and quotes keep its punctuation from passing for a separator."""
    text = f"'{name}" if _NOT_PLAIN_TEXT.match(name) else name
    return text if re.fullmatch(r"[\w .'-]+", text) else '"' + text.replace('"', '""') + '"'


def _from_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _NOT_PLAIN_TEXT.match(text[1:]) else text
