"""What every reader gives: a frame of readings, before any is chosen or averaged."""

from typing import Any

import pandas as pd

from h2grid.config.inputs.source import Kind as Kind
from h2grid.errors import InputError

UNITS: dict[Kind, str] = {"load": "MW", "price": "EUR/MWh", "wind": "m/s", "solar": "W/m2"}


class NoSeriesError(InputError):
    """A file, sheet or zip member holds something else than the series that was asked for."""


def readings(source: str, start: Any, value: Any, **stated: Any) -> pd.DataFrame:
    """One row per value: its UTC start and, where stated, its length, zone or station, currency and auction.

    Each argument is a column, or one value for all rows.
    """
    unstated = {"minutes": float("nan"), "area": "", "currency": "", "is_main_auction": True}
    return pd.DataFrame({"start": start, "value": value, **unstated, **stated, "source": source})


def utc_text(time: pd.Timestamp) -> str:
    """A UTC time as messages write it, such as 2021-07-01T11:00Z."""
    return f"{time:%Y-%m-%dT%H:%MZ}"
