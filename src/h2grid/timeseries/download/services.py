"""A year from any of the services, and a live check of them all."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.services import Services
from h2grid.config.inputs.source import MARKET, MARKET_KEYWORDS, OPEN_METEO, PLACE_KEYS, WEATHER, Kind
from h2grid.errors import H2gridError, InputError
from h2grid.store import downloads
from h2grid.timeseries.download import energy_charts, entsoe, knmi, open_meteo
from h2grid.timeseries.download.client import DownloadError
from h2grid.timeseries.download.order import Order
from h2grid.timeseries.readings import UNITS
from h2grid.timeseries.series import read_series

FETCHERS = {
    "entsoe": entsoe.fetch,
    "energy-charts": energy_charts.fetch,
    "knmi": knmi.fetch,
    OPEN_METEO: open_meteo.fetch,
}
SAMPLE_PLACE = "53.5_6.5"


@dataclass(frozen=True)
class Check:
    """The outcome of fetching one day of one series from a live service."""

    service: str
    kind: Kind
    passed: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok' if self.passed else 'FAILED':6} {self.service} {self.kind}: {self.detail}"


def download_year(service: str, kind: Kind, place: str, year: int, services: Services) -> None:
    """Fetch the replies that are not kept yet, then write the record that marks the download as finished."""
    if year >= date.today().year:
        raise InputError(f"data.year: {year} is not over, so it cannot be downloaded. Choose an earlier one.")
    record = downloads.record_path(service, kind, place, year)
    order = Order(kind, place, date(year, 1, 1), date(year, 12, 31), record.parent)
    downloads.write_download(record, _fetch(service, order, services))


def check_live(data: DataConfig | None = None) -> Iterator[Check]:
    """Fetch 15 January of `data.year` from each service, and keep nothing. Yields each result as it comes."""
    data = data or DataConfig()
    for service in FETCHERS:
        for kind in MARKET if service in MARKET_KEYWORDS else WEATHER:
            try:
                yield Check(service, kind, True, _sample(service, kind, data))
            except H2gridError as error:
                yield Check(service, kind, False, str(error))


def _sample(service: str, kind: Kind, data: DataConfig) -> str:
    day = date(data.years[0], 1, 15)
    with tempfile.TemporaryDirectory() as folder:
        order = Order(
            kind, SAMPLE_PLACE if service == OPEN_METEO else str(data.place(kind)), day, day, Path(folder)
        )
        series = read_series(kind, _fetch(service, order, data.services), order.place)
    start, end = order.period_utc
    values = series[(start <= series.index) & (series.index < end)]
    if len(values) < 24:
        raise DownloadError(f"only {len(values)} of the 24 hours of {day} came back for {order.place}.")
    return f"24 hours of {day} for {order.place}, mean {values.mean():.2f} {UNITS[kind]}"


def _fetch(service: str, order: Order, services: Services) -> list[Path]:
    if replies := FETCHERS[service](order, services):
        return replies
    key = "latitude, data.longitude" if service == OPEN_METEO else PLACE_KEYS[order.kind]
    raise InputError(f"data.{order.kind}: {service} has no {order}. Check data.{key} and data.year.")
