"""The config sections that say where load, price, wind and sun come from, and how they become days."""

import os
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, get_args
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from h2grid.config.section import NonNegative, Number, Positive, Section, Whole
from h2grid.data.zones import zone_named
from h2grid.errors import InputError

BUNDLED_YEAR = 2021
BUNDLED_ZONE = "NL"
BUNDLED_STATIONS = (242, 251, 277, 280, 285)
BUNDLED_SOLAR_STATIONS = (251, 277, 280)

Kind = Literal["load", "price", "wind", "solar"]
WEATHER = ("wind", "solar")
MarketKeyword = Literal["bundled", "entsoe", "energy-charts"]
WeatherKeyword = Literal["bundled", "knmi"]


def _as_text(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _keyword_or_paths(keywords: tuple[str, ...]) -> BeforeValidator:
    """Afterwards a string is always a keyword, and paths are always a tuple."""

    def normalise(value: Any) -> str | tuple[str, ...]:
        entries = [_as_text(entry) for entry in (value if isinstance(value, list | tuple) else [value])]
        if entries and all(isinstance(entry, str) and entry.strip() for entry in entries):
            words = [entry.strip().lower() for entry in entries]
            if len(words) == 1 and words[0] in keywords:
                return words[0]
            if not set(words) & {*get_args(MarketKeyword), *get_args(WeatherKeyword)}:
                return tuple(entries)
        raise ValueError(
            f"should be one of {', '.join(keywords)}, a path or a list of paths, but is {value!r}"
        )

    return BeforeValidator(normalise)


def _zone_name(name: str) -> str:
    try:
        return zone_named(name).name
    except InputError as error:
        raise ValueError(str(error)) from None


def _safe_url(url: str) -> str:
    """A token travels in the query, so it must not cross a network unencrypted or sit in the config."""
    parts = urlsplit(url)
    local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    if not (local or (parts.scheme == "https" and parts.hostname)) or parts.query or parts.username:
        raise ValueError("should start with https:// (or http://localhost) and hold no query or password")
    return url.rstrip("/")


MarketSource = Annotated[MarketKeyword | tuple[str, ...], _keyword_or_paths(get_args(MarketKeyword))]
WeatherSource = Annotated[WeatherKeyword | tuple[str, ...], _keyword_or_paths(get_args(WeatherKeyword))]
Year = Annotated[Whole, Field(ge=1900, le=2200)]
Station = Annotated[Whole, Field(gt=0)]
Url = Annotated[str, AfterValidator(_safe_url)]


class Services(Section):
    entsoe_url: Url = "https://web-api.tp.entsoe.eu/api"
    """Address of the ENTSO-E Transparency API."""
    energy_charts_url: Url = "https://api.energy-charts.info"
    """Address of the Energy-Charts API."""
    knmi_url: Url = "https://www.daggegevens.knmi.nl/klimatologie/uurgegevens"
    """Address of KNMI's hourly data service."""
    timeout_seconds: Positive = 310
    """How long a service may stay silent before the request is repeated. ENTSO-E itself stops at 300."""


class BusWind(Section):
    wind: WeatherSource | None = None
    """Where this bus's wind speed comes from. With `null`, from `data.wind`."""
    station: Station | None = None
    """Its KNMI station. With `null`, `data.station`, or the only one in the bus's own files."""
    anemometer_height_m: Positive | None = None
    """The height at which it was measured. With `null`, `data.anemometer_height_m`."""


@dataclass(frozen=True)
class Source:
    """Where one series comes from."""

    kind: Kind
    origin: str | tuple[str, ...]  # a keyword, or paths
    place: str | None  # a zone or a station
    year: int
    bus: int | None = None

    @property
    def name(self) -> str:
        return self.kind if self.bus is None else f"wind_{self.bus}"

    @property
    def key(self) -> str:
        return f"data.{self.kind}" if self.bus is None else f"data.wind_by_bus.{self.bus}.wind"

    @property
    def hourly_origins(self) -> str:
        return f"{'knmi' if self.kind in WEATHER else 'entsoe, energy-charts'} or your own file"


class DataConfig(Section):
    year: Year = BUNDLED_YEAR
    """The calendar year, on the zone's clock, that the days represent."""
    zone: Annotated[str, AfterValidator(_zone_name)] = BUNDLED_ZONE
    """The bidding zone of load and price. Its clock defines the hours and seasons."""
    station: Station = 285
    """The number of the KNMI weather station. 285 is Huibertgat, off the coast of Groningen."""
    load: MarketSource = "bundled"
    """Where the load comes from: `bundled`, `entsoe`, `energy-charts`, a path or a list of paths."""
    price: MarketSource = "bundled"
    """Where day-ahead prices come from: `bundled`, `entsoe`, `energy-charts`, a path or a list of paths."""
    wind: WeatherSource = "bundled"
    """Where the wind speed comes from: `bundled`, `knmi`, a path or a list of paths."""
    anemometer_height_m: Positive = 10
    """The height at which the wind speed was measured."""
    wind_by_bus: dict[Whole, BusWind] = Field(default_factory=dict)
    """Buses with a wind series of their own, by id, as in `{5: {station: 277}, 8: {wind: mast.csv}}`."""
    solar: WeatherSource | None = None
    """Where the global radiation comes from: `bundled`, `knmi`, a path or a list of paths. Solar needs it."""
    solar_station: Station = 277
    """The KNMI station of the radiation, which not all measure. 277 is Lauwersoog, near Huibertgat."""
    solar_performance_ratio: Positive = 0.85
    """The output of solar panels at a global radiation of 1000 W/m2, as a share of their rating."""
    services: Services = Services()
    """How the download services are reached."""

    def place(self, kind: str) -> str:
        """The station of wind or sun, or the zone of load and price."""
        return str({"wind": self.station, "solar": self.solar_station}.get(kind, self.zone))

    def sources(self) -> list[Source]:
        """Every series that is asked for. The load comes first."""
        shared = [
            Source(kind, origin, self.place(kind), self.year)
            for kind in get_args(Kind)
            if (origin := getattr(self, kind))
        ]
        return shared + [self._source_at(bus) for bus in sorted(self.wind_by_bus)]

    def anemometer_height_at(self, bus: int | None) -> float:
        own = None if bus is None else self.wind_by_bus[bus].anemometer_height_m
        return own or self.anemometer_height_m

    def refuse_bundled(self, purpose: str, other_cure: str = "") -> None:
        if bundled := [source for source in self.sources() if source.origin == "bundled"]:
            cures = ", ".join(f"{source.key} to {source.hourly_origins}" for source in bundled)
            raise ValueError(
                f"{purpose} needs hourly data, but bundled data holds only statistics per season. Set {cures}"
                f"{other_cure}. energy-charts and knmi download without a token"
            )

    def _source_at(self, bus: int) -> Source:
        own = self.wind_by_bus[bus]
        station = own.station or (None if isinstance(own.wind, tuple) else self.station)
        return Source("wind", own.wind or self.wind, str(station) if station else None, self.year, bus)

    @model_validator(mode="after")
    def _refuse_what_is_not_bundled(self) -> Self:
        for source in self.sources():
            if source.origin == "bundled" and (lack := _not_bundled(source)):
                raise ValueError(
                    f"the bundled {source.kind} {lack}. Set {source.key} to {source.hourly_origins}"
                )
        return self


def _not_bundled(source: Source) -> str | None:
    if source.year != BUNDLED_YEAR:
        return f"is for the year {BUNDLED_YEAR}, not {source.year}"
    if source.kind not in WEATHER:
        return None if source.place == BUNDLED_ZONE else f"is for the zone {BUNDLED_ZONE}, not {source.place}"
    stations = list(map(str, BUNDLED_STATIONS if source.kind == "wind" else BUNDLED_SOLAR_STATIONS))
    return (
        None if source.place in stations else f"is for the stations {', '.join(stations)}, not {source.place}"
    )


class Turbine(Section):
    hub_height_m: Positive = 24
    """The height of the hub. The defaults describe a Vestas V20."""
    shear_exponent: Annotated[NonNegative, Field(le=1)] = 1 / 7
    """Wind speed grows with height to this power."""
    cut_in_m_per_s: NonNegative = 4.5
    """The wind speed at the hub above which the turbine produces."""
    rated_m_per_s: Positive = 13
    """The wind speed at the hub from which the turbine gives its full rating."""
    cut_out_m_per_s: Positive = 25
    """The wind speed at the hub from which the turbine stands still."""

    @model_validator(mode="after")
    def _refuse_disorder(self) -> Self:
        if not self.cut_in_m_per_s < self.rated_m_per_s < self.cut_out_m_per_s:
            raise ValueError(
                f"cut_in_m_per_s ({self.cut_in_m_per_s:g}), rated_m_per_s ({self.rated_m_per_s:g}) and "
                f"cut_out_m_per_s ({self.cut_out_m_per_s:g}) must rise in that order"
            )
        return self


class Rescaling(Section):
    low: Number
    """The lowest value of any hour."""
    mean: Number
    """The mean over all hours, weighted by the days' probabilities."""
    high: Number
    """The highest value of any hour."""

    @model_validator(mode="after")
    def _refuse_disorder(self) -> Self:
        if not self.low < self.mean < self.high:
            raise ValueError(
                f"low ({self.low:g}), mean ({self.mean:g}) and high ({self.high:g}) must rise in that order"
            )
        return self


class ScenarioConfig(Section):
    method: Literal["seasonal", "cluster", "table"] = "seasonal"
    """`seasonal` builds one day per season from `data`, `cluster` picks real days, `table` reads `path`."""
    days: Annotated[Whole, Field(ge=1, le=366)] | None = None
    """How many days the method `cluster` picks. 24 is a good start."""
    path: Annotated[str | None, BeforeValidator(_as_text)] = None
    """The scenario table of the method `table`, with the columns of `scenarios.csv`."""
    wind_day: Literal["distribution", "mean"] = "distribution"
    """`distribution` keeps each season's calms and storms. `mean` takes the mean per hour, which is flat."""
    equal_probabilities: bool = False
    """Give all days the same probability, instead of their share of the year."""
    rescale_load_factor: Rescaling | None = None
    """Map the load factor onto a given `low`, `mean` and `high`, keeping the order of the hours."""
    rescale_price_eur_per_mwh: Rescaling | None = None
    """Map the price onto a given `low`, `mean` and `high`, keeping the order of the hours."""

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if self.method == "table" and not self.path:
            raise ValueError("the method 'table' needs a path. Set scenarios.path to your scenario table")
        if self.method != "table" and self.path is not None:
            raise ValueError(f"the method '{self.method}' reads no path. Set scenarios.method to 'table'")
        if self.method == "cluster" and self.days is None:
            raise ValueError("the method 'cluster' needs a number of days. Set scenarios.days, such as to 24")
        if self.method != "cluster" and self.days is not None:
            raise ValueError(f"the method '{self.method}' takes no days. Set scenarios.method to 'cluster'")
        if self.rescale_load_factor and self.rescale_load_factor.low < 0:
            raise ValueError("rescale_load_factor.low must be 0 or more")
        return self
