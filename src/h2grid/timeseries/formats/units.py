"""The unit of a column, in any spelling and wherever its table names it, and its values in ours."""

import re
import unicodedata
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.words import listing, spelling_key
from h2grid.timeseries.areas import area_in
from h2grid.timeseries.formats import forms
from h2grid.timeseries.formats.forms import SeriesTable, columns_matching
from h2grid.timeseries.readings import FACTORS, UNITS, Kind, Request, UnsettledError


class Unit(NamedTuple):
    """How values in some unit become ours."""

    name: str = ""  # empty if none is stated
    factor: float = 1.0
    is_amount: bool = False  # for each interval, like MWh, and so to be divided by its length
    currency: str = ""  # if it is not the euro
    doubt: str = ""  # why the user should check it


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
# A figure in a title has a unit of its own, as in `Rating 36 kW`, `Peak (kW): 450` or `Peak (kW)<tab>450`.
_FIGURE = r"(?im)\d ?([kmg]?wh?|%)|(?<![^\t\n])[^\t\n]*[\t:=] *-?\d+([.,]\d+)?(?=\t|$)"
_THREE_DECIMALS = r" *(?:[1-9]\d{0,2},\d{3}(?: +|$))++"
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


def in_our_unit(request: Request, table: SeriesTable, column: str) -> pd.DataFrame:
    """Each row's `value`, the other fields of its `Unit`, and in words what the column was `read_as`."""
    kind = request.kind
    values = _numbers(table, column)
    read_as = f"{column.strip()!r} is taken for the {forms.QUANTITIES[kind].title}"
    if request.hints.scale:
        units = pd.DataFrame(Unit()._asdict(), values.index)
    else:
        units = _row_units(kind, table, column)
        read_as += f" in {listing(units['name'].replace('', UNITS[kind]))}"
    if units["is_amount"].any():
        read_as += " for each interval"
    if units["is_amount"].any() or units["factor"].ne(1).any():
        read_as += f", and converted to {UNITS[kind]}"
    values = values / (1 / units["factor"])  # exact for tenths and thousandths
    return units[["is_amount", "currency", "doubt"]].assign(value=values, read_as=read_as)


def _numbers(table: SeriesTable, column: str) -> pd.Series:
    """The numbers of a column, with those of its other parts added."""
    form = table.form
    cells = " ".join(table.cells[column])
    if table.separator == ";" and not table.thousands and re.fullmatch(_THREE_DECIMALS, cells):
        warn(f"{table.name}: the commas in {column!r} are taken for decimals, as is usual with semicolons.")
        table = replace(table, thousands=".")
    added = form.parts[1:] if form.parts[:1] == (spelling_key(column),) else ()
    numbers = [table.numbers(each) for each in table.cells if each == column or spelling_key(each) in added]
    return sum(each.mask(each == form.missing) for each in numbers)


def _row_units(kind: Kind, table: SeriesTable, column: str) -> pd.DataFrame:
    """The `Unit` of each row: from the form, or the heading and a column of units, or else the title."""
    # NASA POWER gives each column's unit in a line of its title.
    legend = re.findall(rf"(?im)^{re.escape(column)} .*(\(.*\))\s*$", table.title)
    by_form = [unit for pattern, unit in table.form.units.items() if columns_matching(pattern, [column])]
    heading = " ".join(by_form or [column, *legend])
    cells = _unit_cells(table, column)
    units = {cell: _joint_unit(kind, heading, cell) for cell in cells.unique()}
    if kind in FACTORS.values() and columns_matching("^(electricity|p)$", [column]):
        units = dict.fromkeys(units, _of_capacity(table))
    elif set(units.values()) == {Unit()} and (table.form is forms.PLAIN or kind == "load"):
        units = dict.fromkeys(units, _title_unit(kind, table) or _assumed_unit(kind, table, column))
    if wrong := [f"{heading} {cell}".strip() for cell, unit in units.items() if unit is None]:
        raise UnsettledError(f"{table.name}: {wrong[0]!r} is not in {UNITS[kind]}.", scale="FACTOR")
    found = pd.DataFrame(units.values(), list(units), Unit._fields).loc[cells].set_axis(cells.index)
    currencies = table.labels("^currency$").str.upper()
    return found.assign(currency=found["currency"].mask(found["currency"] == "", currencies))


def _unit_cells(table: SeriesTable, column: str) -> pd.Series:
    """The column of units that describes `column`, or blanks. One after other numbers describes those."""
    numbers = set(table.starting_with(r"-?[\d.,]+")) - {column}
    of_others = {each for left, each in pairwise(table.cells) if left in numbers}
    by_content = [each for each in table.starting_with(_UNIT_CELL) if each not in of_others]
    return table.describing(column, [*by_content, *table.headings(forms.UNIT)])


def _joint_unit(kind: Kind, heading: str, cell: str) -> Unit | None:
    """The unit that a heading and a cell name between them. None if they disagree."""
    apart = {unit for text in (heading, cell) if (unit := unit_in(kind, text)) and unit.name}
    return unit_in(kind, f"{heading} {cell}") if len(apart) < 2 else None


def _of_capacity(table: SeriesTable) -> Unit:
    """The unit of a plant's output, as a share of the capacity in its title."""
    pattern, output_per_kw = table.form.capacity
    if not (size_kw := table.number_in_title(pattern)) > 0:
        raise UnsettledError(f"{table.name}: has an output, but not its capacity.", scale="1/CAPACITY")
    return Unit(f"the output of {size_kw:g} kW", 1 / (size_kw * output_per_kw))


def _title_unit(kind: Kind, table: SeriesTable) -> Unit | None:
    """The one unit that the title names for the values. Or ours with a doubt, if it names only others."""

    def units_in(title: str) -> set[Unit | None]:
        return {unit_in(kind, cell) for cell in set(re.split(r"[\t\n]", title))} - {Unit()}

    stated = sorted(filter(None, units_in(re.sub(_FIGURE, "", table.title))))
    if len(stated) > 1:
        names = listing(unit.name for unit in stated)
        raise UnsettledError(f"{table.name}: its title names several units: {names}.", scale="FACTOR")
    if stated:
        return stated[0]._replace(doubt="Check this unit, which only the title names.")
    if kind in ("load", "price") and units_in(table.title) - {Unit(UNITS[kind])}:
        return Unit(doubt="Check this, since the title names other units.")
    return None


def _assumed_unit(kind: Kind, table: SeriesTable, column: str) -> Unit:
    """Our unit, which is in doubt for a load that is not headed as in h2grid's manual."""
    is_own = columns_matching(forms.OWN_LOAD, [column]) or area_in(column, among_words=False)
    is_of_a_meter = table.form is forms.PLAIN and any(map(forms.ID.search, table.cells))
    cure = "Give a scale, such as 0.001 for kW or 0.004 for kWh in 15 minutes."
    is_in_doubt = kind == "load" and (is_of_a_meter or not is_own)
    return Unit(doubt=f"The file names no unit. {cure}") if is_in_doubt else Unit()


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
