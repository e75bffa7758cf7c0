"""Readings from KNMI's hourly text files, as its service and its decade archives write them."""

from dataclasses import dataclass, replace
from functools import cache

import pandas as pd

from h2grid.common.words import spelling_key
from h2grid.timeseries.areas import area_name
from h2grid.timeseries.readings import Kind, NoSeriesError, readings
from h2grid.timeseries.tables.loader import Table
from h2grid.timeseries.tables.stamps import parse_stamps


@dataclass(frozen=True)
class _Variable:
    code: str
    meaning: str
    per_unit: float  # how many of KNMI's units make one of ours


VARIABLES: dict[Kind, _Variable] = {
    "wind": _Variable("FH", "the hourly mean wind speed", 10),
    "solar": _Variable("Q", "the global radiation", 0.36),  # 1 W/m2 for an hour is 0.36 J/cm2
}


def knmi_table(sheet: Table) -> Table | None:
    """The rows below KNMI's header, or None if the sheet has no such header."""
    for position, row in enumerate(sheet.top_rows()):
        keys = [spelling_key(cell) for cell in row]
        if {"stn", "yyyymmdd"} <= set(keys):
            table = sheet.headed(["hh" if key == "h" else key for key in keys], position + 1)
            # Joined downloads repeat the header and, in the archives' form, a legend without comment marks.
            is_data = table.cells[["stn", "yyyymmdd"]].apply(lambda cells: cells.str.match(r"\d")).any(axis=1)
            return replace(table, cells=table.cells[is_data])
    return None


def read_knmi(kind: Kind, table: Table) -> pd.DataFrame:
    """The readings of wind speed or global radiation in a table from `knmi_table`."""
    _check_content(kind, table)
    hours = table.numbers("hh")
    if (invalid := ~hours.isin(range(1, 25))).any():
        raise table.error(invalid.idxmax(), "HH must be an hour from 1 to 24. Use KNMI's unedited file.")
    dates = table.numbers("yyyymmdd").map("{:.0f}".format)
    midnight = parse_stamps(dates, table.name)["wall"].dt.tz_localize("UTC")
    start = midnight + pd.to_timedelta(hours - 1, unit="h")  # HH names the end of the hour, in universal time
    areas = table.cells["stn"].map(cache(area_name))
    values = table.numbers(VARIABLES[kind].code.lower()) / VARIABLES[kind].per_unit
    return readings(table.name, start, values, minutes=60.0, area=areas)


def _check_content(kind: Kind, table: Table) -> None:
    variable = VARIABLES.get(kind)
    if variable is None:
        cause = f"is a KNMI weather file, which has no {kind}. Give it as wind"
    elif "hh" not in table.cells:
        cause = "has no column HH, so it is KNMI's daily data. Download the hourly data (uurgegevens)"
    elif (code := variable.code).lower() not in table.cells:
        cause = f"has no column {code}, {variable.meaning}. Download it again with {code} among the variables"
    elif table.cells.empty:
        cause = "has no rows below its header. Check the station and the dates"
    elif kind == "solar" and table.cells["q"].eq("").all():
        cause = "has no values of Q, since not every station measures radiation. Give the file of another one"
    else:
        return
    raise NoSeriesError(f"{table.name}: {cause}.")
