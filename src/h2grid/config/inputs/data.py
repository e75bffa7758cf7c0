"""The section `data`."""

import calendar
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)

from h2grid.common.bus_ids import BusId, in_order
from h2grid.common.zones import find_zone, zone_named
from h2grid.config.inputs.services import Services
from h2grid.config.inputs.source import (
    MARKET,
    MARKET_KEYWORDS,
    OPEN_METEO,
    PLACE_KEYS,
    WEATHER,
    FileSource,
    Kind,
    MarketSource,
    Origin,
    Source,
    Timezone,
    WeatherSource,
)
from h2grid.config.limits import MAX_YEARS
from h2grid.config.section import Bus, Number, Positive, Section, Whole
from h2grid.errors import InputError

BUNDLED_YEAR = 2021
BUNDLED_ZONE = "NL"
BUNDLED_STATIONS = (242, 251, 277, 280, 285)
BUNDLED_SOLAR_STATIONS = (251, 277, 280)
NO_PLACE = "open-meteo needs data.latitude and data.longitude"

Year = Annotated[Whole, Field(ge=1900, le=2149)]
Station = Annotated[Whole, Field(gt=0)]
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]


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
    """The KNMI station. `null` takes the only one in the bus's own files, or else `data.station`."""
    anemometer_height_m: Positive | None = None
    """The height of the measurement. `null` takes the file's, or else `data.anemometer_height_m`."""
    latitude: Latitude | None = None
    """The latitude for `open-meteo`. `null` takes `data.latitude`."""
    longitude: Longitude | None = None
    """The longitude for `open-meteo`. `null` takes `data.longitude`."""


class DataConfig(Section):
    """The year, the place and the source of each time series."""

    year: Annotated[int | tuple[int, ...], BeforeValidator(_years)] = BUNDLED_YEAR
    """The calendar year, on the zone's clock. The method `year` also takes a list of weather years."""
    timezone: Timezone | None = None
    """The clock of the hours and seasons, such as `America/Chicago`. With `null`, that of the zone."""
    zone: str | None = BUNDLED_ZONE
    """The bidding zone of load and price. Beside a `timezone`, it may be any name that your files use."""
    latitude: Latitude | None = None
    """Where `open-meteo` takes the weather, in degrees north. With `null`, at the network's centre."""
    longitude: Longitude | None = None
    """The longitude of that place, in degrees east."""
    station: Station = 285
    """The number of the KNMI weather station. 285 is Huibertgat, off the coast of Groningen."""
    load: MarketSource = "bundled"
    """Where the load comes from: `bundled`, `entsoe`, `energy-charts`, or [files](data.md)."""
    price: MarketSource = "bundled"
    """Where day-ahead prices come from: `bundled`, `entsoe`, `energy-charts`, or [files](data.md)."""
    wind: WeatherSource | None = "bundled"
    """Where the wind comes from: `bundled`, `knmi`, `open-meteo`, `profile:NAME`, or [files](data.md).

    It is read only if something [needs wind](data.md#without-wind).
    """
    anemometer_height_m: Positive = 10
    """The height at which the wind speed was measured. Unless you set it, a height in the file wins."""
    wind_by_bus: dict[Bus, BusWind] = Field(default_factory=dict)
    """Buses with a wind series of their own, by id, as in `{5: {station: 277}, 8: {wind: mast.csv}}`."""
    solar: WeatherSource | None = None
    """Where the sun comes from: `bundled`, `knmi`, `open-meteo`, `profile:NAME`, or [files](data.md)."""
    solar_station: Station = 277
    """The KNMI station of the radiation, which not all measure. 277 is Lauwersoog, near Huibertgat."""
    solar_performance_ratio: Positive = 0.85
    """The output of solar panels at a global radiation of 1000 W/m2, as a share of their capacity."""
    hydrogen_demand: FileSource | None = None
    """[Files](data.md) with what a buyer takes, in kg/h. They replace `hydrogen_demand_kg_per_hour`."""
    services: Services = Services()
    """How the download services are reached."""

    @field_validator("zone")
    @classmethod
    def _check_zone(cls, name: str | None, info: ValidationInfo) -> str | None:
        if info.data.get("timezone", "faulty") and not (name and find_zone(name)):
            return name
        try:
            return zone_named(str(name)).name
        except InputError as error:
            raise ValueError(f"{error} Elsewhere, set data.timezone") from None

    @field_validator("wind", mode="before")
    @classmethod
    def _read_false_as_none(cls, wind: Any) -> Any:
        return None if wind is False else wind

    @property
    def clock(self) -> str:
        """The name of the time zone that defines the hours and seasons."""
        return self.timezone or zone_named(str(self.zone)).timezone

    @property
    def own_zone(self) -> str | None:
        """The default zone is not that of a study on another clock."""
        is_meant = "zone" in self.model_fields_set or self.clock == zone_named(BUNDLED_ZONE).timezone
        return self.zone if is_meant else None

    @property
    def sets_height(self) -> bool:
        """Whether the user gives the height of the wind in files, which then wins over what those state."""
        return "anemometer_height_m" in self.model_fields_set and not isinstance(self.wind, str | None)

    @property
    def needs_coordinates(self) -> bool:
        return OPEN_METEO in (self.wind, self.solar, *(own.wind for own in self.wind_by_bus.values()))

    def place(self, kind: Kind, origin: Origin | None = None, own: BusWind | None = None) -> str | None:
        """The zone of load and price, or the station or the coordinates of wind and sun."""
        if kind in MARKET:
            return self.own_zone
        if kind not in WEATHER:
            return None
        if origin != OPEN_METEO:
            return str(getattr(self, PLACE_KEYS[kind]))
        point = own if own and own.latitude is not None else self
        return None if point.latitude is None else f"{point.latitude:.7g}_{point.longitude:.7g}"

    @property
    def years(self) -> tuple[int, ...]:
        return self.year if isinstance(self.year, tuple) else (self.year,)

    def sources(self, year: int | None = None) -> list[Source]:
        """Every series that is asked for, in this year or in all. The first year's load comes first."""
        if year is None:
            return [source for each in self.years for source in self.sources(each)]
        origins: dict[Kind, Origin | None] = {kind: getattr(self, kind) for kind in (*MARKET, *WEATHER)}
        origins["hydrogen-demand"] = self.hydrogen_demand
        shared = [
            Source.of(kind, each, self.place(kind, each), year) for kind, each in origins.items() if each
        ]
        if not self.wind:
            return shared
        return shared + [self._source_at(bus, self.wind, year) for bus in in_order(self.wind_by_bus)]

    def without_wind(self) -> Self:
        """The same data, with no wind series."""
        height_m = type(self).model_fields["anemometer_height_m"].default
        return self.model_copy(update={"wind": None, "wind_by_bus": {}, "anemometer_height_m": height_m})

    def anemometer_height_at(self, bus: BusId | None) -> float:
        """The height in m at which a bus's wind was measured. None stands for the shared series."""
        own = None if bus is None else self.wind_by_bus[bus].anemometer_height_m
        return own or self.anemometer_height_m

    def lacking_hours(self, has_profiles: bool) -> list[Source]:
        """The bundled series that keep these data from giving real days.

        Beside a network's own series, the seasons' means may stand in for load and price.
        """
        bundled = [source for source in self.sources(self.years[0]) if source.origin == "bundled"]
        return [source for source in bundled if source.kind in WEATHER or not has_profiles]

    def refuse_bundled(self, purpose: str, has_profiles: bool, other_cure: str = "") -> None:
        """Raise an InputError if a series is bundled, since `purpose` needs hourly data."""
        if bundled := self.lacking_hours(has_profiles):
            cures = ", ".join(f"{source.key} to {source.hourly_origins}" for source in bundled)
            raise InputError(
                f"{purpose} needs hourly data, but bundled data holds only statistics per season. Set {cures}"
                f"{other_cure}. energy-charts, knmi and open-meteo download without a token"
            )

    def refuse_what_is_not_bundled(self, has_profiles: bool) -> None:
        """Raise an InputError for a series that should be bundled, but is not. Profiles can be the load."""
        load, *others = self.sources()
        needed = [source for source in others if source.kind != "load"] + ([] if has_profiles else [load])
        for source in needed:
            if fault := bundled_fault(source):
                raise InputError(fault)

    def _source_at(self, bus: BusId, shared: Origin, year: int) -> Source:
        own = self.wind_by_bus[bus]
        origin = own.wind or shared
        if own.station:
            return Source.of("wind", origin, str(own.station), year, bus)
        has_files = not isinstance(own.wind, str | None)
        return Source.of("wind", origin, None if has_files else self.place("wind", origin, own), year, bus)

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        points: list[DataConfig | BusWind] = [self, *self.wind_by_bus.values()]
        if any((point.latitude is None) != (point.longitude is None) for point in points):
            raise ValueError("give both latitude and longitude, or neither")
        if self.wind_by_bus and not self.wind:
            raise ValueError("wind_by_bus needs a wind for all other buses. Set wind too")
        for bus, own in self.wind_by_bus.items():
            is_by_place = (own.wind or self.wind) == OPEN_METEO
            if own.station if is_by_place else own.latitude is not None:
                raise ValueError(
                    f"wind_by_bus.{bus}: only open-meteo takes a latitude, and it takes no station"
                )
        for origin in (self.load, self.price):
            if origin in MARKET_KEYWORDS[1:] and not find_zone(self.own_zone or ""):
                raise ValueError(
                    f"{origin} has only Europe's bidding zones. Set zone to one, or give your own files"
                )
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
        place = source.place or "your timezone"
        return None if place == BUNDLED_ZONE else f"the zone {BUNDLED_ZONE}, not {place}"
    stations = list(map(str, BUNDLED_STATIONS if source.kind == "wind" else BUNDLED_SOLAR_STATIONS))
    return None if source.place in stations else f"the stations {', '.join(stations)}, not {source.place}"
