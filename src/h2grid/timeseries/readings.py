"""What every reader is asked for, and the frame of readings that it gives before any is chosen."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from h2grid.config.inputs import source
from h2grid.errors import InputError

Kind = source.Kind | Literal["wind-factor", "solar-factor"]
FACTORS: dict[Kind, Kind] = {"wind": "wind-factor", "solar": "solar-factor"}
UNITS: dict[Kind, str] = {
    "load": "MW",
    "price": "EUR/MWh",
    "wind": "m/s",
    "solar": "W/m2",
    "hydrogen-demand": "kg/h",
    **dict.fromkeys(FACTORS.values(), "shares of the capacity"),
}


@dataclass(frozen=True)
class Request:
    """The series that is wanted from a file."""

    kind: Kind
    select: str | None = None  # a zone, a station, or the name of a column
    hints: source.Hints = field(default_factory=source.Hints)
    zone: str | None = None  # of the study, for a file of weather that names zones
    timezone: str | None = None  # of the study, for times whose clock nothing else names


class OnlyFactorsError(InputError):
    """A file has capacity factors, where wind speed or radiation was asked for."""

    def __init__(self, name: str, kind: Kind) -> None:
        super().__init__(
            f"{name}: holds capacity factors, not values in {UNITS[kind]}. Read it as {FACTORS[kind]}."
        )


class UnsettledError(InputError):
    """A file leaves something open that these `hints` would settle."""

    def __init__(self, message: str, **hints: Any) -> None:
        super().__init__(message)
        self.hints = hints


class NoSeriesError(UnsettledError):
    """A file, sheet or zip member holds something else than the series, unless any `hints` say otherwise."""


def readings(source: str, start: Any, value: Any, **stated: Any) -> pd.DataFrame:
    """One row per value: its UTC start and, where stated, its length, area, currency and height.

    `read_as` says in words which column and unit it has, and `doubt` why the user should check that.
    Each argument is a column, or one value for all rows.
    """
    unstated = {"area": "", "currency": "", "read_as": "", "doubt": "", "is_named_column": False}
    unknown = dict.fromkeys(["minutes", "height_m"], float("nan"))
    return pd.DataFrame({"start": start, "value": value, **unknown, **unstated, **stated, "source": source})


def utc_text(time: pd.Timestamp) -> str:
    """A UTC time as messages write it, such as 2021-07-01T11:00Z."""
    return f"{time:%Y-%m-%dT%H:%MZ}"
