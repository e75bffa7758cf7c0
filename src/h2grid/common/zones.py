"""Bidding zones: their names, ENTSO-E codes and clocks."""

import re
from dataclasses import dataclass
from functools import cache
from zoneinfo import available_timezones

from h2grid.errors import InputError


@dataclass(frozen=True)
class Zone:
    """A bidding zone of the European day-ahead market."""

    name: str
    eic: str
    timezone: str  # IANA
    country: str  # ISO 3166-1 alpha-2


ZONES = (
    Zone("AT", "10YAT-APG------L", "Europe/Vienna", "AT"),
    Zone("BE", "10YBE----------2", "Europe/Brussels", "BE"),
    Zone("BG", "10YCA-BULGARIA-R", "Europe/Sofia", "BG"),
    Zone("CH", "10YCH-SWISSGRIDZ", "Europe/Zurich", "CH"),
    Zone("CZ", "10YCZ-CEPS-----N", "Europe/Prague", "CZ"),
    Zone("DE", "10Y1001A1001A83F", "Europe/Berlin", "DE"),
    Zone("DE-AT-LU", "10Y1001A1001A63L", "Europe/Berlin", "DE"),
    Zone("DE-LU", "10Y1001A1001A82H", "Europe/Berlin", "DE"),
    Zone("DK1", "10YDK-1--------W", "Europe/Copenhagen", "DK"),
    Zone("DK2", "10YDK-2--------M", "Europe/Copenhagen", "DK"),
    Zone("EE", "10Y1001A1001A39I", "Europe/Tallinn", "EE"),
    Zone("ES", "10YES-REE------0", "Europe/Madrid", "ES"),
    Zone("FI", "10YFI-1--------U", "Europe/Helsinki", "FI"),
    Zone("FR", "10YFR-RTE------C", "Europe/Paris", "FR"),
    Zone("GB", "10YGB----------A", "Europe/London", "GB"),
    Zone("GR", "10YGR-HTSO-----Y", "Europe/Athens", "GR"),
    Zone("HR", "10YHR-HEP------M", "Europe/Zagreb", "HR"),
    Zone("HU", "10YHU-MAVIR----U", "Europe/Budapest", "HU"),
    Zone("IE", "10Y1001A1001A59C", "Europe/Dublin", "IE"),
    Zone("IT-Calabria", "10Y1001C--00096J", "Europe/Rome", "IT"),
    Zone("IT-Centre-North", "10Y1001A1001A70O", "Europe/Rome", "IT"),
    Zone("IT-Centre-South", "10Y1001A1001A71M", "Europe/Rome", "IT"),
    Zone("IT-North", "10Y1001A1001A73I", "Europe/Rome", "IT"),
    Zone("IT-Sardinia", "10Y1001A1001A74G", "Europe/Rome", "IT"),
    Zone("IT-Sicily", "10Y1001A1001A75E", "Europe/Rome", "IT"),
    Zone("IT-South", "10Y1001A1001A788", "Europe/Rome", "IT"),
    Zone("LT", "10YLT-1001A0008Q", "Europe/Vilnius", "LT"),
    Zone("LV", "10YLV-1001A00074", "Europe/Riga", "LV"),
    Zone("ME", "10YCS-CG-TSO---S", "Europe/Podgorica", "ME"),
    Zone("NL", "10YNL----------L", "Europe/Amsterdam", "NL"),
    Zone("NO1", "10YNO-1--------2", "Europe/Oslo", "NO"),
    Zone("NO2", "10YNO-2--------T", "Europe/Oslo", "NO"),
    Zone("NO3", "10YNO-3--------J", "Europe/Oslo", "NO"),
    Zone("NO4", "10YNO-4--------9", "Europe/Oslo", "NO"),
    Zone("NO5", "10Y1001A1001A48H", "Europe/Oslo", "NO"),
    Zone("PL", "10YPL-AREA-----S", "Europe/Warsaw", "PL"),
    Zone("PT", "10YPT-REN------W", "Europe/Lisbon", "PT"),
    Zone("RO", "10YRO-TEL------P", "Europe/Bucharest", "RO"),
    Zone("RS", "10YCS-SERBIATSOV", "Europe/Belgrade", "RS"),
    Zone("SE1", "10Y1001A1001A44P", "Europe/Stockholm", "SE"),
    Zone("SE2", "10Y1001A1001A45N", "Europe/Stockholm", "SE"),
    Zone("SE3", "10Y1001A1001A46L", "Europe/Stockholm", "SE"),
    Zone("SE4", "10Y1001A1001A47J", "Europe/Stockholm", "SE"),
    Zone("SI", "10YSI-ELES-----O", "Europe/Ljubljana", "SI"),
    Zone("SK", "10YSK-SEPS-----K", "Europe/Bratislava", "SK"),
)


def spelling_key(name: str) -> str:
    """A key that is the same for every spelling of one name: DE-LU, de_lu and DE LU."""
    return re.sub(r"[\W_]", "", name).upper()


_BY_KEY = {spelling_key(label): zone for zone in ZONES for label in (zone.name, zone.eic)}
# As ENTSO-E's file library, Open Power System Data, Nord Pool and SMARD spell them.
_ALIASES = {
    "IESEM": "IE",
    "ITCNORTH": "ITCENTRENORTH",
    "ITCSOUTH": "ITCENTRESOUTH",
    "GBGBN": "GB",
    "GER": "DELU",
    "ITCNOR": "ITCENTRENORTH",
    "ITCSUD": "ITCENTRESOUTH",
    "ITSUD": "ITSOUTH",
    "ITSARD": "ITSARDINIA",
    "ITSICI": "ITSICILY",
    **dict.fromkeys(["ITNORD", "ITALIENNORD", "ITALYNORTH", "NORTHERNITALY"], "ITNORTH"),
    **dict.fromkeys(["DEUTSCHLANDLUXEMBURG", "GERMANYLUXEMBOURG"], "DELU"),
    **dict.fromkeys(["DEUTSCHLANDÖSTERREICHLUXEMBURG", "GERMANYAUSTRIALUXEMBOURG"], "DEATLU"),
}
_BY_KEY |= {alias: _BY_KEY[key] for alias, key in _ALIASES.items()}

# Ember and SMARD name countries, where ENTSO-E gives codes.
_COUNTRIES = {
    "AT": ("AUT", "Austria", "Österreich"),
    "BE": ("BEL", "Belgium", "Belgien"),
    "BG": ("BGR", "Bulgaria"),
    "CH": ("CHE", "Switzerland", "Schweiz"),
    "CZ": ("CZE", "Czechia", "Czech Republic", "Tschechien"),
    "DE": ("DEU", "Germany", "Deutschland"),
    "DK": ("DNK", "Denmark", "Dänemark"),
    "EE": ("EST", "Estonia"),
    "ES": ("ESP", "Spain"),
    "FI": ("FIN", "Finland"),
    "FR": ("FRA", "France", "Frankreich"),
    "GB": ("GBR", "United Kingdom", "UK"),
    "GR": ("GRC", "Greece"),
    "HR": ("HRV", "Croatia"),
    "HU": ("HUN", "Hungary", "Ungarn"),
    "IE": ("IRL", "Ireland"),
    "IT": ("ITA", "Italy"),
    "LT": ("LTU", "Lithuania"),
    "LU": ("LUX", "Luxembourg"),
    "LV": ("LVA", "Latvia"),
    "ME": ("MNE", "Montenegro"),
    "MK": ("MKD", "North Macedonia"),
    "NL": ("NLD", "Netherlands", "Niederlande"),
    "NO": ("NOR", "Norway", "Norwegen"),
    "PL": ("POL", "Poland", "Polen"),
    "PT": ("PRT", "Portugal"),
    "RO": ("ROU", "Romania"),
    "RS": ("SRB", "Serbia"),
    "SE": ("SWE", "Sweden", "Schweden"),
    "SI": ("SVN", "Slovenia", "Slowenien"),
    "SK": ("SVK", "Slovakia"),
}
_COUNTRY_CODES = {spelling_key(name): code for code, names in _COUNTRIES.items() for name in (code, *names)}


def find_country(name: str) -> str | None:
    """The two-letter code of the country with this code or name, in any spelling."""
    return _COUNTRY_CODES.get(spelling_key(name))


def find_zone(name: str) -> Zone | None:
    """The zone with this name or EIC code, in any spelling."""
    return _BY_KEY.get(spelling_key(name))


def zone_named(name: str) -> Zone:
    """The zone with this name or EIC code. An unknown one is refused."""
    zone = find_zone(name)
    if zone is None:
        known = ", ".join(zone.name for zone in ZONES)
        raise InputError(f"Unknown bidding zone {name!r}. Use one of {known}.")
    return zone


@cache
def iana_names() -> dict[str, str]:
    """Each time zone's name, by that name in lower case. Listing them searches the disk."""
    return {name.lower(): name for name in available_timezones()}


def timezone_named(name: str) -> str:
    """The IANA name in its own spelling, or a fixed offset such as UTC+01:00. Any other is a ValueError."""
    if fixed := re.fullmatch(r"(?i)(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name.strip()):
        return f"UTC{fixed[1]}{int(fixed[2]):02}:{fixed[3] or '00'}"
    if (key := name.strip().lower().replace(" ", "_")) not in iana_names():
        raise ValueError(f"{name!r} is no time zone. Write one like America/Chicago, UTC or UTC+1")
    return iana_names()[key]
