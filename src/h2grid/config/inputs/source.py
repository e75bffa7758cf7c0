"""Where one series comes from."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from h2grid.common.bus_ids import BusId
from h2grid.common.element_columns import series_name
from h2grid.common.zones import timezone_named
from h2grid.config.section import Number, Section

Kind = Literal["load", "price", "wind", "solar", "hydrogen-demand"]
MARKET: tuple[Kind, ...] = ("load", "price")
WEATHER: tuple[Kind, ...] = ("wind", "solar")
PLACE_KEYS = {"load": "zone", "price": "zone", "wind": "station", "solar": "solar_station"}  # under `data`
PROFILE = "profile:"  # before the name of one of the network's own shapes
OPEN_METEO = "open-meteo"
MARKET_KEYWORDS = ("bundled", "entsoe", "energy-charts")
WEATHER_KEYWORDS = ("bundled", "knmi", OPEN_METEO)

Timezone = Annotated[str, AfterValidator(timezone_named)]


def as_text(value: Any) -> Any:
    """A path as a string, and any other value as it is."""
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _paths(value: Any) -> tuple[str, ...]:
    entries = [as_text(entry) for entry in _as_list(value)]
    return tuple(entries) if all(isinstance(entry, str) and entry.strip() for entry in entries) else ()


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Labels = Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(_as_list)]


class Hints(Section):
    """What a user says about a file, where the file does not say it."""

    column: str | None = None
    """The heading of the values, with or without its unit in brackets."""
    scale: Number | None = None
    """Multiplies the file's numbers, in place of any conversion of their unit or currency."""
    timezone: Timezone | None = None
    """The clock of its times, such as `Europe/Copenhagen` or `UTC+1`, unless the file states an offset."""
    stamp: Literal["start", "end"] | None = None
    """Whether a time marks the `start` or the `end` of its interval. With `null`, as the file shows it."""
    where: Annotated[dict[str, Labels], Field(min_length=1)] | None = None
    """Reads only the rows with this text, or one of a list, in each named column, as in `{OBIS: 1.8.0}`."""

    def __hash__(self) -> int:
        return hash(self.model_dump_json())  # pydantic cannot hash the mapping of `where`

    @field_validator("scale")
    @classmethod
    def _refuse_zero(cls, scale: float | None) -> float | None:
        if scale == 0:
            raise ValueError("is 0, which would leave nothing of the series")
        return scale


class Files(Hints):
    """A source as a mapping."""

    path: tuple[str, ...]
    """A path or a list of paths."""

    @field_validator("path", mode="before")
    @classmethod
    def _check_paths(cls, value: Any) -> tuple[str, ...]:
        if not (paths := _paths(value)):
            raise ValueError(f"should be a path or a list of paths, but is {value!r}")
        return paths


def _keyword_or_files(*keywords: str) -> BeforeValidator:
    """Afterwards a string is always a keyword or a profile, and bare paths are always a tuple."""

    def normalise(value: Any) -> str | tuple[str, ...] | Files:
        if isinstance(value, Mapping | Files):
            return Files.model_validate(value)
        paths = _paths(value)
        words = [path.strip().lower() for path in paths]
        if len(words) == 1 and words[0] in keywords:
            return words[0]
        if len(words) == 1 and words[0].startswith(PROFILE) and keywords == WEATHER_KEYWORDS:
            return PROFILE + paths[0].strip()[len(PROFILE) :].strip()
        if paths and not set(words) & {*MARKET_KEYWORDS, *WEATHER_KEYWORDS}:
            return paths
        choices = f"one of {', '.join(keywords)}, " * bool(keywords)
        raise ValueError(f"should be {choices}a path or a list of paths, or a mapping, but is {value!r}")

    return BeforeValidator(normalise)


Origin = str | tuple[str, ...] | Files
MarketSource = Annotated[Origin, _keyword_or_files(*MARKET_KEYWORDS)]
WeatherSource = Annotated[Origin, _keyword_or_files(*WEATHER_KEYWORDS)]
FileSource = Annotated[Origin, _keyword_or_files()]


@dataclass(frozen=True)
class Source:
    """One time series: what it measures, where and when, and where it comes from."""

    kind: Kind
    origin: str | tuple[str, ...]  # a keyword, or paths
    place: str | None  # a zone, a station, or coordinates
    year: int
    bus: BusId | None = None
    hints: Hints = field(default_factory=Hints)

    @staticmethod
    def of(kind: Kind, origin: Origin, place: str | None, year: int, bus: BusId | None = None) -> "Source":
        if not isinstance(origin, Files):
            return Source(kind, origin, place, year, bus)
        return Source(kind, origin.path, place, year, bus, Hints(**origin.model_dump(exclude={"path"})))

    @property
    def name(self) -> str:
        return self.kind.replace("-", "_") if self.bus is None else series_name("wind", self.bus)

    @property
    def profile(self) -> str | None:
        """The name of the network's shape that it is. Such a wind or sun is a capacity factor already."""
        is_profile = isinstance(self.origin, str) and self.origin.startswith(PROFILE)
        return str(self.origin).removeprefix(PROFILE) if is_profile else None

    @property
    def key(self) -> str:
        """The config key that sets the origin."""
        return f"data.{self.name}" if self.bus is None else f"data.wind_by_bus.{self.bus}.wind"

    @property
    def hourly_origins(self) -> str:
        """The origins that have hourly data, in words for a message."""
        services = WEATHER_KEYWORDS if self.kind in WEATHER else MARKET_KEYWORDS
        return f"{', '.join(services[1:])} or your own file"
