"""The config sections that say where load, price and wind come from, and how they become days."""

import os
from typing import Annotated, Any, Literal, Self, get_args
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from h2grid.config.section import NonNegative, Number, Positive, Section, Whole
from h2grid.data.zones import zone_named
from h2grid.errors import InputError

BUNDLED_YEAR = 2021
BUNDLED_ZONE = "NL"
BUNDLED_STATIONS = (242, 251, 277, 280, 285)

MarketKeyword = Literal["bundled", "entsoe", "energy-charts"]
WindKeyword = Literal["bundled", "knmi"]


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
            if not set(words) & {*get_args(MarketKeyword), *get_args(WindKeyword)}:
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
WindSource = Annotated[WindKeyword | tuple[str, ...], _keyword_or_paths(get_args(WindKeyword))]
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


class DataConfig(Section):
    year: Annotated[Whole, Field(ge=1900, le=2200)] = BUNDLED_YEAR
    """The calendar year, on the zone's clock, that the days represent."""
    zone: Annotated[str, AfterValidator(_zone_name)] = BUNDLED_ZONE
    """The bidding zone of load and price. Its clock defines the hours and seasons."""
    station: Annotated[Whole, Field(gt=0)] = 285
    """The number of the KNMI weather station. 285 is Huibertgat, off the coast of Groningen."""
    load: MarketSource = "bundled"
    """Where the load comes from: `bundled`, `entsoe`, `energy-charts`, a path or a list of paths."""
    price: MarketSource = "bundled"
    """Where day-ahead prices come from: `bundled`, `entsoe`, `energy-charts`, a path or a list of paths."""
    wind: WindSource = "bundled"
    """Where the wind speed comes from: `bundled`, `knmi`, a path or a list of paths."""
    anemometer_height_m: Positive = 10
    """The height at which the wind speed was measured."""
    services: Services = Services()
    """How the download services are reached."""

    def place(self, kind: str) -> str:
        """The station of the wind, or the zone of load and price."""
        return str(self.station) if kind == "wind" else self.zone

    @model_validator(mode="after")
    def _refuse_what_is_not_bundled(self) -> Self:
        for kind in ("load", "price", "wind"):
            if getattr(self, kind) == "bundled" and (lack := self._not_bundled(kind)):
                services = "knmi" if kind == "wind" else "entsoe, energy-charts"
                raise ValueError(f"the bundled {kind} {lack}. Set data.{kind} to {services} or your own file")
        return self

    def _not_bundled(self, kind: str) -> str | None:
        if self.year != BUNDLED_YEAR:
            return f"is for the year {BUNDLED_YEAR}, not {self.year}"
        if kind != "wind" and self.zone != BUNDLED_ZONE:
            return f"is for the zone {BUNDLED_ZONE}, not {self.zone}"
        if kind == "wind" and self.station not in BUNDLED_STATIONS:
            return f"is for the stations {', '.join(map(str, BUNDLED_STATIONS))}, not {self.station}"
        return None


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
    method: Literal["seasonal", "table"] = "seasonal"
    """`seasonal` builds one day per season from `data`. `table` reads your own days from `path`."""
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
        if self.rescale_load_factor and self.rescale_load_factor.low < 0:
            raise ValueError("rescale_load_factor.low must be 0 or more")
        return self
