"""What a client is asked to fetch."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import pandas as pd

from h2grid.common.zones import zone_named
from h2grid.config.inputs.source import WEATHER, Kind
from h2grid.timeseries.download.client import PassingError
from h2grid.timeseries.series import parse_series

MIN_HOURS_IN_PERIOD = 12


@dataclass(frozen=True)
class Order:
    """A series and a period to download, and the folder for the replies."""

    kind: Kind
    place: str  # a zone, a station, or latitude_longitude
    first: date
    last: date  # included
    folder: Path

    def __str__(self) -> str:
        return f"{self.kind} for {self.place} from {self.first} to {self.last}"

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def period_utc(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """The period from midnight to midnight: on the zone's clock, or in UTC for the weather."""
        clock = "UTC" if self.kind in WEATHER else zone_named(self.place).timezone
        start, end = (pd.Timestamp(day, tz=clock) for day in (self.first, self.last + timedelta(days=1)))
        return start.tz_convert("UTC"), end.tz_convert("UTC")

    def split(self, parts: int) -> list["Order"]:
        edges = [self.first + timedelta(days=self.days * part // parts) for part in range(parts + 1)]
        return [replace(self, first=start, last=end - timedelta(days=1)) for start, end in pairwise(edges)]

    def reply_path(self, ending: str) -> Path:
        return self.folder / f"{self.first}_{self.last}{ending}"

    def accept(self, body: bytes, service: str) -> bytes:
        """Pass a body that reads as this series. A stale reply to the request before may overlap a little."""
        times = parse_series(self.kind, body, f"{service}'s {self}", self.place).index
        start, end = self.period_utc
        if ((start <= times) & (times < end)).sum() < min(len(times), MIN_HOURS_IN_PERIOD):
            raise PassingError("a reply for another period")
        return body
