"""What the headings of a table mean: a short description per provider's form and per kind of series.

A pattern for headings is searched for in a heading's key, which is its letters and digits in lower case.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import pandas as pd

from h2grid.common.words import spelling_key
from h2grid.tables.loader import Table
from h2grid.timeseries.areas import area_name
from h2grid.timeseries.readings import Kind

NOTHING = "(?!)"  # a pattern that is never found
ENERGY_CHARTS = "a reply of Energy-Charts"  # the title of the table that is made of one


@dataclass(frozen=True)
class Form:
    """The layout of one provider's tables. A `title` is the text above the header."""

    mark: str  # a heading by which the form is known
    second_mark: str = ""  # another that it must have too
    title: str = NOTHING  # or a title, which then also states the clock
    area: str = "^((price)?area|(bidding)?zone|bzn|country(code)?|station(id)?|stn)$"
    area_in_heading: str = ""  # the part of a heading that names its zone, whichever that is
    clock: str = ""  # of the times, if the file names none
    values: Mapping[Kind, tuple[str, ...]] = field(default_factory=dict)  # the columns, the best first
    units: Mapping[str, str] = field(default_factory=dict)  # of columns whose headings name none
    parts: tuple[str, ...] = ()  # columns that add up to one, which takes the place of the first
    ends: str = NOTHING  # the columns whose times mark the end of the interval
    period_minutes: int = 0  # the length of the periods that are counted beside a date, if any
    is_hourly: bool = False  # an hourly value need not be stamped on the hour
    missing: float = float("nan")  # the number that stands for no value
    thousands: str = ""  # the mark that sets them off
    height: str = NOTHING  # in the title: the height of the wind in m
    capacity: tuple[str, float] = (NOTHING, 1)  # in the title: a plant's size, and the output of one unit
    other_kind: Mapping[Kind, str] = field(default_factory=dict)  # in the title: a sign that it lacks a kind
    contents: str = ""  # for a message, if it has no other `values` and leaves nothing for a user to settle

    @property
    def is_fixed(self) -> bool:
        return bool(self.contents)


_SMARD = Form(
    "(original|berechnete)aufl|^gesamtnetzlastmwh|^deutschlandluxemburg",
    area_in_heading=r"^(.+?) ?\[€",
    clock="Europe/Berlin",
    values={"load": ("^(gesamt|total)?(netzlast|gridload)mwh",)},
    thousands=".",
)
_NINJA_OUTPUT = ("^electricity$", "^national$", "^output$")

PLAIN = Form("")  # also of entsoe-py, Nord Pool and meters
FORMS = {
    "Energy-Charts": Form(
        NOTHING,
        title=ENERGY_CHARTS,
        values={"price": ("^price",), "load": ("^load$", "^loadinclselfconsumption$")},
        contents="Energy-Charts has prices under /price, and load under /public_power.",
    ),
    "KNMI": Form(
        "^stn$",
        second_mark="^yyyymmdd$",
        clock="UTC",
        values={"wind": ("^fh$",), "solar": ("^q$",)},
        units={"^fh$": "dm/s", "^q$": "J/cm2"},
        period_minutes=60,
        contents="KNMI's hourly data has the wind as FH and the radiation as Q. Its daily data is not read.",
    ),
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
        other_kind={"wind-factor": r"ninja\W+(solar|photovoltaic)", "solar-factor": r"ninja\W+wind"},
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
    "NESO": Form(
        "^settlementdate$",
        second_mark="^settlementperiod$",
        clock="Europe/London",
        values={"load": ("^nd$",)},
        period_minutes=30,
    ),
    "plain table": PLAIN,
}

# Headings that mean the same in every form, also in the languages of meters' exports.
UNIT = "^(units?|(ma(ss|ß))?einheit|unit[éeà]|eenheid|enhe[dt]|unidad|uom|unitofmeasure(ment)?)$"
VALUE = "^(values?|(mess)?wert|valeur|waarde|valore?)([kmg]wh?|eur(per)?mwh|m(per)?s|w(per)?m[2²])?$"
PERIOD = "^(hh?|settlementperiod)$"
RESOLUTION = "^resolution(code)?$"
REGISTER = "z(ä|ae?)hlerstand|meterstand|^(meter)?reading|cumul|kumul|^index"
OWN_LOAD = "load|demand|^(value|unnamed|0|nd|tsd)$"  # in MW by h2grid's manual, if they name no unit
IMPORT = "import|consum|consom|verbrauch|bezug|verbruik|afname|soutir|f[oö]rbru[gk]|\\b1\\.[89]\\.0"
REACTIVE = "r[eé]a[ck]ti|blind|induct|capacit"
_EXPORT = "export|feedin|einspeis|erzeug|überschuss|inje[ck]t|teruglever|produ[ck]t|generation"
# Searched for in the heading itself, since a key cannot tell `id` from `grid`.
ID = re.compile(
    r"(?i)(\b|_)(id|nr|no|ean|mpan|mprn|prm)\W*$|nummer|number|num[eé]ro|code|hlpunkt|status|qualit|period$"
)


@dataclass(frozen=True)
class _Quantity:
    title: str
    heading: str
    lookalike: str  # headings that match `heading` but mean something else
    translated: str = NOTHING  # for a table that has no `heading`


FACTOR = "(factor|profile|share|normali[sz]ed|^cf|cf$|pu$)"
# What a plant gives, unless the heading also speaks of the weather.
OUTPUT = f"^(?!.*(speed|radia|ms$|m2$)).*({FACTOR}|power|generation|^(electricity|p|national|output)$)"
_NOT_MEASURED = f"forecast|factor|power|generation|capacity|{OUTPUT}"

QUANTITIES: dict[Kind, _Quantity] = {
    "load": _Quantity(
        "actual load",
        "(?<!down)(?<!up)load|demand|consumption",
        f"forecast|ahead|residual|factor|hydrogen|prognos|^(?!.*(load|demand|consum)).*({_EXPORT}|{REACTIVE})",
        f"{IMPORT}|^(netz)?last(gang)?([kmg]?wh?)?$",
    ),
    "price": _Quantity(
        "day-ahead price",
        "price|(?<!val)(?<!compt)eur(per)?[km]wh|ct(per)?kwh",
        "forecast|intraday|imbalance|volume|hydrogen|anrainer|neighbo",
        "preis|prijs|prix|prezzo|precio",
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
    return [each for each in headings if re.search(pattern, spelling_key(each.replace("€", "eur")))]


def form_of(headings: list[str], title: str) -> Form:
    """The provider's form that a table shows, or else the plain one."""
    return next(
        form
        for form in FORMS.values()
        if all(columns_matching(mark, headings) for mark in (form.mark, form.second_mark))
        or re.search(form.title, title, re.IGNORECASE)
    )


@dataclass(frozen=True, kw_only=True)
class SeriesTable(Table):
    """The data rows of a sheet under their headings, with one time on each."""

    time: str  # the heading of the times
    title: str  # the rows above the header, with tabs between their cells
    form: Form

    @cached_property
    def areas(self) -> pd.Series:
        """The zone or station of each row, or blanks."""
        areas = self.labels(self.form.area).map(cache(area_name))
        # A file of DWD is named for its one station, whose number is none of KNMI's.
        return self.labels(NOTHING) if self.form is FORMS["DWD"] and areas.nunique() == 1 else areas

    def only(self, is_kept: pd.Series) -> "SeriesTable":
        return replace(self, cells=self.cells[is_kept])

    def headings(self, pattern: str) -> list[str]:
        return columns_matching(pattern, self.cells)

    def starting_with(self, pattern: str) -> list[str]:
        """The headings of the columns whose first cell is like the pattern."""
        return [heading for heading, cell in self.cells.iloc[0].items() if re.fullmatch(pattern, cell)]

    def labels(self, pattern: str) -> pd.Series:
        """The last column whose heading has the pattern, or else blanks."""
        found = self.headings(pattern)
        return self.cells[found[-1]] if found else pd.Series("", self.cells.index, dtype=object)

    def describing(self, column: str, headings: list[str]) -> pd.Series:
        """Of these columns, the next to the right of `column`, or else the last. Its blanks are filled."""
        if not headings:
            return self.labels(NOTHING)
        to_the_right = [each for each in self.cells.loc[:, column:] if each in headings]
        cells = self.cells[to_the_right[0] if to_the_right else headings[-1]].astype("string")
        return cells.mask(cells == "").ffill().bfill().fillna("").astype(object)

    def number_in_title(self, pattern: str) -> float:
        """The number that a form's pattern finds in the title, or NaN."""
        found = re.search(pattern, self.title, re.IGNORECASE)
        return float(found[1].replace(",", ".").rstrip(".")) if found else float("nan")
