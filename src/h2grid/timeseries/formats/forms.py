"""What the headings of a table mean: a short description per provider's form and per kind of series.

Every pattern is searched for in a heading's key, which is its letters and digits in lower case.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from h2grid.timeseries.readings import Kind
from h2grid.timeseries.tables.loader import heading_key


@dataclass(frozen=True)
class Form:
    """The layout of one provider's tables."""

    mark: str  # a heading by which the form is known
    area: str  # the column that names the zone or station
    clock: str = ""  # of the times, if their heading names none


FORMS = {
    "ENTSO-E file library": Form(mark="^resolutioncode$", area="^(area)?mapcode$|^areacode$", clock="UTC"),
    "ENTSO-E portal": Form(mark="^mtu", area="^area$"),
    "Ember": Form(mark="^iso3code$", area="^country$"),
    "plain table or entsoe-py": Form(
        mark="", area="^((price)?area|(bidding)?zone|bzn|country(code)?|station(id)?|stn)$"
    ),
}

# Columns that mean the same in every form.
AREA_TYPE = "^areatypecode$"
CONTRACT = "^contracttype$"
CURRENCY = "^currency$"
RESOLUTION = "^resolution(code)?$"
SEQUENCE = "^sequence$"
UNIT = "^units?$"
VALUE = "^values?(mw|eur(per)?mwh|m(per)?s|w(per)?m[2²])?$"


@dataclass(frozen=True)
class _Quantity:
    title: str
    heading: str
    lookalike: str  # headings that match `heading` but mean something else
    wrong_unit: str  # searched for in the heading's words, set apart by single spaces


QUANTITIES: dict[Kind, _Quantity] = {
    "load": _Quantity(
        title="actual load",
        heading="(?<!down)(?<!up)load|demand|consumption",
        lookalike="forecast|ahead|residual|factor",
        wrong_unit=r"\b([kgt]?wh?|mwh|mvar?|eur)\b",
    ),
    "price": _Quantity(
        title="day-ahead price",
        heading="price|eur(per)?mwh",
        lookalike="forecast|intraday|imbalance",
        wrong_unit=r"kwh\b|\b(mw|ct|cents?|gbp|usd|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|hrk|rsd|uah)\b",
    ),
    "wind": _Quantity(
        title="wind speed",
        heading="wind|speed",
        lookalike="forecast|dir|gust|factor|power|generation",
        wrong_unit=r"\b(km\w*|kph|mph|kn|kts?|knots?|bft|beaufort|[kmg]wh?|0 1 m|fh)\b",
    ),
    "solar": _Quantity(
        title="global radiation",
        heading="solar|radiation|irradiance|^ghi",
        lookalike="forecast|direct|diffuse|clearsky|factor|power|generation|zenith|azimuth",
        wrong_unit=r"\b([kmg]wh?|[km]?j|cm\w?|q)\b",
    ),
}


def columns_matching(pattern: str, headings: Iterable[str]) -> list[str]:
    """The headings in whose key the pattern is found."""
    return [heading for heading in headings if re.search(pattern, heading_key(heading))]


def form_of(headings: list[str]) -> Form:
    """The provider's form that these headings show, or else the plain one."""
    return next(form for form in FORMS.values() if columns_matching(form.mark, headings))


def has_wrong_unit(kind: Kind, text: str) -> bool:
    """Whether a heading or a cell names a unit in which this kind of series is not read."""
    words = re.sub(r"[\W_]+", " ", text.lower().replace("£", " gbp ").replace("$", " usd "))
    return bool(re.search(QUANTITIES[kind].wrong_unit, words))
