"""Bidding zones: their names, ENTSO-E codes and clocks."""

import re
from dataclasses import dataclass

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
# As ENTSO-E's file library spells them.
_ALIASES = {"IESEM": "IE", "ITCNORTH": "ITCENTRENORTH", "ITCSOUTH": "ITCENTRESOUTH"}
_BY_KEY |= {alias: _BY_KEY[key] for alias, key in _ALIASES.items()}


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
