"""Which zone or station a file is about, and the choice among several."""

import re

import pandas as pd

from h2grid.common.input_warnings import warn
from h2grid.common.zones import find_zone, spelling_key
from h2grid.config.inputs.source import PLACE_KEYS, WEATHER
from h2grid.errors import InputError
from h2grid.timeseries.readings import Kind

# Ember names countries, where ENTSO-E gives codes.
_COUNTRIES = {
    "AT": ("AUT", "Austria"),
    "BE": ("BEL", "Belgium"),
    "BG": ("BGR", "Bulgaria"),
    "CH": ("CHE", "Switzerland"),
    "CZ": ("CZE", "Czechia", "Czech Republic"),
    "DE": ("DEU", "Germany"),
    "DK": ("DNK", "Denmark"),
    "EE": ("EST", "Estonia"),
    "ES": ("ESP", "Spain"),
    "FI": ("FIN", "Finland"),
    "FR": ("FRA", "France"),
    "GB": ("GBR", "United Kingdom", "UK"),
    "GR": ("GRC", "Greece"),
    "HR": ("HRV", "Croatia"),
    "HU": ("HUN", "Hungary"),
    "IE": ("IRL", "Ireland"),
    "IT": ("ITA", "Italy"),
    "LT": ("LTU", "Lithuania"),
    "LU": ("LUX", "Luxembourg"),
    "LV": ("LVA", "Latvia"),
    "ME": ("MNE", "Montenegro"),
    "MK": ("MKD", "North Macedonia"),
    "NL": ("NLD", "Netherlands"),
    "NO": ("NOR", "Norway"),
    "PL": ("POL", "Poland"),
    "PT": ("PRT", "Portugal"),
    "RO": ("ROU", "Romania"),
    "RS": ("SRB", "Serbia"),
    "SE": ("SWE", "Sweden"),
    "SI": ("SVN", "Slovenia"),
    "SK": ("SVK", "Slovakia"),
}
_COUNTRY_CODES = {spelling_key(name): code for code, names in _COUNTRIES.items() for name in names}
_LISTED_AREAS = 60


def area_name(label: str) -> str:
    """One name for `BZN|NL`, `Netherlands (NL)`, `NLD`, `nl` and the zone's EIC code."""
    label = re.sub(r"(?i)^(BZN|CTA|CTY|MBA) ?\| ?", "", label.strip())
    if zone := find_zone(label):
        return zone.name
    if country := re.fullmatch(r".+ \(([A-Za-z]{2})\)", label):
        return country[1].upper()
    return _COUNTRY_CODES.get(spelling_key(label), re.sub(r"(?<=\d)[.,]0+$", "", label).upper())


def area_in(heading: str) -> str:
    """The area that a column's heading names, or the empty string."""
    if match := re.search(r"(?i)(?:BZN|CTA|CTY|MBA) ?\| ?[\w()-]+", heading):
        return area_name(match[0])
    codes = [*re.findall(r"\((\w\w)\)", heading), heading]
    return next((name for code in codes if find_zone(name := area_name(code)) or name in _COUNTRIES), "")


def choose_area(kind: Kind, readings: pd.DataFrame, select: str | None, name: str) -> pd.DataFrame:
    """The readings of the selected zone or station, or of the only one. Readings that name none are kept."""
    areas = sorted(set(readings["area"].unique()) - {""})
    noun = "station" if kind in WEATHER else "zone"
    listed = ", ".join(areas[:_LISTED_AREAS]) + ", ..." * (len(areas) > _LISTED_AREAS)
    how = f"with data.{PLACE_KEYS[kind]} in the config, or with --select"
    if select is None and len(areas) > 1:
        raise InputError(f"{name}: holds several {noun}s ({listed}). Choose one {how}.")
    if select is None or not areas:
        return readings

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
