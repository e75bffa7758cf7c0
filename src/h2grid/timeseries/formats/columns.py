"""Which columns of a table hold the series that is asked for, and of which area each is."""

import re

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.words import spelling_key
from h2grid.timeseries.areas import area_in, area_name, is_area
from h2grid.timeseries.formats import forms
from h2grid.timeseries.formats.forms import QUANTITIES, Form, columns_matching
from h2grid.timeseries.formats.units import unit_in
from h2grid.timeseries.readings import (
    FACTORS,
    UNITS,
    Kind,
    NoSeriesError,
    OnlyFactorsError,
    Request,
    UnnamedSeriesError,
    UnsettledError,
)
from h2grid.timeseries.tables.loader import UNNAMED, Table
from h2grid.timeseries.tables.numbers import is_number

_NO_NAME = (UNNAMED, "0")  # pandas writes 0 above a series without a name
_MEASURED: tuple[Kind, ...] = ("load", "price", "wind", "solar")


def named_column(request: Request, table: Table) -> str | None:
    """The column that the user names, with or without what follows in brackets."""
    select = None if request.select is None or is_area(request.select) else request.select
    if not (name := request.hints.column or select):
        return None
    for shorten in (str, lambda heading: re.split(r" ?[\[(]", heading)[0]):
        found = [heading for heading in table.cells if spelling_key(shorten(heading)) == spelling_key(name)]
        if len(found) == 1:
            return str(found[0])
    if request.hints.column:
        raise NoSeriesError(f"{table.name}: no single column {name!r} among {_listed(list(table.cells))}.")
    return None


def value_columns(request: Request, table: Table, time: str, form: Form) -> dict[str, str]:
    """The column of values with the area that the header gives it, or one such column per area."""
    kind, labels = request.kind, "|".join([form.area, forms.SEQUENCE, forms.CURRENCY, forms.RESOLUTION])
    others = [other for other in table.cells if other != time and not columns_matching(labels, [other])]
    areas, title = _heading_areas(kind, list(table.cells), form), QUANTITIES[kind].title
    named = _named_for(kind, others, areas, form, request.hints.scale is None)
    if not named and kind in FACTORS and _named_for(FACTORS[kind], others, areas, form, False):
        raise OnlyFactorsError(table.name, kind)
    unclaimed = _unclaimed(kind, others)
    named = named or columns_matching(forms.VALUE, unclaimed)
    found = named or _only_numbers(table, others, unclaimed)
    if not found:
        message = f"{table.name}: no column of {title} among {_listed(list(table.cells))}."
        raise UnnamedSeriesError(f"{message} If it has one, say which.", column="NAME")
    areas = areas[found]
    if len(found) > 1 and (areas.eq("").all() or areas[areas != ""].duplicated().any()):
        raise UnsettledError(
            f"{table.name}: {_listed(found)} could each be the {title}.", column=found[0].strip()
        )
    if not named and found[0].strip() not in _NO_NAME and not area_in(found[0], among_words=False):
        warn(f"{table.name}: {found[0]!r} is taken for the {title} in {UNITS[kind]}. Check this.")
    # Beside columns that name their zones, such as a system price, one that names none is a zone of its own.
    return {heading: area or (heading.upper() if len(found) > 1 else "") for heading, area in areas.items()}


def _named_for(kind: Kind, headings: list[str], areas: pd.Series, form: Form, euros_first: bool) -> list[str]:
    """For each area, those that the form ranks best, or else that are named for the kind."""
    quantity = QUANTITIES[kind]
    usable = [heading for heading in headings if not columns_matching(quantity.lookalike, [heading])]
    by_rank = [columns_matching(pattern, headings) for pattern in form.values.get(kind, ())]
    if not any(by_rank):
        named = columns_matching(quantity.heading, usable)
        named = named or [heading for heading in usable if kind == "price" and re.search("€ ?/", heading)]
        foreign = [heading for heading in named if (unit := unit_in(kind, heading)) and unit.currency]
        by_rank = [[heading for heading in named if heading not in foreign] * euros_first, named]
    best: dict[str, int] = {}
    return [h for rank, own in enumerate(by_rank) for h in own if best.setdefault(areas[h], rank) == rank]


def _unclaimed(kind: Kind, headings: list[str]) -> list[str]:
    """Those that are not named as something else. A factor may be headed just `wind` or `solar`."""
    own = next((measured for measured, factor in FACTORS.items() if factor == kind), kind)
    patterns = [
        QUANTITIES[kind].lookalike,
        *(QUANTITIES[other].heading for other in _MEASURED if other != own),
    ]
    return [heading for heading in headings if not columns_matching("|".join(patterns), [heading])]


def _only_numbers(table: Table, headings: list[str], unclaimed: list[str]) -> list[str]:
    """The columns of numbers, but none if one is named as something else: the file is then about that."""
    numeric = [heading for heading in headings if any(map(is_number, table.cells[heading]))]
    return numeric if set(numeric) <= set(unclaimed) else []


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
