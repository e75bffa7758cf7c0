"""The section `data`."""

import calendar
from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from h2grid.common.zones import zone_named
from h2grid.config.inputs.services import Services
from h2grid.config.inputs.source import PLACE_KEYS, WEATHER, Kind, MarketSource, Source, WeatherSource
from h2grid.config.limits import MAX_YEARS
from h2grid.config.section import Positive, Section, Whole
from h2grid.errors import InputError

BUNDLED_YEAR = 2021
BUNDLED_ZONE = "NL"
BUNDLED_STATIONS = (242, 251, 277, 280, 285)
BUNDLED_SOLAR_STATIONS = (251, 277, 280)

Year = Annotated[Whole, Field(ge=1900, le=2149)]
Station = Annotated[Whole, Field(gt=0)]


def _zone_name(name: str) -> str:
    try:
        return zone_named(name).name
    except InputError as error:
        raise ValueError(str(error)) from None


def _years(value: Any) -> int | tuple[int, ...]:
    """Settled here, since a union would report a fault once for each of its members."""
    entries = value if isinstance(value, list | tuple) and value else [value]
    years = sorted(set(map(TypeAdapter(Year).validate_python, entries)))
    if len(years) > MAX_YEARS:
        raise ValueError(f"{len(years)} years are more than the limit of {MAX_YEARS}")
    return tuple(years) if len(years) > 1 else years[0]


class BusWind(Section):
    """The wind series of one bus."""

    wind: WeatherSource | None = None
    """Where this bus's wind speed comes from. With `null`, from `data.wind`."""
    station: Station | None = None
    """Its KNMI station. With `null`, `data.station`, or the only one in the bus's own files."""
    anemometer_height_m: Positive | None = None
    """The height at which it was measured. With `null`, `data.anemometer_height_m`."""


class DataConfig(Section):
    """The year, the place and the source of each time series."""

    year: Annotated[int | tuple[int, ...], BeforeValidator(_years)] = BUNDLED_YEAR
    """The calendar year, on the zone's clock. The method `year` also takes a list of weather years."""
    zone: Annotated[str, AfterValidator(_zone_name)] = BUNDLED_ZONE
    """The bidding zone of load and price. Its clock defines the hours and seasons."""
    station: Station = 285
    """The number of the KNMI weather station. 285 is Huibertgat, off the coast of Groningen."""
    load: MarketSource = "bundled"
    """Where the load comes from: `bundled`, `entsoe`, `energy-charts`, a path or a list of paths."""
    price: MarketSource = "bundled"
    """Where day-ahead prices come from: `bundled`, `entsoe`, `energy-charts`, a path or a list of paths."""
    wind: WeatherSource = "bundled"
    """Where the wind comes from: `bundled`, `knmi`, a path, a list of paths or `profile:NAME`."""
    anemometer_height_m: Positive = 10
    """The height at which the wind speed was measured."""
    wind_by_bus: dict[Whole, BusWind] = Field(default_factory=dict)
    """Buses with a wind series of their own, by id, as in `{5: {station: 277}, 8: {wind: mast.csv}}`."""
    solar: WeatherSource | None = None
    """Where the sun comes from: `bundled`, `knmi`, a path, a list of paths or `profile:NAME`."""
    solar_station: Station = 277
    """The KNMI station of the radiation, which not all measure. 277 is Lauwersoog, near Huibertgat."""
    solar_performance_ratio: Positive = 0.85
    """The output of solar panels at a global radiation of 1000 W/m2, as a share of their capacity."""
    services: Services = Services()
    """How the download services are reached."""

    def place(self, kind: str) -> str:
        """The station of wind or sun, or the zone of load and price."""
        return str(getattr(self, PLACE_KEYS[kind]))

    @property
    def years(self) -> tuple[int, ...]:
        return self.year if isinstance(self.year, tuple) else (self.year,)

    def sources(self, year: int | None = None) -> list[Source]:
        """Every series that is asked for, in this year or in all. The first year's load comes first."""
        if year is None:
            return [source for each in self.years for source in self.sources(each)]
        shared = [
            Source(kind, origin, self.place(kind), year)
            for kind in get_args(Kind)
            if (origin := getattr(self, kind))
        ]
        return shared + [self._source_at(bus, year) for bus in sorted(self.wind_by_bus)]

    def anemometer_height_at(self, bus: int | None) -> float:
        """The height in m at which a bus's wind was measured. None stands for the shared series."""
        own = None if bus is None else self.wind_by_bus[bus].anemometer_height_m
        return own or self.anemometer_height_m

    def refuse_bundled(self, purpose: str, has_profiles: bool, other_cure: str = "") -> None:
        """Raise a ValueError if a series is bundled, since `purpose` needs hourly data.

        Beside a network's own series, the seasons' means may stand in for load and price.
        """
        needed = [
            source for source in self.sources(self.years[0]) if source.kind in WEATHER or not has_profiles
        ]
        if bundled := [source for source in needed if source.origin == "bundled"]:
            cures = ", ".join(f"{source.key} to {source.hourly_origins}" for source in bundled)
            raise ValueError(
                f"{purpose} needs hourly data, but bundled data holds only statistics per season. Set {cures}"
                f"{other_cure}. energy-charts and knmi download without a token"
            )

    def _source_at(self, bus: int, year: int) -> Source:
        own = self.wind_by_bus[bus]
        station = own.station or (None if isinstance(own.wind, tuple) else self.station)
        return Source("wind", own.wind or self.wind, str(station) if station else None, year, bus)

    @model_validator(mode="after")
    def _refuse_what_is_not_bundled(self) -> Self:
        # Whether the load is needed depends on the network.
        for source in self.sources():
            if source.kind != "load" and (fault := bundled_fault(source)):
                raise ValueError(fault)
        return self


def hours_in(year: int) -> int:
    """How many hours a calendar year has."""
    return 24 * (365 + calendar.isleap(year))


def bundled_fault(source: Source) -> str | None:
    """Why a series that should be bundled is not."""
    lack = source.origin == "bundled" and _not_bundled(source)
    cure = f"Set {source.key} to {source.hourly_origins}"
    return f"the bundled {source.kind} is for {lack}. {cure}" if lack else None


def _not_bundled(source: Source) -> str | None:
    """How the bundled series differ from this one, if they do."""
    if source.year != BUNDLED_YEAR:
        return f"the year {BUNDLED_YEAR}, not {source.year}"
    if source.kind not in WEATHER:
        return None if source.place == BUNDLED_ZONE else f"the zone {BUNDLED_ZONE}, not {source.place}"
    stations = list(map(str, BUNDLED_STATIONS if source.kind == "wind" else BUNDLED_SOLAR_STATIONS))
    return None if source.place in stations else f"the stations {', '.join(stations)}, not {source.place}"
