"""Readings from a table with a column of times, in any of the `forms`."""

import re
from dataclasses import replace
from datetime import timezone, tzinfo
from functools import cache

import numpy as np
import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.words import spelling_key
from h2grid.errors import InputError
from h2grid.timeseries.areas import area_name
from h2grid.timeseries.checks import refuse_other_currencies
from h2grid.timeseries.clocks import clock_in, clock_in_title, clock_named, solar_clock, to_utc
from h2grid.timeseries.formats import forms
from h2grid.timeseries.formats.columns import named_column, value_columns
from h2grid.timeseries.formats.dwd import with_early_offsets
from h2grid.timeseries.formats.forms import Form, columns_matching, form_of, number_in
from h2grid.timeseries.formats.layout import series_table, stamps_of
from h2grid.timeseries.formats.units import Unit, height_in, unit_in
from h2grid.timeseries.hourly import in_quarters, step_minutes
from h2grid.timeseries.readings import (
    FACTORS,
    UNITS,
    NoSeriesError,
    OnlyFactorsError,
    Request,
    UnsettledError,
    readings,
)
from h2grid.timeseries.tables.loader import Table
from h2grid.timeseries.tables.stamps import duration_minutes

# The file library lists one place as bidding zone, country and control area, which may differ a little.
_AREA_TYPES = ("BZN", "CTY", "CTA")
_LATER_AUCTION = r"(?i)(sequence)? ?[2-9]([.,]0)?"


def read_sheet(request: Request, sheet: Table) -> pd.DataFrame:
    """The readings of one kind in a sheet with a column of times."""
    table, time = series_table(sheet, request.hints.stamp)
    form, named = form_of(table), named_column(request, table)
    is_dwd = form is forms.FORMS["DWD"]
    columns = {named: ""} if named else value_columns(request, table, time, form)
    table = _actual_rows(replace(table, thousands=form.thousands))
    areas = _column(table, form.area).map(cache(area_name))
    # A file of DWD is named for its one station, whose number is none of KNMI's.
    areas = areas if not is_dwd or areas.nunique() > 1 else areas * 0
    table = _one_area_type(table, areas)

    stamp = request.hints.stamp or ("end" if columns_matching(form.ends, columns) else "start")
    stamps = stamps_of(table, time, stamp)
    rows = pd.DataFrame(
        {
            "minutes": stamps["minutes"].fillna(_resolutions(table)),
            "area": areas[table.cells.index],
            "is_main_auction": ~_column(table, forms.SEQUENCE).str.fullmatch(_LATER_AUCTION),
        }
    )
    if form.is_hourly and step_minutes(stamps["wall"]) > 55:
        stamps["wall"] = (stamps["wall"] + pd.Timedelta(minutes=30 * (stamp == "end"))).dt.floor("h")
    if is_dwd and not (request.hints.timezone or clock_in(time)):
        stamps = with_early_offsets(stamps, table.cells)
    clock, parts = _clock(request, table, time, form, stamps), []
    for column, area in columns.items():
        values, currency = _values(request, table, form, column, stamps["wall"], rows["minutes"])
        # A fault in the times should not hide the one that no other file of this kind would mend.
        if len(columns) == 1 and currency.nunique() == 1:
            refuse_other_currencies(currency, table.name)
        part = rows.assign(value=values, area=rows["area"].replace("", area))
        part = _placed(part, stamps, clock, stamp, table.name)
        height_m = np.fmax(height_in(column), number_in(table.title, form.height))
        stated = {"currency": currency[part.index], "height_m": height_m, "is_named_column": bool(named)}
        parts.append(readings(table.name, **part, **stated))
    return pd.concat(parts)


def _values(
    request: Request, table: Table, form: Form, column: str, wall: pd.Series, minutes: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """In our unit, unless the user gives a scale, and with each row's currency if that is not the euro."""
    kind = request.kind
    added = form.parts[1:] if form.parts[:1] == (spelling_key(column),) else ()
    numbers = (table.numbers(each) for each in table.cells if each == column or spelling_key(each) in added)
    values = sum((each.mask(each == form.missing) for each in numbers), pd.Series(0.0, table.cells.index))
    if kind in FACTORS and columns_matching(forms.OUTPUT, [column]):
        raise OnlyFactorsError(table.name, kind)
    other = {"wind-factor": "solar|photovoltaic", "solar-factor": "wind"}.get(kind, forms.NOTHING)
    if re.search(rf"(?i)renewables\.ninja\W+({other})", table.title):
        raise NoSeriesError(f"{table.name}: its title says that it holds no {kind}. Give another file.")
    if request.hints.scale:
        return values, _column(table, forms.NOTHING)
    if kind in FACTORS.values() and columns_matching("^(electricity|p)$", [column]):
        if not (size := number_in(table.title, form.capacity[0])) > 0:
            raise UnsettledError(f"{table.name}: has an output, but not its capacity.", scale="1/CAPACITY")
        return values / (size * form.capacity[1]), _column(table, forms.NOTHING)

    # NASA POWER gives each column's unit in a line of its title.
    legend = re.findall(rf"(?im)^{re.escape(column)} .*(\(.*\))\s*$", table.title)
    stated = [unit for pattern, unit in form.units.items() if columns_matching(pattern, [column])]
    texts = " ".join([column, *legend, *stated]) + " " + _column(table, forms.UNIT)
    units = {text: unit_in(kind, text) for text in texts.unique()}
    if wrong := [text.strip() for text, unit in units.items() if unit is None]:
        raise UnsettledError(f"{table.name}: {wrong[0]!r} is not in {UNITS[kind]}.", scale="FACTOR")
    for line in (
        re.findall(r"(?im)^.*\bin [^\t\n]*(?=\t*$)", table.title) if kind in ("load", "price") else ()
    ):
        if set(units.values()) == {Unit()} and unit_in(kind, line) != Unit() and column not in line:
            warn(
                f"{table.name}: its title says {line[:60]!r}, but {column!r} is taken to be in {UNITS[kind]}."
            )
    unit = pd.DataFrame([*map(units.get, texts)], texts.index, Unit._fields)
    if unit["is_amount"].any():
        values = values.mask(
            unit["is_amount"], values * 60 / minutes.fillna(_even_step(wall, minutes, table.name))
        )
    currency = unit["currency"].mask(unit["currency"] == "", _column(table, forms.CURRENCY).str.upper())
    return values * unit["factor"], currency


def _even_step(wall: pd.Series, minutes: pd.Series, name: str) -> float:
    """The length of the intervals whose amounts a table holds, where its times do not state it."""
    gaps = wall[minutes.isna()].drop_duplicates().sort_values().diff() / pd.Timedelta(minutes=1)
    if gaps.min() > 60 or (gaps.between(gaps.min(), 60, "right") & (gaps == gaps.shift())).any():
        raise InputError(
            f"{name}: has an amount for each interval, but those differ in length or are over an hour long. "
            "Give hourly or finer data, with one resolution in each file."
        )
    return step_minutes(wall)


def _clock(request: Request, table: Table, time: str, form: Form, stamps: pd.DataFrame) -> tzinfo | None:
    """An offset that the file states goes first, then the user's word, and then what is usual."""
    stated = clock_in(time) or (clock_in_title(table.title) if form.title != forms.NOTHING else None)
    given, is_local = request.hints.timezone, stamps["offset_minutes"].isna().any()
    if given and is_local and not isinstance(stated, timezone):
        return clock_named(given)
    if given and stated != clock_named(given):
        warn(f"{table.name}: states how its times stand to UTC, so the timezone {given} is not used.")
    if (clock := stated or clock_in(form.clock)) or not is_local:
        return clock
    if form is forms.FORMS["NASA POWER"] and (clock := solar_clock(table.title)):
        warn(
            f"{table.name}: names no clock, so its times are taken to be local solar time, which is {clock}."
        )
    elif request.timezone:
        clock = clock_named(request.timezone)
        warn(f"{table.name}: names no clock, so its times are taken to be those of {request.timezone}.")
    return clock


def _placed(
    rows: pd.DataFrame, stamps: pd.DataFrame, clock: tzinfo | None, stamp: str, name: str
) -> pd.DataFrame:
    """The rows with their UTC `start`."""
    is_end = stamps["minutes"].isna() & (stamp == "end")
    lengths = rows["minutes"].fillna(step_minutes(stamps["wall"]))
    back = pd.to_timedelta(lengths * is_end, unit="min")
    # Where the clock changes, some write an end on the clock of its start, and others on the new one.
    try:
        start = to_utc(stamps.assign(wall=stamps["wall"] - back), clock, rows, name)
    except InputError:
        start = to_utc(stamps, clock, rows, name) - back
    rows = rows.assign(start=start, minutes=rows["minutes"].mask(is_end, lengths))
    is_between_hours = ((start + back).dt.minute != stamps["wall"].dt.minute)[start.notna()].any()
    return in_quarters(rows.assign(minutes=lengths)) if is_between_hours else rows


def _column(table: Table, pattern: str) -> pd.Series:
    """The last column whose heading matches, or blanks."""
    headings = columns_matching(pattern, table.cells)
    return table.cells[headings[-1]] if headings else pd.Series("", table.cells.index, dtype=object)


def _actual_rows(table: Table) -> Table:
    """Without intraday prices and forecasts."""
    is_intraday = _column(table, forms.CONTRACT).str.contains("intraday", case=False)
    if is_intraday.all():
        raise NoSeriesError(f"{table.name}: has only intraday prices. Download the day-ahead prices.")
    if (is_forecast := _column(table, forms.FORECAST).str.upper() == "F").all():
        raise NoSeriesError(f"{table.name}: has only forecasts. Download the actual values.")
    return replace(table, cells=table.cells[~(is_intraday | is_forecast)])


def _one_area_type(table: Table, areas: pd.Series) -> Table:
    rank = _column(table, forms.AREA_TYPE).map(cache(_area_type_rank))
    return replace(table, cells=table.cells[rank == rank.groupby(areas).transform("min")])


def _area_type_rank(text: str) -> int:
    return next((rank for rank, code in enumerate(_AREA_TYPES) if code in text.upper()), len(_AREA_TYPES))


def _resolutions(table: Table) -> pd.Series:
    codes = _column(table, forms.RESOLUTION)
    minutes = {code: duration_minutes(code, table.name) for code in codes.unique() if code}
    return codes.map(minutes).astype(float)
