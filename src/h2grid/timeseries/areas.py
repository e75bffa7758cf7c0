"""Which zone or station a file is about, and the choice among several."""

import re

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.zones import find_country, find_zone, spelling_key
from h2grid.config.inputs.source import PLACE_KEYS
from h2grid.errors import InputError
from h2grid.timeseries.readings import Kind

_LISTED_AREAS = 60
_GLUED_WORDS = re.compile("(?i)prices?|load|demand|spot|euro?")
_UNIT_WORDS = re.compile("(?i)euro?|ct|[kmg]wh?|per|h|hr|in")


def area_name(label: str) -> str:
    """One name for `BZN|NL`, `Netherlands (NL)`, `NLD`, `nl` and the zone's EIC code."""
    label = re.sub(r"(?i)^(BZN|CTA|CTY|MBA) ?\| ?", "", label.strip())
    if zone := find_zone(label):
        return zone.name
    if (part := re.fullmatch(r"(\D{4,}?) ?(\d)", label)) and (code := find_country(part[1])):
        return code + part[2]
    if country := re.fullmatch(r".+ \(([A-Za-z]{2})\)", label):
        return country[1].upper()
    return find_country(label) or re.sub(r"(?<=\d)[.,]0+$", "", label).upper()


def is_zone(name: str) -> bool:
    """Whether an area is a bidding zone or a country."""
    return bool(find_zone(name) or find_country(name))


def is_area(label: str) -> bool:
    """Whether a label is a zone, a country or the number of a station."""
    return label.isdecimal() or is_zone(area_name(label))


def area_in(heading: str, among_words: bool) -> str:
    """The area that a heading is, or has as a tag, or else has `among_words`. Or the empty string."""
    if match := re.search(r"(?i)(?:BZN|CTA|CTY|MBA) ?\| ?[\w()-]+", heading):
        return area_name(match[0])
    labels = [*re.findall(r"\((\w\w)\)", heading), heading]
    words = re.findall(r"[^\W_]+", re.sub(_GLUED_WORDS, r" \g<0> ", heading)) if among_words else []
    words = [word for word in words if not re.fullmatch(_UNIT_WORDS, word)]
    for length, first in ((n, k) for n in (3, 2, 1) for k in range(len(words) - n + 1)):
        label = " ".join(words[first : first + length])
        # Short codes are words too, as in "price at hub", "est. load", "LV load" and "feeder no. 1".
        is_word = re.fullmatch(r"(?i)it|l[tv]|no( \d)?", label) and "price" not in heading.lower()
        is_code = first in (0, len(words) - 1) if len(label) == 2 else len(label) > 3 or find_zone(label)
        labels += [label] if is_code and not is_word else []
    return next(filter(is_zone, map(area_name, labels)), "")


def choose_area(kind: Kind, readings: pd.DataFrame, select: str | None, name: str) -> pd.DataFrame:
    """The readings of the selected zone or station, or of the only one. Readings that name none are kept."""
    named = [set(each["area"].unique()) - {""} for each in (readings.dropna(subset="value"), readings)]
    areas = sorted(named[0] or named[1])
    is_weather = kind not in ("load", "price") and not any(map(is_zone, areas))
    noun, key = ("station", PLACE_KEYS.get(kind.removesuffix("-factor"))) if is_weather else ("zone", "zone")
    listed = ", ".join(areas[:_LISTED_AREAS]) + ", ..." * (len(areas) > _LISTED_AREAS)
    how = f"with data.{key or 'station'} in the config, or with --select"
    if select is None and len(areas) > 1:
        raise InputError(f"{name}: holds several {noun}s ({listed}). Choose one {how}.")
    if select is None or not areas:
        return readings[readings["area"].isin([*areas, ""])]

    wanted = area_name(select)
    chosen = [area for area in areas if spelling_key(area) == spelling_key(wanted)]
    if not chosen and (zone := find_zone(wanted)) and zone.country in areas:
        warn(f"{name}: has no data for {wanted} itself, so that of the whole of {zone.country} is used.")
        chosen = [zone.country]
    if not chosen:
        raise InputError(
            f"{name}: holds {noun} {listed}, not {select}. Give a file for {select}, "
            f"or choose another {noun} {how}."
        )
    return readings[readings["area"].isin([*chosen, ""])]
