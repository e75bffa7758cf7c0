"""Where one series comes from."""

import os
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator

Kind = Literal["load", "price", "wind", "solar"]
MARKET: tuple[Kind, ...] = ("load", "price")
WEATHER: tuple[Kind, ...] = ("wind", "solar")
PLACE_KEYS = {"load": "zone", "price": "zone", "wind": "station", "solar": "solar_station"}  # under `data`
PROFILE = "profile:"  # before the name of one of the network's own shapes
MarketKeyword = Literal["bundled", "entsoe", "energy-charts"]
WeatherKeyword = Literal["bundled", "knmi"]


def as_text(value: Any) -> Any:
    """A path as a string, and any other value as it is."""
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _keyword_or_paths(keywords: tuple[str, ...]) -> BeforeValidator:
    """Afterwards a string is always a keyword or a profile, and paths are always a tuple."""

    def normalise(value: Any) -> str | tuple[str, ...]:
        entries = [as_text(entry) for entry in (value if isinstance(value, list | tuple) else [value])]
        if entries and all(isinstance(entry, str) and entry.strip() for entry in entries):
            words = [entry.strip().lower() for entry in entries]
            if len(words) == 1 and words[0] in keywords:
                return words[0]
            if len(words) == 1 and words[0].startswith(PROFILE) and "knmi" in keywords:
                return PROFILE + entries[0].strip()[len(PROFILE) :].strip()
            if not set(words) & {*get_args(MarketKeyword), *get_args(WeatherKeyword)}:
                return tuple(entries)
        raise ValueError(
            f"should be one of {', '.join(keywords)}, a path or a list of paths, but is {value!r}"
        )

    return BeforeValidator(normalise)


MarketSource = Annotated[MarketKeyword | tuple[str, ...], _keyword_or_paths(get_args(MarketKeyword))]
WeatherSource = Annotated[str | tuple[str, ...], _keyword_or_paths(get_args(WeatherKeyword))]


@dataclass(frozen=True)
class Source:
    """One time series: what it measures, where and when, and where it comes from."""

    kind: Kind
    origin: str | tuple[str, ...]  # a keyword, or paths
    place: str | None  # a zone or a station
    year: int
    bus: int | None = None

    @property
    def name(self) -> str:
        return self.kind if self.bus is None else f"wind_{self.bus}"

    @property
    def profile(self) -> str | None:
        """The name of the network's shape that it is. Such a wind or sun is a capacity factor already."""
        is_profile = isinstance(self.origin, str) and self.origin.startswith(PROFILE)
        return str(self.origin).removeprefix(PROFILE) if is_profile else None

    @property
    def key(self) -> str:
        """The config key that sets the origin."""
        return f"data.{self.kind}" if self.bus is None else f"data.wind_by_bus.{self.bus}.wind"

    @property
    def hourly_origins(self) -> str:
        """The origins that have hourly data, in words for a message."""
        return f"{'knmi' if self.kind in WEATHER else 'entsoe, energy-charts'} or your own file"
