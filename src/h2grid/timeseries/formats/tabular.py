"""Readings from a table with a column of times: ENTSO-E's exports, entsoe-py, Ember, or a plain one."""

import re
from dataclasses import replace
from functools import cache

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.errors import InputError
from h2grid.timeseries.areas import area_in, area_name
from h2grid.timeseries.clocks import clock_in, to_utc
from h2grid.timeseries.formats import forms
from h2grid.timeseries.formats.forms import QUANTITIES, columns_matching, form_of, has_wrong_unit
from h2grid.timeseries.formats.layout import series_table
from h2grid.timeseries.readings import UNITS, Kind, NoSeriesError, readings
from h2grid.timeseries.tables.loader import UNNAMED, Table
from h2grid.timeseries.tables.numbers import is_number
from h2grid.timeseries.tables.stamps import UNIX_TIME, duration_minutes, parse_stamps, parse_unix_times

# The file library lists one place as bidding zone, country and control area, which may differ a little.
_AREA_TYPES = ("BZN", "CTY", "CTA")
_LATER_AUCTION = r"(?i)(sequence)? ?[2-9]([.,]0)?"
_NO_NAME = (UNNAMED, "0")  # pandas writes 0 above a series without a name


def read_sheet(kind: Kind, sheet: Table) -> pd.DataFrame:
    """The readings of one kind in a sheet with a column of times."""
    table, time = series_table(sheet)
    form = form_of(list(table.cells))
    columns = _value_columns(kind, table, time, form)
    _check_units(kind, table, columns)
    table = _day_ahead_rows(table)
    areas = _column(table, form.area).map(cache(area_name))
    table = _one_area_type(table, areas)

    stamps = stamps_of(table, time)
    rows = pd.DataFrame(
        {
            "minutes": stamps["minutes"].fillna(_resolutions(table)),
            "area": areas[table.cells.index],
            "currency": _column(table, forms.CURRENCY).str.upper(),
            "is_main_auction": ~_column(table, forms.SEQUENCE).str.fullmatch(_LATER_AUCTION),
        }
    )
    clock = clock_in(time) or clock_in(form.clock)
    parts = []
    for column, area in columns.items():
        part = rows.assign(value=table.numbers(column), area=rows["area"].replace("", area))
        start = to_utc(stamps, clock, part.drop(columns="currency"), table.name)
        parts.append(readings(table.name, start, **part))
    return pd.concat(parts)


def _value_columns(kind: Kind, table: Table, time: str, form: forms.Form) -> dict[str, str]:
    """The column of values with the area that the header gives it, or one such column per area."""
    labels = "|".join([form.area, forms.SEQUENCE, forms.CURRENCY, forms.RESOLUTION])
    others = [other for other in table.cells if other != time and not columns_matching(labels, [other])]
    quantity = QUANTITIES[kind]
    foreign = "|".join(other.heading for other in QUANTITIES.values() if other is not quantity)
    usable = [heading for heading in others if not columns_matching(quantity.lookalike, [heading])]
    unclaimed = [heading for heading in usable if not columns_matching(foreign, [heading])]
    named = columns_matching(quantity.heading, usable) or columns_matching(forms.VALUE, unclaimed)
    found = named or _only_numbers(table, others, unclaimed)
    if not found:
        raise NoSeriesError(
            f"{table.name}: no column of {quantity.title} among {_listed(list(table.cells))}. "
            f"Give a file that has one, or name that column {kind!r}."
        )
    areas = _heading_areas(list(table.cells))[found]
    if len(found) > 1 and (areas.eq("").any() or areas.duplicated().any()):
        raise InputError(f"{table.name}: {_listed(found)} could each be the {quantity.title}. Keep one.")
    if not named and found[0].strip() not in _NO_NAME and not area_in(found[0]):
        warn(f"{table.name}: {found[0]!r} is taken for the {quantity.title} in {UNITS[kind]}. Check this.")
    return dict(areas)


def _only_numbers(table: Table, headings: list[str], unclaimed: list[str]) -> list[str]:
    """The columns of numbers, but none if one is named as something else: the file is then about that."""
    numeric = [heading for heading in headings if any(map(is_number, table.cells[heading]))]
    return numeric if set(numeric) <= set(unclaimed) else []


def _heading_areas(headings: list[str]) -> pd.Series:
    """The portal names the zone once: over the first of its columns, or as a last heading without values."""
    own = pd.Series({heading: area_in(heading) or None for heading in headings}, dtype="string")
    shared = own.where([bool(re.search(r"[|(]", heading)) for heading in headings])
    return own.fillna(shared.ffill().bfill()).fillna("")


def _check_units(kind: Kind, table: Table, columns: dict[str, str]) -> None:
    texts = [*columns, *_column(table, forms.UNIT).unique()]
    if unit := next((text for text in texts if has_wrong_unit(kind, text)), None):
        raise InputError(f"{table.name}: {unit!r} is not in {UNITS[kind]}. Convert the values and rename it.")


def _column(table: Table, pattern: str) -> pd.Series:
    """The last column whose heading matches, or blanks."""
    headings = columns_matching(pattern, table.cells)
    return table.cells[headings[-1]] if headings else pd.Series("", table.cells.index, dtype=object)


def _day_ahead_rows(table: Table) -> Table:
    is_intraday = _column(table, forms.CONTRACT).str.contains("intraday", case=False)
    if is_intraday.all():
        raise NoSeriesError(f"{table.name}: has only intraday prices. Download the day-ahead prices.")
    return replace(table, cells=table.cells[~is_intraday])


def _one_area_type(table: Table, areas: pd.Series) -> Table:
    rank = _column(table, forms.AREA_TYPE).map(cache(_area_type_rank))
    return replace(table, cells=table.cells[rank == rank.groupby(areas).transform("min")])


def _area_type_rank(text: str) -> int:
    return next((rank for rank, code in enumerate(_AREA_TYPES) if code in text.upper()), len(_AREA_TYPES))


def stamps_of(table: Table, time: str) -> pd.DataFrame:
    """The column `time`, as `parse_stamps` gives it."""
    cells = table.cells[time]
    if not UNIX_TIME.fullmatch(cells.iloc[0]):
        return parse_stamps(cells, table.name)
    wall = parse_unix_times(table.numbers(time), table.name).dt.tz_localize(None)
    return pd.DataFrame({"wall": wall, "offset_minutes": 0.0, "minutes": float("nan")})


def _resolutions(table: Table) -> pd.Series:
    codes = _column(table, forms.RESOLUTION)
    minutes = {code: duration_minutes(code, table.name) for code in codes.unique() if code}
    return codes.map(minutes).astype(float)


def _listed(headings: list[str]) -> str:
    return ", ".join(repr(heading.strip()[:60]) for heading in headings[:12])
