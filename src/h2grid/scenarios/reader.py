"""Reads the series that a config names, and keeps the record of what it read."""

import logging
from dataclasses import asdict
from functools import cache
from pathlib import Path

import pandas as pd

from h2grid.common.files import checksum
from h2grid.common.zones import zone_named
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.source import Source
from h2grid.config.inputs.turbine import Turbine
from h2grid.scenarios.sources import download_record, series_files
from h2grid.store.downloads import read_download
from h2grid.store.records import Record
from h2grid.store.statistics import read_statistics
from h2grid.timeseries.coverage import Coverage, Gap, measure_coverage, refuse_other_years, warn_of_long_gaps
from h2grid.timeseries.seasons import hours_of_year
from h2grid.timeseries.series import read_series
from h2grid.timeseries.statistics import Statistics, summarise

logger = logging.getLogger(__name__)


class Reader:
    """Reads series whose downloads have finished, and notes their `files` and `coverage`."""

    def __init__(self, zone: str, year_key: str = "data.year") -> None:
        self._year_key = year_key
        self.timezone = zone_named(zone).timezone
        self.files: list[Record] = []
        self.coverage: dict[str, Record] = {}
        self._read_series = cache(read_series)

    def statistics(self, source: Source) -> Statistics:
        """The statistics per season and hour, as bundled or worked out from the hourly series."""
        if source.origin == "bundled":
            (path,) = series_files(source)
            table, stored, raw_files = read_statistics(path)
            stored["gaps"] = tuple(Gap(**gap) for gap in stored["gaps"])
            statistics = Statistics(table, Coverage(**stored))
            # The path is the project's, not that of wherever h2grid happens to be installed.
            bundled = {"path": f"resources/bundled/{path.name}", "raw_files": raw_files}
            self.files.append(describe_file(path, source.name, "bundled") | bundled)
        else:
            series, label = self._series(source)
            statistics = summarise(source.kind, series, source.year, self.timezone, label)
        self._note(source, statistics.coverage)
        return statistics

    def hours(self, source: Source) -> pd.Series:
        """A value for every hour of the year on the zone's clock, which is NaN in a gap."""
        series, label = self._series(source)
        hours = hours_of_year(series, source.year, self.timezone)
        refuse_other_years(series, hours, label, self._year_key)
        self._note(source, measure_coverage(hours))
        return hours["value"]

    def _series(self, source: Source) -> tuple[pd.Series, str]:
        """The hourly UTC series, and what messages call it."""
        if record := download_record(source):
            receipts = read_download(record)
            paths, label = list(receipts), f"{source.key} ({record})"
            files = [
                describe_file(path, source.name, str(source.origin))
                | {"url": receipt.url, "retrieved_utc": receipt.retrieved_utc}
                for path, receipt in receipts.items()
            ]
        else:
            paths, label = series_files(source), f"{source.key} ({', '.join(source.origin)})"
            files = [describe_file(path, source.name, "file") for path in paths]
        self.files += [file for file in files if file not in self.files]
        return self._read_series(source.kind, tuple(paths), source.place), label

    def _note(self, source: Source, coverage: Coverage) -> None:
        if self.coverage.get(source.name) != asdict(coverage):
            self.coverage[source.name] = asdict(coverage)
            logger.info("%s: %s", source.name, coverage)
            warn_of_long_gaps(coverage, source.key)


def describe_file(path: Path, content: str, origin: str) -> Record:
    """A file's entry in `inputs.json`."""
    return {"content": content, "path": path.as_posix(), "sha256": checksum(path), "origin": origin}


def describe_config(data: DataConfig, turbine: Turbine) -> Record:
    """The settings in `inputs.json` by which series became days."""
    used = data.model_dump(mode="json", exclude={"services"})
    return {"data": used, "turbine": turbine.model_dump(mode="json")}
