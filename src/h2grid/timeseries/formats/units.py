"""The unit of a column, in any spelling and wherever its table names it."""

import re
import unicodedata
from typing import NamedTuple

import pandas as pd

from h2grid.common.words import listing
from h2grid.tables.loader import Table
from h2grid.timeseries.areas import area_in
from h2grid.timeseries.formats.forms import (
    IDENTIFIER,
    OWN_LOAD,
    PLAIN,
    UNIT,
    Form,
    columns_matching,
    labels,
    number_in,
)
from h2grid.timeseries.readings import FACTORS, UNITS, Kind, UnsettledError


class Unit(NamedTuple):
    """How values in some unit become ours."""

    name: str = ""  # empty if none is stated
    factor: float = 1.0
    is_amount: bool = False  # for each interval, like MWh, and so to be divided by its length
    currency: str = ""  # if it is not the euro


_CURRENCIES = (
    "aed amd ars aud azn bam bdt bgn brl byn cad chf clp cny cop czk dkk egp gbp gbx gel hkd hrk huf idr ils "
    "inr isk jpy kes krw kzt mad mdl mkd mxn myr ngn nok nzd pen php pkr pln rmb ron rsd rub sar sek sgd thb "
    "try twd uah usd uyu vnd zar kr dkr nkr skr krone[nr]? kronor [oöø]re z[lł] z[lł]oty k[cč] ft forint lei "
    "le[vw]a? tl dollars? pounds? pence sterling francs? rp rappen yen yuan rupees? rs(?=.per)"
).replace(" ", "|")
_EUROS = "eur|euros?|€"
_CENTS = "c|ct|snt|cts|cents?|euroc(?:ent|t)s?"
_PER_HOUR = "(?: per)? ?(?:h|hr|hour)"
_AREA = "(?: per)? ?(?:mâ? 2|s?qm|(?:sq|square) m)"
_POWER = "[kmg]?wh?p?"
_SHARE = "pu|p u|%|pct|per cent"

# By kind, the first pattern that fits a run of words counts for it. None is a unit that is not converted.
_SCALES = {"k": 1e-3, "M": 1.0, "G": 1e3}
_UNITS: dict[Kind, dict[str, Unit | None]] = {
    "load": {
        **{f"{p.lower()}wh{_PER_HOUR}": Unit(f"{p}W", factor) for p, factor in _SCALES.items()},
        **{f"{p.lower()}w ?h": Unit(f"{p}Wh", factor, True) for p, factor in _SCALES.items()},
        **{f"{p.lower()}w": Unit(f"{p}W", factor) for p, factor in _SCALES.items()},
        "wh$": Unit("Wh", 1e-6, True),
        "w$": Unit("W", 1e-6),
        f"t?wh?|[km]vah?|[km]?varh?|[kmg]j|n?m 3|k?amps?|amperes?|{_SHARE}|{_EUROS}": None,
    },
    "price": {
        f"(?:(?:{_EUROS}) )?(?:{_CENTS})(?: (?:{_EUROS}))?(?: per)? kwh": Unit("ct/kWh", 10),
        f"(?:{_EUROS})(?: per)? kwh": Unit("EUR/kWh", 1000),
        "mw h|mwh": Unit("EUR/MWh"),
        f"[kmg]?w|[kg]?wh|[mg]j|kg|mmbtu|therm|ct|cents?|[km] (?:{_EUROS})|{_SHARE}": None,
    },
    "wind": {
        f"km{_PER_HOUR}|km?ph": Unit("km/h", 1 / 3.6),
        "kn|kts?|knots?|kno[tp]en": Unit("knots", 1852 / 3600),
        f"mph|mp per h|mi(?:les?)?{_PER_HOUR}": Unit("mph", 0.44704),
        "dm(?: per)? ?s": Unit("0.1 m/s", 0.1),
        "0 1 m|tenths?|fh|km|cm(?: per)? ?s|f(?:ee)?t(?: per)? s(?:ec|econd)?|fps|bft|beaufort": None,
        f"[kmg]wh?|{_SHARE}": None,
        "m(?: per)? ?s(?:ec|econd)?|mps": Unit("m/s"),
    },
    "solar": {
        **{f"{p}w{_AREA}": Unit(f"{p}W/m2", factor) for p, factor in (("", 1), ("k", 1e3))},
        **{f"{p}wh{_AREA}": Unit(f"{p}Wh/m2", factor, True) for p, factor in (("", 1), ("k", 1e3))},
        f"mj(?:{_AREA}|{_PER_HOUR})": Unit("MJ/m2", 1e6 / 3600, True),
        "j(?: per)? ?cm 2": Unit("J/cm2", 1e4 / 3600, True),
        f"{_POWER}|[km]?j|cm|q|lu?x|{_SHARE}": None,
    },
    "hydrogen-demand": {
        f"kg{_PER_HOUR}": Unit("kg/h"),
        "kg": Unit("kg", 1, True),
        f"t|tonnes?|n?m 3|{_POWER}|{_SHARE}": None,
    },
}
_UNITS["wind-factor"] = _UNITS["solar-factor"] = {
    "%|pct|per cent": Unit("%", 0.01),
    f"{_POWER}|km|m per s|kn|mph": None,
}

_UNIT_CELL = r"(?i)(.+/)?[kmg]wh?|wh|k?m/[sh]|.*\([kmg]wh?\)"
_QUANTITY = r"(?i)\d ?([kmg]?wh?|%)"  # such as a rating in a title, which is not the unit of the values
_MULTIPLE = r"(?i)[\[(]x? ?(10[0^,.\d]*|0[.,]\d+|k(?=€)) ?([kmg]w|eur|€)"
_GLUED = "(?i)price|load|demand|consumption|wind|speed|solar|radiation|irradiance|per"
_HOURS = "hours?|stunden?|heures?|uur|uren|h?oras?|ore|tim(?:er?|mar)"
_SPELLED = {
    rf"watts?[ _-]?(?:{_HOURS})": "watth",
    r"(?:(k)ilo|(m)ega|(g)iga|\b)[ _]?watts?(h?)": r" \1\2\3w\4 ",
    r"(?<![\w.])([kmg]) +(w ?h|w)\b": r"\1\2",
    r"([kmg]w)(?:el?|att|(h)r)\b": r"\1\2",
    r"(?:(k)ilo|\b)met(?:er|re)s?": r" \1m ",
    r"(?=[kmg]wh|k(?:m|ph)(?!wh)|(?<!k)mph)": " ",
    r"(?=(?:dkk|sek|nok|gbp|usd|chf|pln|czk|huf)(?![a-z]))": " ",
    r"[^\w\s]|\d+": r" \g<0> ",
    "/": "per",
}


def find_units(kind: Kind, table: Table, form: Form, column: str) -> tuple[pd.DataFrame, str]:
    """The `Unit` of each row, and the doubt about it if there is one.

    It is taken from the form, or from the heading and a column of units, or else from the title.
    """
    # NASA POWER gives each column's unit in a line of its title.
    legend = re.findall(rf"(?im)^{re.escape(column)} .*(\(.*\))\s*$", table.title)
    by_form = [unit for pattern, unit in form.units.items() if columns_matching(pattern, [column])]
    heading = " ".join(by_form or [column, *legend])
    cells = labels(table, UNIT, column, _UNIT_CELL)
    units = {cell: _joint_unit(kind, heading, cell) for cell in cells.unique()}
    doubt = ""
    if kind in FACTORS.values() and columns_matching("^(electricity|p)$", [column]):
        units = dict.fromkeys(units, _of_capacity(table, form))
    elif set(units.values()) == {Unit()} and (form is PLAIN or kind == "load"):
        unit, doubt = _unstated_unit(kind, table, form, column)
        units = dict.fromkeys(units, unit)
    if wrong := [f"{heading} {cell}".strip() for cell, unit in units.items() if unit is None]:
        raise UnsettledError(f"{table.name}: {wrong[0]!r} is not in {UNITS[kind]}.", scale="FACTOR")
    found = pd.DataFrame(units.values(), list(units), Unit._fields).loc[cells].set_axis(cells.index)
    currencies = labels(table, "^currency$").str.upper()
    found["currency"] = found["currency"].mask(found["currency"] == "", currencies)
    return found, doubt


def _joint_unit(kind: Kind, heading: str, cell: str) -> Unit | None:
    """The unit that a heading and a cell name between them. None if they disagree."""
    apart = {unit for text in (heading, cell) if (unit := unit_in(kind, text)) and unit.name}
    return unit_in(kind, f"{heading} {cell}") if len(apart) < 2 else None


def _of_capacity(table: Table, form: Form) -> Unit:
    """The unit of a plant's output, as a share of the capacity in its title."""
    if not (size := number_in(table.title, form.capacity[0])) > 0:
        raise UnsettledError(f"{table.name}: has an output, but not its capacity.", scale="1/CAPACITY")
    return Unit(f"the output of {size:g} kW", 1 / (size * form.capacity[1]))


def _unstated_unit(kind: Kind, table: Table, form: Form, column: str) -> tuple[Unit, str]:
    """The unit of a column that names none: that of the title, or else ours. And the doubt about it."""
    cells = set(re.split(r"[\t\n]", re.sub(_QUANTITY, "", table.title)))
    in_title = {unit_in(kind, cell) for cell in cells}
    stated = {unit for unit in in_title if unit and unit.name}
    if len(stated) > 1:
        names = listing(sorted(unit.name for unit in stated))
        raise UnsettledError(f"{table.name}: its title names several units: {names}.", scale="FACTOR")
    if stated:
        return stated.pop(), "Check this unit, which only the title names."
    if None in in_title and kind in ("load", "price"):
        return Unit(), "Check this, since the title names other units."
    is_own = columns_matching(OWN_LOAD, [column]) or area_in(column, among_words=False)
    is_of_a_meter = form is PLAIN and any(re.search(IDENTIFIER, heading) for heading in table.cells)
    if kind == "load" and (is_of_a_meter or not is_own):
        return (
            Unit(),
            "The file names no unit. Give a scale, such as 0.001 for kW or 0.004 for kWh in 15 minutes.",
        )
    return Unit(), ""


def unit_in(kind: Kind, text: str) -> Unit | None:
    """The unit that a heading or a cell names. None if it names two, or one that is not converted."""
    text = text.replace("_", " ")
    if kind == "price" and (currency := _other_currency(text, _words(text))):
        return Unit(currency, currency=currency)
    if kind in ("load", "price") and re.search(_MULTIPLE, text):
        return None
    # What stands in brackets goes before a remark beside them.
    for words in map(_words, [*re.findall(r"[\[(](.{0,100}?)[\])]", text)[::-1], text]):
        found = set()
        for pattern, unit in _UNITS[kind].items():
            words, count = re.subn(rf"(?<!\S)(?:{pattern})(?!\S)", "", words)
            found |= {unit} if count else set()
        if found:
            return found.pop() if len(found) == 1 else None
    return Unit()


def height_in(heading: str) -> float:
    """The height in m that a heading of wind speeds names, or NaN."""
    found = re.search(
        r"(?<![\d.,])(\d+(?:\.\d)?)[ _]?(?i:m(?:et(?:er|re)s?)?)(?![a-z/]|[ _](?:per|s\b))", heading
    )
    return float(found[1]) if found and float(found[1]) > 1 else float("nan")


def _words(text: str) -> str:
    """In lower case, with single spaces, and with the signs of currencies and percent as words."""
    text = re.sub(_GLUED, r" \g<0> ", unicodedata.normalize("NFKC", text))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-VX-Z])|_", " ", text).lower()
    for pattern, short in _SPELLED.items():
        text = re.sub(pattern, short, text)
    return " ".join(word for word in text.split() if word.isalnum() or word == "%" or _is_money(word))


def _is_money(word: str) -> bool:
    return len(word) == 1 and unicodedata.category(word) == "Sc"


def _other_currency(text: str, words: str) -> str:
    """A known name or sign, or whatever stands in the place of the euro in `[EUR/MWh]`."""
    signs = [word for word in words.split() if _is_money(word) and word != "€"]
    stated = re.findall(r"(?i)[\[(] ?(?:in )?([^\W\d][\w. ]{0,100}?) ?(?:/| per ) ?[km]wh", text)
    unknown = [word for word in stated if not re.search(rf"(?i)eur|^(?:{_CENTS}|e|price)\.?$", word)]
    return next(iter([*re.findall(rf"\b(?:{_CURRENCIES})\b", words), *signs, *unknown]), "").upper()
