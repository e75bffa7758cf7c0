"""A user's table of profiles: a column of times, and a column of power for each element or bus."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from h2grid.common.element_columns import EXAMPLES, column_for, is_active
from h2grid.common.size_limits import read_bytes
from h2grid.errors import InputError
from h2grid.tables.loader import UNNAMED, Table, load_sheets
from h2grid.timeseries.formats.forms import PLAIN, SeriesTable
from h2grid.timeseries.formats.layout import series_table
from h2grid.timeseries.formats.times import find_times
from h2grid.timeseries.hourly import with_lengths
from h2grid.timeseries.readings import NoSeriesError, Request, readings, utc_text

MISSING_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999)


def read_element_table(path: Path) -> pd.DataFrame:
    """Hourly means by the UTC start of each hour, from all sheets that have times."""
    found, passed_over = [], []
    raw = read_bytes(path, "Give hourly means, or one series for each bus.")
    for sheet in load_sheets(raw, str(path)):
        try:
            found.append(_hourly(replace(series_table(sheet), form=PLAIN)))
        except NoSeriesError as error:
            passed_over.append(error)
    if not found:
        raise passed_over[0]
    series = pd.concat(found, axis=1).sort_index()
    if series.columns.has_duplicates:
        raise InputError(
            f"{path}: two columns are for {series.columns[series.columns.duplicated()][0]}. Keep one."
        )
    return series


def refuse_implausible(table: Table, power: pd.DataFrame) -> None:
    """Refuse a code for a missing value, and a plant that is given as a consumer."""
    for name, values in power.items():
        sizes = np.abs(values.to_numpy())
        is_code = np.isin(sizes, MISSING_CODES)
        if is_code.any() and sizes[is_code].min() > 10 * values[~is_code].abs().max():
            line = values.index[is_code.argmax()]
            raise table.error(
                line, f"{values[line]:g} in {name} seems to mark a missing value. Leave it empty."
            )
        if is_active(name, "sgen") and values.sum() < 0:
            raise InputError(f"{table.name}: {name} is negative. Give a plant's output as a positive number.")


def _hourly(table: SeriesTable) -> pd.DataFrame:
    cells = table.cells.drop(columns=table.time)
    others = [name for name in cells if name.strip() != UNNAMED or cells[name].any()]
    if not others or (unknown := [name.strip() for name in others if not column_for(name)]):
        fault = f"the column {unknown[0][:60]!r} names no element" if others else "no column beside the times"
        raise InputError(f"{table.name}: {fault}. Name each like {EXAMPLES}, and give it in MW or MVAr.")
    values = pd.concat([table.numbers(name).rename(column_for(name)) for name in others], axis=1)
    refuse_implausible(table, values)
    rows = find_times(Request("load"), table, values).placed(values.max(axis=1).to_frame("value"))
    rows = with_lengths(readings(table.name, **rows), table.name)
    values = values.loc[rows.index]
    # Joined exports repeat the rows in which they overlap.
    is_new = ~pd.concat([rows["start"], values], axis=1, ignore_index=True).duplicated()
    rows, values = rows[is_new], values[is_new]
    if (repeated := rows["start"].duplicated()).any():
        start = utc_text(rows["start"][repeated].iloc[0])
        raise table.error(repeated.idxmax(), f"other values for {start} stand above. Keep one row.")
    weights = values.notna().mul(rows["minutes"], axis=0)
    return (values * weights).groupby(rows["hour"]).sum() / weights.groupby(rows["hour"]).sum()
