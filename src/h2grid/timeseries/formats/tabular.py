"""Readings from a table with a column of times. Its columns, their unit and its clock are found in turn."""

from dataclasses import replace

import numpy as np
import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.config.inputs.source import Hints
from h2grid.tables.loader import Table
from h2grid.timeseries.checks import refuse_other_currencies
from h2grid.timeseries.formats.columns import find_columns, is_register, only_rises
from h2grid.timeseries.formats.layout import series_table
from h2grid.timeseries.formats.rows import chosen_rows, refuse_mixed_series
from h2grid.timeseries.formats.times import Times, find_times
from h2grid.timeseries.formats.units import height_in, in_our_unit
from h2grid.timeseries.readings import Request, readings


def read_sheet(request: Request, sheet: Table) -> pd.DataFrame:
    """The readings of one kind in a sheet with a column of times."""
    table = series_table(sheet, request.hints.stamp)
    if table.form.is_fixed:
        request = without_hints(request, table.name)
    table = chosen_rows(request, table)

    # Step 1: the columns, each with the area that its heading names.
    columns, choice = find_columns(request, table)
    for column in columns:
        refuse_mixed_series(table, column)

    # Step 2: their unit. Of several currencies, only that of the chosen zone matters, which is known later.
    series = pd.concat({column: in_our_unit(request, table, column) for column in columns})
    if series["currency"].nunique() == 1:
        refuse_other_currencies(series["currency"], table.name)
    if choice == "guessed":
        series["doubt"] = series["doubt"].replace("", "Check that this is the right column.")

    # Step 3: the clock.
    times = find_times(request, table, series["value"].unstack(level=0))

    parts = []
    for column, area in columns.items():
        rows = series.loc[column].assign(
            area=table.areas.replace("", area),
            height_m=np.fmax(height_in(column), table.number_in_title(table.form.height)),
            is_named_column=choice == "given",
        )
        if rows["is_amount"].any():
            rows = _with_rises(rows, column, times) if request.kind == "load" else rows
            rows["value"] *= (60 / times.even_minutes(table.name)).where(rows["is_amount"], 1)
        parts.append(readings(table.name, **times.placed(rows.drop(columns="is_amount"))))
    return pd.concat(parts)


def without_hints(request: Request, name: str) -> Request:
    """The request for a file whose form leaves nothing open. A scale then multiplies the converted values."""
    if unused := request.hints.model_dump(exclude_none=True, exclude={"scale"}):
        warn(f"{name}: its form settles the {' and the '.join(unused)}, so what you gave is not used.")
    return replace(request, hints=Hints())


def _with_rises(rows: pd.DataFrame, column: str, times: Times) -> pd.DataFrame:
    """The rows with what a register gained in each interval, which across a gap or a reset is not known."""
    starts = times.starts.dropna().sort_values(kind="stable")
    energy = rows["value"][starts.index]
    if not is_register(column, energy):
        doubt = " It never falls, so check that it is no meter's register."
        return rows.assign(doubt=(rows["doubt"] + doubt).str.strip()) if only_rises(energy, 2) else rows
    rises = energy.diff()
    rises = rises.where((starts.diff() == pd.Timedelta(minutes=times.step_minutes)) & (rises >= 0))
    doubt = "It only rises, like a meter's register, so the rise in each interval is used."
    return rows.assign(value=rises if times.are_ends else rises.shift(-1), doubt=doubt)
