"""What the headings of a table mean: a short description per provider's form and per kind of series.

A pattern for headings is searched for in a heading's key, which is its letters and digits in lower case.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from h2grid.common.words import spelling_key
from h2grid.timeseries.readings import Kind
from h2grid.timeseries.tables.loader import Table

NOTHING = "(?!)"  # a pattern that is never found


@dataclass(frozen=True)
class Form:
    """The layout of one provider's tables. A `title` is the text above the header."""

    mark: str  # a heading by which the form is known
    title: str = NOTHING  # or a title, which then also states the clock
    area: str = "^((price)?area|(bidding)?zone|bzn|country(code)?|station(id)?|stn)$"
    area_in_heading: str = ""  # the part of a heading that names its zone, whichever that is
    clock: str = ""  # of the times, if the file names none
    values: Mapping[Kind, tuple[str, ...]] = field(default_factory=dict)  # the columns, the best first
    units: Mapping[str, str] = field(default_factory=dict)  # of columns whose headings name none
    parts: tuple[str, ...] = ()  # columns that add up to one, which takes the place of the first
    ends: str = NOTHING  # the columns whose times mark the end of the interval
    is_hourly: bool = False  # an hourly value need not be stamped on the hour
    missing: float = float("nan")  # the number that stands for no value
    thousands: str = ""  # the mark that sets them off
    height: str = NOTHING  # in the title: the height of the wind in m
    capacity: tuple[str, float] = (NOTHING, 1)  # in the title: a plant's size, and the output of one unit


_SMARD = Form(
    "(original|berechnete)aufl|^gesamtnetzlastmwh|^deutschlandluxemburg",
    area_in_heading=r"^(.+?) ?\[€",
    clock="Europe/Berlin",
    values={"load": ("^(gesamt|total)?(netzlast|gridload)mwh",)},
    thousands=".",
)
_NINJA_OUTPUT = ("^electricity$", "^national$", "^output$")

FORMS = {
    "ENTSO-E file library": Form("^resolutioncode$", area="^(area)?mapcode$|^areacode$", clock="UTC"),
    "ENTSO-E portal": Form("^mtu", area="^area$"),
    "Ember": Form("^iso3code$", area="^country$"),
    "Open-Meteo": Form(
        NOTHING,
        title="utc.?offset.?seconds",
        area="^locationid$",
        values={"solar": ("^shortwaveradiation(?!instant)", "^globaltiltedirradiance(?!instant)")},
        ends="(radiation|irradiance)(?!instant)",
    ),
    "Renewables.ninja": Form(
        NOTHING,
        title=r"renewables\.ninja|units\W+time\W+utc",
        values={"wind-factor": _NINJA_OUTPUT, "solar-factor": _NINJA_OUTPUT},
        height=r"\bheight\W+([\d.]+)",
        capacity=(r"\bcapacity\W+([\d.]+)", 1),
    ),
    "SMARD": _SMARD,
    "SMARD in English": replace(
        _SMARD, mark="(original|calculated)resolutions|^totalgridloadmwh|^germanyluxembourg", thousands=","
    ),
    "Energinet": Form("^(hour|time|minutes5)dk$", clock="Europe/Copenhagen"),
    "Open Power System Data": Form(
        "^cetcesttimestamp$|_?loadactual(entsoe|tso)",
        area_in_heading="^(.+?)_(?:load|price|wind|solar)_",
        values={
            "load": ("loadactualentsoetransparency", "loadactual"),
            "wind-factor": ("windprofile", "windonshoreprofile"),
        },
        units={"^gb.*price": "GBP"},
    ),
    "PVGIS": Form(
        "^(gbi|hsun)$",
        clock="UTC",
        values={"solar": ("^g[hi]$", "^gbi$"), "solar-factor": ("^p$",)},
        parts=("gbi", "gdi", "gri"),
        is_hourly=True,
        capacity=(r"(?:kWp\)|peak_power)\W+([\d.,]*\d)", 1000),
    ),
    "NASA POWER": Form(
        "^yearmodyhr$", title="-BEGIN HEADER-", values={"solar": ("^allskysfcswdwn$",)}, missing=-999
    ),
    "DWD": Form(
        "^messdatum",
        area="^stationsid$",
        clock="UTC",
        values={"wind": ("^(f|ff|ff10)$",), "solar": ("^(gs10|fglberg)$",)},
        units={"^(gs10|fglberg)$": "J/cm2"},
        is_hourly=True,
        ends=".",
        missing=-999,
    ),
    "NESO": Form("^settlementdatesettlementperiod$", values={"load": ("^nd$",)}),
    "plain table, entsoe-py or Nord Pool": Form(""),
}

# Columns that mean the same in every form.
AREA_TYPE = "^areatypecode$"
CONTRACT = "^contracttype$"
CURRENCY = "^currency$"
FORECAST = "^forecastactualindicator$"
RESOLUTION = "^resolution(code)?$"
SEQUENCE = "^sequence$"
UNIT = "^units?$"
VALUE = "^values?([kmg]wh?|eur(per)?mwh|m(per)?s|w(per)?m[2²])?$"


@dataclass(frozen=True)
class _Quantity:
    title: str
    heading: str
    lookalike: str  # headings that match `heading` but mean something else


FACTOR = "(factor|profile|share|normali[sz]ed|^cf|cf$|pu$)"
# What a plant gives, unless the heading also speaks of the weather.
OUTPUT = f"^(?!.*(speed|radia|ms$|m2$)).*({FACTOR}|power|generation|^(electricity|p|national|output)$)"
_NOT_MEASURED = f"forecast|factor|power|generation|capacity|{OUTPUT}"

QUANTITIES: dict[Kind, _Quantity] = {
    "load": _Quantity(
        "actual load", "(?<!down)(?<!up)load|demand|consumption", "forecast|ahead|residual|factor|hydrogen"
    ),
    "price": _Quantity(
        "day-ahead price",
        "price|eur(per)?[km]wh|ct(per)?kwh",
        "forecast|intraday|imbalance|volume|hydrogen|anrainer|neighbo",
    ),
    "wind": _Quantity("wind speed", r"wind|speed|^ws\d+m", f"dir|gust|{_NOT_MEASURED}"),
    "solar": _Quantity(
        "global radiation",
        "solar|radiation|irradiance|^ghi|^g[hi]$",
        f"direct|diffuse|clearsky|terrestrial|toa|zenith|azimuth|{_NOT_MEASURED}",
    ),
    "wind-factor": _Quantity(
        "wind capacity factor", f"wind.*{FACTOR}|{FACTOR}.*wind|^(capacityfactor|cf)$", "forecast|speed"
    ),
    "solar-factor": _Quantity(
        "solar capacity factor",
        f"(solar|pv).*{FACTOR}|{FACTOR}.*(solar|pv)|^(capacityfactor|cf)$",
        "forecast|radia",
    ),
    "hydrogen-demand": _Quantity(
        "hydrogen demand", "hydrogen|h2|offtake|kg|^demand$", "forecast|price|limit"
    ),
}


def columns_matching(pattern: str, headings: Iterable[str]) -> list[str]:
    """The headings in whose key the pattern is found."""
    return [heading for heading in headings if re.search(pattern, spelling_key(heading))]


def form_of(table: Table) -> Form:
    """The provider's form that a table shows, or else the plain one."""
    return next(
        form
        for form in FORMS.values()
        if columns_matching(form.mark, table.cells) or re.search(form.title, table.title, re.IGNORECASE)
    )


def number_in(title: str, pattern: str) -> float:
    """The number that a form's pattern finds in a title, or NaN."""
    found = re.search(pattern, title, re.IGNORECASE)
    return float(found[1].replace(",", ".").rstrip(".")) if found else float("nan")
