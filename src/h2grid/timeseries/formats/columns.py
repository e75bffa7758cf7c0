"""Which columns of a table hold the series that is asked for, and of which area each is."""

import re
from contextlib import suppress
from typing import Literal

import pandas as pd

from h2grid.common.words import spelling_key
from h2grid.errors import InputError
from h2grid.tables.loader import UNNAMED
from h2grid.tables.numbers import NO_VALUE, is_number
from h2grid.timeseries.areas import area_in, area_name, is_area
from h2grid.timeseries.formats import forms
from h2grid.timeseries.formats.forms import QUANTITIES, SeriesTable, columns_matching
from h2grid.timeseries.formats.units import unit_in
from h2grid.timeseries.readings import (
    FACTORS,
    Kind,
    NoSeriesError,
    OnlyFactorsError,
    Request,
    UnsettledError,
)

Choice = Literal["given", "named", "guessed"]  # by the user, by its heading, or for want of another

_NO_NAME = (UNNAMED, "0")  # pandas writes 0 above a series without a name
_MEASURED: tuple[Kind, ...] = ("load", "price", "wind", "solar")
_SHARE_OF_RESETS = 0.01  # a register falls only when its meter is changed
_RISES_OF_ANY_REGISTER = 100  # more than a load makes in a row, even in quarter-hours
_RISES_OF_AN_OLD_REGISTER = 20
_AGE_OF_AN_OLD_REGISTER = 500  # the intervals that it would take to count up to its first reading


def column_named(name: str, table: SeriesTable) -> str:
    """The one column that has this name as its heading, or as the part before its brackets, or as a word."""
    for parts in (lambda text: [text], lambda text: re.split(r" ?[\[(]", text)[:1], str.split):
        found = [each for each in table.cells if spelling_key(name) in map(spelling_key, parts(each))]
        if len(found) == 1:
            return str(found[0])
    raise NoSeriesError(f"{table.name}: no single column {name!r} among {_listed(list(table.cells))}.")


def find_columns(request: Request, table: SeriesTable) -> tuple[dict[str, str], Choice]:
    """The column of values with its area, or one for each area, and how that was chosen."""
    kind = request.kind
    if re.search(table.form.other_kind.get(kind, forms.NOTHING), table.title, re.IGNORECASE):
        raise NoSeriesError(f"{table.name}: its title says that it holds no {kind}. Give another file.")
    choice: Choice
    if given := _given_column(request, table):
        columns = {given: ""}
        choice = "given"
    else:
        columns, choice = _by_headings(request, table)
    if kind in FACTORS and columns_matching(forms.OUTPUT, columns):
        raise OnlyFactorsError(table.name, kind)
    return columns, choice


def only_rises(values: pd.Series, at_least: int) -> bool:
    """Whether the values rise at least so often, and hardly ever fall."""
    steps = values.dropna().diff()
    return bool((steps > 0).sum() >= max(at_least, (steps < 0).sum() / _SHARE_OF_RESETS))


def is_register(heading: str, values: pd.Series) -> bool:
    """Whether values in the order of time are a meter's running total, and no load that happens to rise."""
    if columns_matching(forms.REGISTER, [heading]):
        return only_rises(values, 1)
    is_old = values.min() > _AGE_OF_AN_OLD_REGISTER * values.diff().mean()
    return only_rises(values, _RISES_OF_AN_OLD_REGISTER if is_old else _RISES_OF_ANY_REGISTER)


def _given_column(request: Request, table: SeriesTable) -> str | None:
    """The column that the user names, if any. What is selected may be a column or an area."""
    if request.hints.column:
        return column_named(request.hints.column, table)
    if request.select and not is_area(request.select):
        with suppress(NoSeriesError):
            return column_named(request.select, table)
    return None


def _by_headings(request: Request, table: SeriesTable) -> tuple[dict[str, str], Choice]:
    kind = request.kind
    areas = _heading_areas(kind, table).drop([table.time, *table.headings(table.form.area)])
    named = _named_for(kind, areas, table.form)
    if not named and kind in FACTORS and _named_for(FACTORS[kind], areas, table.form):
        raise OnlyFactorsError(table.name, kind)
    found = [] if table.form.is_fixed and not named else _candidates(kind, table, list(areas.index), named)
    if not found:
        message = f"{table.name}: no column of {QUANTITIES[kind].title} among {_listed(list(table.cells))}."
        if table.form.is_fixed:
            raise NoSeriesError(f"{message} {table.form.contents}")
        raise NoSeriesError(f"{message} If it has one, say which.", column="NAME")
    if kind == "load" and len(found) > 1:
        found = _best_by_area([[each for each in found if not _is_total(table, each)], found], areas)
    if not request.hints.scale:
        convertible = [each for each in found if (unit := unit_in(kind, each)) and not unit.currency]
        found = _best_by_area([convertible, found], areas)
    areas = areas[found]
    if len(found) > 1 and (areas.eq("").all() or areas[areas != ""].duplicated().any()):
        raise _ambiguity(kind, table, found)
    first = found[0].strip()
    is_plain = first in _NO_NAME or columns_matching(forms.VALUE, found) or area_in(first, among_words=False)
    # Beside columns that name their zones, such as a system price, one that names none is a zone of its own.
    columns = {each: area or (each.upper() if len(found) > 1 else "") for each, area in areas.items()}
    return columns, "named" if found[0] in named or is_plain else "guessed"


def _best_by_area(groups: list[list[str]], areas: pd.Series) -> list[str]:
    """For each area, its columns in the first group that has any."""
    best: list[str] = []
    for group in groups:
        settled = set(areas[best])
        best += [each for each in group if areas[each] not in settled]
    return best


def _named_for(kind: Kind, areas: pd.Series, form: forms.Form) -> list[str]:
    """Of the headings that have these `areas`, those that the form ranks best or that name the kind."""
    ranks = [columns_matching(pattern, areas.index) for pattern in form.values.get(kind, ())]
    if any(ranks) or form.is_fixed:
        return _best_by_area(ranks, areas)
    quantity = QUANTITIES[kind]
    usable = [each for each in areas.index if not columns_matching(quantity.lookalike, [each])]
    # The column `value` of a table of one's own goes before one such as `import`, which may mean load.
    if (named := columns_matching(quantity.heading, usable)) or columns_matching("^values?([km]w)?$", usable):
        return named
    return [each for each in columns_matching(quantity.translated, usable) if not forms.ID.search(each)]


def _candidates(kind: Kind, table: SeriesTable, headings: list[str], named: list[str]) -> list[str]:
    """The first group of columns that has any, from those named for the kind down to any with numbers."""

    def has_numbers(column: str) -> bool:
        return any(map(is_number, table.cells[column].unique()))

    def is_blank(column: str) -> bool:
        return all(cell.lower() in NO_VALUE for cell in table.cells[column])

    if found := [each for each in named if has_numbers(each) or is_blank(each)]:
        return found
    if found := columns_matching(forms.VALUE, _unclaimed(kind, headings)):
        return found
    numeric = [each for each in headings if has_numbers(each) and not forms.ID.search(each)]
    unclaimed = _unclaimed(kind, numeric)
    with_unit = [each for each in unclaimed if (unit := unit_in(kind, each)) and unit.name]
    if kind == "load" and with_unit:
        return with_unit
    return numeric if unclaimed == numeric and not named else named  # else the file is about something else


def _is_total(table: SeriesTable, column: str) -> bool:
    """Whether a column is a meter's register, with the newest row first or last."""
    try:
        values = table.numbers(column)
    except InputError:
        return False
    return is_register(column, values) or is_register(column, values[::-1])


def _ambiguity(kind: Kind, table: SeriesTable, found: list[str]) -> InputError:
    """The error for several columns that fit equally. It advises one that varies as a measurement does."""
    message = f"{table.name}: {_listed(found)} could each be the {QUANTITIES[kind].title}."
    if kind == "load":
        message += " If each holds a part, such as one tariff, add them up in a new column."
    counts = table.cells[found].nunique()
    advised = (counts > counts.max() / 2).idxmax()
    return UnsettledError(message, column="NAME" if _is_total(table, advised) else advised.strip())


def _unclaimed(kind: Kind, headings: list[str]) -> list[str]:
    """Those that are not named as something else. A factor may be headed just `wind` or `solar`."""
    own = next((measured for measured, factor in FACTORS.items() if factor == kind), kind)
    others = [QUANTITIES[other] for other in _MEASURED if other != own]
    patterns = [QUANTITIES[kind].lookalike, *(f"{other.heading}|{other.translated}" for other in others)]
    return [heading for heading in headings if not columns_matching("|".join(patterns), [heading])]


def _heading_areas(kind: Kind, table: SeriesTable) -> pd.Series:
    """The area of each column. The portal names it once: over the first of them, or as a last heading."""
    pattern = table.form.area_in_heading

    def own_area(heading: str) -> str | None:
        stated = pattern and re.search(pattern, heading, re.IGNORECASE)
        return area_name(stated[1]) if stated else area_in(heading, among_words=kind not in FACTORS) or None

    own = pd.Series({heading: own_area(heading) for heading in table.cells}, dtype="string")
    is_portal = [bool(re.search(r"\||\(\w\w\)", each)) for each in table.cells]  # BZN|NL, Netherlands (NL)
    return own.fillna(own.where(is_portal).ffill().bfill()).fillna("")


def _listed(headings: list[str]) -> str:
    return ", ".join(repr(heading.strip()[:60]) for heading in headings[:12])
