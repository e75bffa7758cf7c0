"""The unit that a heading names, in any spelling. It is taken for ours only if it names none."""

import re
import unicodedata
from typing import NamedTuple

from h2grid.timeseries.readings import Kind


class Unit(NamedTuple):
    """How values in some unit become ours."""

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
_SCALES = {"k": 1e-3, "m": 1.0, "g": 1e3}
_UNITS: dict[Kind, dict[str, Unit | None]] = {
    "load": {
        **{f"{prefix}w(?:h{_PER_HOUR})?": Unit(factor) for prefix, factor in _SCALES.items()},
        **{f"{prefix}wh": Unit(factor, True) for prefix, factor in _SCALES.items()},
        f"t?wh?|[km]va|[km]?var|[kmg]j|k?amps?|amperes?|{_SHARE}|{_EUROS}": None,
    },
    "price": {
        f"(?:{_EUROS}) (?:{_CENTS})(?: per)? kwh|(?:{_CENTS})(?: (?:{_EUROS}))?(?: per)? kwh": Unit(10),
        f"(?:{_EUROS})(?: per)? kwh": Unit(1000),
        "mw h|mwh": Unit(),
        f"[kmg]?w|[kg]?wh|[mg]j|kg|mmbtu|therm|ct|cents?|[km] (?:{_EUROS})|{_SHARE}": None,
    },
    "wind": {
        f"km{_PER_HOUR}|km?ph": Unit(1 / 3.6),
        "kn|kts?|knots?|kno[tp]en": Unit(1852 / 3600),
        f"mph|mp per h|mi(?:les?)?{_PER_HOUR}": Unit(0.44704),
        "0 1 m|tenths?|fh|km|[cd]m(?: per)? ?s|f(?:ee)?t(?: per)? s(?:ec|econd)?|fps|bft|beaufort": None,
        f"[kmg]wh?|{_SHARE}": None,
        "m(?: per)? ?s(?:ec|econd)?|mps": Unit(),
    },
    "solar": {
        **{f"{prefix}w{_AREA}": Unit(factor) for prefix, factor in (("", 1), ("k", 1e3))},
        **{f"{prefix}wh{_AREA}": Unit(factor, True) for prefix, factor in (("", 1), ("k", 1e3))},
        f"mj(?:{_AREA}|{_PER_HOUR})": Unit(1e6 / 3600, True),
        "j(?: per)? ?cm 2": Unit(1e4 / 3600, True),
        f"{_POWER}|[km]?j|cm|q|lu?x|{_SHARE}": None,
    },
    "hydrogen-demand": {
        f"kg{_PER_HOUR}": Unit(),
        "kg": Unit(1, True),
        f"t|tonnes?|n?m 3|{_POWER}|{_SHARE}": None,
    },
}
_UNITS["wind-factor"] = _UNITS["solar-factor"] = {
    "%|pct|per cent": Unit(0.01),
    f"{_POWER}|km|m per s|kn|mph": None,
}

_MULTIPLE = r"(?i)[\[(]x? ?(10[0^,.\d]*|0[.,]\d+|k(?=€)) ?([kmg]w|eur|€)"
_GLUED = "(?i)price|load|demand|consumption|wind|speed|solar|radiation|irradiance|per"
_SPELLED = {
    r"(?:(k)ilo|(m)ega|(g)iga|\b)[ _]?watts?(?:[ _-]?(h)ours?)?": r" \1\2\3w\4 ",
    r"([kmg]w)(?:el?|att|(h)r)\b": r"\1\2",
    r"(?:(k)ilo|\b)met(?:er|re)s?": r" \1m ",
    r"(?=[kmg]wh|k(?:m|ph)(?!wh)|(?<!k)mph)": " ",
    r"(?=(?:dkk|sek|nok|gbp|usd|chf|pln|czk|huf|eur)(?![a-z]))": " ",
    r"[^\w\s]|\d+": r" \g<0> ",
    "/": "per",
}


def unit_in(kind: Kind, text: str) -> Unit | None:
    """The unit that a heading or a cell names. None if it names two, or one that is not converted."""
    text = text.replace("_", " ")
    if kind == "price" and (currency := _other_currency(text, _words(text))):
        return Unit(currency=currency)
    if kind in ("load", "price") and re.search(_MULTIPLE, text):
        return None
    # What stands in brackets goes before a remark beside them.
    for words in map(_words, [*re.findall(r"[\[(](.*?)[\])]", text)[::-1], text]):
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
    stated = re.findall(r"(?i)[\[(] ?(?:in )?([^\W\d][\w. ]*?) ?(?:/| per ) ?[km]wh", text)
    unknown = [word for word in stated if not re.search(rf"(?i)eur|^(?:{_CENTS}|e|price)\.?$", word)]
    return next(iter([*re.findall(rf"\b(?:{_CURRENCIES})\b", words), *signs, *unknown]), "").upper()
