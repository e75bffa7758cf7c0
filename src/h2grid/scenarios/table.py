"""The scenario table: one row per day and hour."""

import re
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.bus_ids import BusId, in_order, plain_id
from h2grid.common.element_columns import column_for, series_name
from h2grid.common.files import atomic
from h2grid.common.input_warnings import warn
from h2grid.common.safe_csv import guarded, unguarded
from h2grid.common.size_limits import check_cells
from h2grid.common.words import spelling_key
from h2grid.config.limits import check_days
from h2grid.errors import InputError
from h2grid.scenarios.days import START_COLUMN, Scenario, Scenarios
from h2grid.tables.loader import Table, read_table
from h2grid.tables.stamps import parse_stamps
from h2grid.timeseries.formats.elements import refuse_implausible

COLUMNS = ("scenario", "probability", "hour", "load_factor", "price_eur_per_mwh")
WIND_COLUMN = "wind_factor"
TABLE_COLUMN = "table"  # of a run's scenarios.csv that joins several tables
MARKET_COLUMNS = ("hydrogen_price_eur_per_kg", "hydrogen_sales_limit_kg")
DEMAND_COLUMN = "hydrogen_demand_kg_per_hour"
HOURLY_COLUMNS = ("solar_factor", DEMAND_COLUMN)
OPTIONAL_COLUMNS = (WIND_COLUMN, *MARKET_COLUMNS, *HOURLY_COLUMNS, START_COLUMN)
ROUNDING_ERROR = 5.000001e-7  # of a probability written with six decimals


def read_scenarios(path: str | Path) -> Scenarios:
    """Read scenarios from a table of your own, or from the `scenarios.csv` of a run.

    The scenarios keep the order in which they first appear. [Scenarios](scenarios.md) lists the optional
    columns.

    Args:
        path: A CSV or XLSX file with a row for each scenario and hour, and the columns `scenario`,
            `probability`, `hour`, `load_factor` and `price_eur_per_mwh`. It needs `wind_factor` too, unless
            nothing in the study uses wind.
    """
    table = _single_table(read_table(Path(path), COLUMNS, _optional_column))
    rows = pd.DataFrame(
        {column: table.numbers(column) for column in table.cells.columns[1:] if column != START_COLUMN}
    )
    _check_values(table, rows)
    refuse_implausible(table, rows[list(filter(column_for, rows))])
    names = table.cells["scenario"].map(unguarded)
    check_days(names.nunique(), len(rows), table.name)
    days = [_day(table, name, hours) for name, hours in rows.groupby(names, sort=False)]
    hours = days[0].hours
    if START_COLUMN in table.cells:
        days = [replace(day, start_utc=_start(table, names == day.name)) for day in days]
    elif odd := next((day for day in days if day.hours != hours), None):
        raise InputError(
            f"{table.name}: scenario {odd.name!r} has {odd.hours} hours, but {days[0].name!r} "
            f"has {hours}. Give all scenarios the same hours."
        )
    total = sum(day.probability for day in days)
    if abs(total - 1) > ROUNDING_ERROR * len(days):
        raise InputError(
            f"{table.name}: the probabilities of the {len(days)} scenarios sum to {total:.7g}, not 1. "
            "Correct them, with six decimals or more."
        )
    return tuple(replace(day, probability=day.probability / total) for day in days)


def write_scenarios(scenarios: Scenarios, path: str | Path) -> None:
    """Write the days as a CSV table, with the optional columns that some day has.

    A table that `read_scenarios` would find too large is refused here, before any job needs it.

    Each job reads the whole table. A year of the 1,343 series of SimBench's 1-EHV-mixed--0-no_sw takes about
    40 s and 1.3 GB on one core, and four days take a second.
    """
    days = [_numbers(day) for day in scenarios]
    columns = list(dict.fromkeys([*COLUMNS[1:], *(column for day in days for column in day)]))
    headings = [COLUMNS[0], *columns, *([START_COLUMN] if scenarios[0].has_time_stamps else [])]
    hours = sum(day.hours for day in scenarios)
    cure = "Use fewer days, or give network.profiles fewer series, such as one for each bus."
    check_cells((1 + hours) * len(headings), f"{hours:,} hours of {len(headings):,} columns", cure)
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_quoted, headings)) + "\n")
        for day, numbers in zip(scenarios, days, strict=True):
            name = _quoted(guarded(day.name, is_day_name=True))
            start = f",{day.times_utc[0]}Z" if day.has_time_stamps else ""
            layout = ",".join("%.10g" if column in numbers else "" for column in columns)
            for row in np.column_stack([numbers[column] for column in columns if column in numbers]):
                file.write(f"{name},{layout % tuple(row.tolist())}{start}\n")


def _numbers(day: Scenario) -> dict[str, Floats]:
    """Each column that the day has, by hour."""
    hours = day.hours
    values = {
        "hour": np.arange(hours),
        **{
            name: getattr(day, name)
            for name in ("probability", *COLUMNS[3:], WIND_COLUMN, *MARKET_COLUMNS, *HOURLY_COLUMNS)
        },
        **{
            series_name(WIND_COLUMN, bus): day.wind_factor_by_bus[bus]
            for bus in in_order(day.wind_factor_by_bus)
        },
        **day.series,
    }
    return {column: np.broadcast_to(value, hours) for column, value in values.items() if value is not None}


def _single_table(table: Table) -> Table:
    """Refuse joined tables. From the rows of one of them, drop its name and the columns of the others."""
    cells = table.cells
    if TABLE_COLUMN in cells and cells.duplicated(["scenario", "hour"]).any():
        names = cells[TABLE_COLUMN].unique()
        if len(names) > 1:
            raise InputError(
                f"{table.name} joins {len(names)} scenario tables. Keep only the rows in which the column "
                f"'{TABLE_COLUMN}' has one name, such as {names[0]}."
            )
    empty = [name for name in (WIND_COLUMN, START_COLUMN) if name in cells and (cells[name] == "").all()]
    return replace(table, cells=cells.drop(columns=[TABLE_COLUMN, *empty], errors="ignore"))


def _optional_column(heading: str) -> str | None:
    """The optional column that a heading stands for. Warns of any other."""
    key = spelling_key(heading)
    if (bus := _wind_bus(heading)) is not None:
        return series_name(WIND_COLUMN, bus)
    column = column_for(heading) or next(
        (name for name in (*OPTIONAL_COLUMNS, TABLE_COLUMN) if spelling_key(name) == key), None
    )
    if column is None:
        warn(
            f"The scenario table's column {repr(heading) if heading else 'without a heading'} is not used. "
            f"The optional columns are {', '.join(OPTIONAL_COLUMNS)}, {WIND_COLUMN}_<bus id> and the "
            "series of elements, such as load_3_mw."
        )
    return column


def _wind_bus(heading: str) -> BusId | None:
    """The bus in a heading such as `wind_factor_5` or `wind_factor[North]`, if it is one."""
    if named := re.fullmatch(r"(?i)wind[ _]?factor[ _]?\[(.+)\]", heading):
        return plain_id(named[1])
    numbered = re.fullmatch(r"windfactor(?:bus)?(\d{1,15})", spelling_key(heading))
    return int(numbered[1]) if numbered else None


def _check_values(table: Table, rows: pd.DataFrame) -> None:
    rules = {
        "scenario": (table.cells["scenario"] != "", "a name"),
        "probability": (rows["probability"].between(0, 1, inclusive="right"), "above 0 and at most 1"),
        "hour": ((rows["hour"] >= 0) & (rows["hour"] % 1 == 0), "a whole number from 0"),
        "load_factor": (rows["load_factor"] >= 0, "0 or more"),
        "price_eur_per_mwh": (rows["price_eur_per_mwh"].notna(), "a number"),
    }
    for column in filterfalse(column_for, rows.columns[len(COLUMNS) - 1 :]):
        is_amount = column in (*MARKET_COLUMNS, DEMAND_COLUMN)
        most, expected = (np.inf, "0 or more") if is_amount else (1, "between 0 and 1")
        is_left_out = rows[column].isna() & (column != WIND_COLUMN)
        rules[column] = (is_left_out | rows[column].between(0, most), expected)
    for column, (valid, expected) in rules.items():
        if not valid.all():
            line = valid.idxmin()
            found = table.cells[column][line] or "empty"
            raise table.error(line, f"{column} must be {expected}, but is {found}.")


def _day(table: Table, name: str, rows: pd.DataFrame) -> Scenario:
    rows = rows.dropna(axis="columns", how="all")
    if (blank := rows.isna()).any(axis=None):
        column = blank.any().idxmax()
        fault = f"scenario {name!r} lacks {column} here. Give it in all of its rows, or in none."
        raise table.error(blank[column].idxmax(), fault)
    daily: dict[str, Any] = rows.filter(["probability", *MARKET_COLUMNS]).iloc[0].to_dict()
    for column, value in daily.items():
        if (differs := rows[column] != value).any():
            fault = f"scenario {name!r} has another {column} than in its first row. Give it one."
            raise table.error(differs.idxmax(), fault)
    if (repeated := rows["hour"].duplicated()).any():
        line = repeated.idxmax()
        raise table.error(line, f"scenario {name!r} has hour {rows['hour'][line]:g} twice. Keep one row.")
    if missing := set(range(len(rows))) - set(rows["hour"]):
        raise InputError(
            f"{table.name}: scenario {name!r} has no hour {min(missing)}. Count its hours from 0 "
            "without gaps, and spell its name alike in every row."
        )
    by_bus = {column: bus for column in rows if (bus := _wind_bus(column)) is not None}
    if by_bus and WIND_COLUMN not in rows:
        raise InputError(
            f"{table.name}: {next(iter(by_bus))} needs a column {WIND_COLUMN} for all other buses. Add it."
        )
    hourly = dict(zip(rows.columns, rows.sort_values("hour").to_numpy().T.copy(), strict=True))
    return Scenario(
        name,
        **{
            column: hourly[column]
            for column in (*COLUMNS[3:], WIND_COLUMN, *HOURLY_COLUMNS)
            if column in hourly
        },
        **daily,
        wind_factor_by_bus={bus: hourly[column] for column, bus in by_bus.items()},
        series={column: values for column, values in hourly.items() if column_for(column)},
    )


def _start(table: Table, is_own: pd.Series) -> np.datetime64:
    """A time without an offset is in UTC."""
    stamps = parse_stamps(
        table.cells[START_COLUMN][is_own].str.replace(r"^([^:]+)$", r"\1 00:00", regex=True), table.name
    )
    times = stamps.wall - pd.to_timedelta(stamps.offset_minutes.fillna(0), unit="min")
    if (differs := times != times.iloc[0]).any():
        fault = f"{START_COLUMN} differs from that of the scenario's first row. Give the start of its hour 0."
        raise table.error(differs.idxmax(), fault)
    return times.iloc[0].to_datetime64()


def _quoted(text: str) -> str:
    """Quotes keep a name's punctuation from passing for a separator."""
    return text if re.fullmatch(r"[\w .'-]+", text) else '"' + text.replace('"', '""') + '"'
