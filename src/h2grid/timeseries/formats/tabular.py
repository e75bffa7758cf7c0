"""Readings from a table with a column of times. Its columns, its clock and its unit are found in turn."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.words import listing, spelling_key
from h2grid.config.inputs.source import Hints
from h2grid.tables.loader import Table
from h2grid.timeseries.areas import area_name
from h2grid.timeseries.checks import refuse_other_currencies
from h2grid.timeseries.formats.columns import find_columns
from h2grid.timeseries.formats.forms import (
    FORMS,
    QUANTITIES,
    Form,
    columns_matching,
    form_of,
    labels,
    number_in,
)
from h2grid.timeseries.formats.layout import series_table
from h2grid.timeseries.formats.registers import is_register, rises_of
from h2grid.timeseries.formats.rows import chosen_rows, one_area_type, refuse_mixed_series
from h2grid.timeseries.formats.times import Times, find_times
from h2grid.timeseries.formats.units import find_units, height_in
from h2grid.timeseries.readings import UNITS, Request, readings

_THREE_DECIMALS = r" *(?:[1-9]\d{0,2},\d{3}(?: +|$))++"


def read_sheet(request: Request, sheet: Table) -> pd.DataFrame:
    """The readings of one kind in a sheet with a column of times."""
    table, time = series_table(sheet, request.hints.stamp)
    form = form_of(table)
    if form.is_fixed:
        request = without_hints(request, table.name)
    table = chosen_rows(request, replace(table, thousands=form.thousands), time, form)
    areas = labels(table, form.area).map(cache(area_name))
    if form is FORMS["DWD"] and areas.nunique() == 1:
        areas[:] = ""  # the file is named for its station, whose number is none of KNMI's
    table = one_area_type(table, areas)
    areas = areas[table.cells.index]

    columns, choice = find_columns(request, table, time, form)
    times = find_times(request, table, time, form, bool(columns_matching(form.ends, columns)))
    parts = []
    for column, area in columns.items():
        own_areas = areas.replace("", area)
        refuse_mixed_series(table, column, times.stamps.assign(area=own_areas))
        rows = _in_our_unit(request, _with_decimal_comma(table, column), form, column, times)
        if len(columns) == 1 and rows["currency"].nunique() == 1:
            # A fault in the times should not hide the one that no other file of this kind would mend.
            refuse_other_currencies(rows["currency"], table.name)
        if choice == "guessed":
            rows["doubt"] = rows["doubt"].replace("", "Check that this is the right column.")
        placed = times.placed(rows[["value"]].assign(area=own_areas), table.name)
        rows["height_m"] = np.fmax(height_in(column), number_in(table.title, form.height))
        rows["is_named_column"] = choice == "given"
        parts.append(readings(table.name, **placed, **rows.drop(columns="value").loc[placed.index]))
    return pd.concat(parts)


def without_hints(request: Request, name: str) -> Request:
    """The request for a file whose form leaves nothing open. A scale then multiplies the converted values."""
    if unused := request.hints.model_dump(exclude_none=True, exclude={"scale"}):
        warn(f"{name}: its form settles the {' and the '.join(unused)}, so what you gave is not used.")
    return replace(request, hints=Hints())


def _in_our_unit(request: Request, table: Table, form: Form, column: str, times: Times) -> pd.DataFrame:
    """Each row's `value` and `currency`, what the column was `read_as`, and any `doubt` about that."""
    kind = request.kind
    values = _numbers(table, form, column)
    taken = f"{column.strip()!r} is taken for the {QUANTITIES[kind].title}"
    if request.hints.scale:
        return pd.DataFrame({"value": values, "currency": "", "read_as": taken, "doubt": ""})

    units, doubt = find_units(kind, table, form, column)
    read_as = f"{taken} in {listing(units['name'].replace('', UNITS[kind]))}"
    if units["is_amount"].any():
        read_as += " for each interval"
        if kind == "load" and is_register(table, column):
            values = rises_of(values, times, table.name)
            doubt = "It only rises, like a meter's register, so the rise in each interval is used."
        values = values.mask(units["is_amount"], values * 60 / times.lengths(table.name))
    if units["is_amount"].any() or units["factor"].ne(1).any():
        read_as += f", and converted to {UNITS[kind]}"
    values = values / (1 / units["factor"])  # exact for tenths and thousandths
    return pd.DataFrame({"value": values, "currency": units["currency"], "read_as": read_as, "doubt": doubt})


def _with_decimal_comma(table: Table, column: str) -> Table:
    """The table, set to read 12,345 as a decimal if it has semicolons and the whole column is like that."""
    cells = table.cells[column]
    if table.separator != ";" or table.thousands or not re.fullmatch(_THREE_DECIMALS, " ".join(cells)):
        return table
    warn(f"{table.name}: the commas in {column!r} are taken for decimal commas, as is usual with semicolons.")
    return replace(table, thousands=".")


def _numbers(table: Table, form: Form, column: str) -> pd.Series:
    """The numbers of a column, with those of its other parts added."""
    added = form.parts[1:] if form.parts[:1] == (spelling_key(column),) else ()
    numbers = [table.numbers(each) for each in table.cells if each == column or spelling_key(each) in added]
    return sum(each.mask(each == form.missing) for each in numbers)
