"""Which columns of a table hold the series that is asked for, and of which area each is."""

import re
from contextlib import suppress
from typing import Literal

import pandas as pd

from h2grid.common.words import spelling_key
from h2grid.errors import InputError
from h2grid.tables.loader import UNNAMED, Table
from h2grid.tables.numbers import NO_VALUE, is_number
from h2grid.timeseries.areas import area_in, area_name, is_area
from h2grid.timeseries.formats.forms import (
    IDENTIFIER,
    NOTHING,
    OUTPUT,
    QUANTITIES,
    VALUE,
    Form,
    columns_matching,
)
from h2grid.timeseries.formats.registers import is_register
from h2grid.timeseries.formats.units import unit_in
from h2grid.timeseries.readings import (
    FACTORS,
    Kind,
    NoSeriesError,
    OnlyFactorsError,
    Request,
    UnnamedSeriesError,
    UnsettledError,
)

Choice = Literal["given", "named", "guessed"]  # by the user, by its heading, or for want of another

_NO_NAME = (UNNAMED, "0")  # pandas writes 0 above a series without a name
_MEASURED: tuple[Kind, ...] = ("load", "price", "wind", "solar")


def column_named(name: str, table: Table) -> str:
    """The one column that has this name as its heading, or as the part before its brackets, or as a word."""
    for parts in (lambda text: [text], lambda text: re.split(r" ?[\[(]", text)[:1], str.split):
        found = [each for each in table.cells if spelling_key(name) in map(spelling_key, parts(each))]
        if len(found) == 1:
            return str(found[0])
    raise NoSeriesError(f"{table.name}: no single column {name!r} among {_listed(list(table.cells))}.")


def find_columns(request: Request, table: Table, time: str, form: Form) -> tuple[dict[str, str], Choice]:
    """The column of values with its area, or one for each area, and how that was chosen."""
    kind = request.kind
    if re.search(form.other_kind.get(kind, NOTHING), table.title, re.IGNORECASE):
        raise NoSeriesError(f"{table.name}: its title says that it holds no {kind}. Give another file.")
    given = _given_column(request, table)
    choice: Choice
    columns, choice = ({given: ""}, "given") if given else _by_headings(request, table, time, form)
    if kind in FACTORS and columns_matching(OUTPUT, columns):
        raise OnlyFactorsError(table.name, kind)
    return columns, choice


def _given_column(request: Request, table: Table) -> str | None:
    """The column that the user names, if any. What is selected may be a column or an area."""
    if request.hints.column:
        return column_named(request.hints.column, table)
    if request.select and not is_area(request.select):
        with suppress(NoSeriesError):
            return column_named(request.select, table)
    return None


def _by_headings(request: Request, table: Table, time: str, form: Form) -> tuple[dict[str, str], Choice]:
    kind = request.kind
    headings = [each for each in table.cells if each != time and not columns_matching(form.area, [each])]
    areas = _heading_areas(kind, list(table.cells), form)
    named = _named_for(kind, headings, areas, form)
    if not named and kind in FACTORS and _named_for(FACTORS[kind], headings, areas, form):
        raise OnlyFactorsError(table.name, kind)
    found = [] if form.is_fixed and not named else _candidates(request, table, headings, named)
    if not found:
        message = f"{table.name}: no column of {QUANTITIES[kind].title} among {_listed(list(table.cells))}."
        if form.is_fixed:
            raise NoSeriesError(f"{message} {form.contents}")
        raise UnnamedSeriesError(f"{message} If it has one, say which.", column="NAME")
    areas = areas[found]
    if len(found) > 1 and (areas.eq("").all() or areas[areas != ""].duplicated().any()):
        raise _ambiguity(kind, table, found)
    is_plain = found[0].strip() in _NO_NAME or columns_matching(VALUE, found) or area_in(found[0], False)
    # Beside columns that name their zones, such as a system price, one that names none is a zone of its own.
    columns = {each: area or (each.upper() if len(found) > 1 else "") for each, area in areas.items()}
    return columns, "named" if found[0] in named or is_plain else "guessed"


def _named_for(kind: Kind, headings: list[str], areas: pd.Series, form: Form) -> list[str]:
    """For each area, the headings that the form ranks best, or else those that are named for the kind."""
    ranks = [columns_matching(pattern, headings) for pattern in form.values.get(kind, ())]
    if not any(ranks) and not form.is_fixed:
        quantity = QUANTITIES[kind]
        usable = [heading for heading in headings if not columns_matching(quantity.lookalike, [heading])]
        return columns_matching(quantity.heading, usable) or columns_matching(quantity.translated, usable)
    best: dict[str, int] = {}
    return [h for rank, own in enumerate(ranks) for h in own if best.setdefault(areas[h], rank) == rank]


def _candidates(request: Request, table: Table, headings: list[str], named: list[str]) -> list[str]:
    """The first group of columns that has any, from those named for the kind down to any with numbers."""
    kind = request.kind
    has_numbers = {each for each in headings if any(map(is_number, table.cells[each]))}
    blank = {each for each in named if all(cell.lower() in NO_VALUE for cell in table.cells[each])}
    numeric = [each for each in headings if each in has_numbers and not re.search(IDENTIFIER, each)]
    unclaimed = _unclaimed(kind, numeric)
    groups = [
        [each for each in named if each in has_numbers or each in blank],
        columns_matching(VALUE, _unclaimed(kind, headings)),
        [each for each in unclaimed if kind == "load" and _is_convertible(kind, each)],
        numeric if unclaimed == numeric and not named else named,  # else the file is about something else
    ]
    found = next(filter(None, groups), [])
    if len(found) > 1:
        found = [each for each in found if not is_register(table, each)] or found
    if request.hints.scale:
        return found
    return [each for each in found if (unit := unit_in(kind, each)) and not unit.currency] or found


def _ambiguity(kind: Kind, table: Table, found: list[str]) -> InputError:
    """The error for several columns that fit equally. It advises one that varies as a measurement does."""
    message = f"{table.name}: {_listed(found)} could each be the {QUANTITIES[kind].title}."
    if kind == "load":
        message += " If each holds a part, such as one tariff, add them up in a new column."
    if is_register(table, found[0]):
        return UnsettledError(message, column="NAME")
    counts = table.cells[found].nunique()
    return UnsettledError(message, column=(counts > counts.max() / 2).idxmax().strip())


def _is_convertible(kind: Kind, heading: str) -> bool:
    unit = unit_in(kind, heading)
    return bool(unit and unit.name)


def _unclaimed(kind: Kind, headings: list[str]) -> list[str]:
    """Those that are not named as something else. A factor may be headed just `wind` or `solar`."""
    own = next((measured for measured, factor in FACTORS.items() if factor == kind), kind)
    others = [QUANTITIES[other] for other in _MEASURED if other != own]
    patterns = [QUANTITIES[kind].lookalike, *(f"{other.heading}|{other.translated}" for other in others)]
    return [heading for heading in headings if not columns_matching("|".join(patterns), [heading])]


def _heading_areas(kind: Kind, headings: list[str], form: Form) -> pd.Series:
    """The portal names the zone once: over the first of its columns, or as a last heading without values."""

    def own_area(heading: str) -> str | None:
        stated = form.area_in_heading and re.search(form.area_in_heading, heading, re.IGNORECASE)
        return area_name(stated[1]) if stated else area_in(heading, among_words=kind not in FACTORS) or None

    own = pd.Series({heading: own_area(heading) for heading in headings}, dtype="string")
    is_portal = [bool(re.search(r"\||\(\w\w\)", heading)) for heading in headings]  # BZN|NL, Netherlands (NL)
    return own.fillna(own.where(is_portal).ffill().bfill()).fillna("")


def _listed(headings: list[str]) -> str:
    return ", ".join(repr(heading.strip()[:60]) for heading in headings[:12])
