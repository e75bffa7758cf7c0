"""Reads the series that a config names, and keeps the record of what it read."""

import logging
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path

import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.files import checksum
from h2grid.common.input_warnings import warn
from h2grid.config.inputs.data import DataConfig, bundled_fault
from h2grid.config.inputs.source import OPEN_METEO, WEATHER, Source
from h2grid.config.inputs.turbine import HUB_HEIGHTS_M, Turbine
from h2grid.errors import InputError
from h2grid.scenarios.profiles import OwnSeries
from h2grid.scenarios.sources import curve_file, download_record, series_files
from h2grid.scenarios.weather import solar_factor, wind_factor
from h2grid.store.downloads import read_download
from h2grid.store.records import Record
from h2grid.store.statistics import read_statistics
from h2grid.timeseries.coverage import Coverage, Gap, measure_coverage, refuse_other_years, warn_of_long_gaps
from h2grid.timeseries.download.open_meteo import warn_of_flaws
from h2grid.timeseries.readings import FACTORS, Kind, OnlyFactorsError, Request
from h2grid.timeseries.seasons import hours_of_year
from h2grid.timeseries.series import read_hours
from h2grid.timeseries.statistics import MEAN_COLUMNS, Statistics, summarise

logger = logging.getLogger(__name__)


class Reader:
    """Reads series whose downloads have finished, and notes their `files` and `coverage`."""

    def __init__(
        self, data: DataConfig, turbine: Turbine, own: OwnSeries | None = None, year_key: str = "data.year"
    ) -> None:
        self._data, self._turbine = data, turbine
        self._year_key, self._has_several_years, self.own = year_key, len(data.years) > 1, own
        self.timezone = data.clock
        self.files: list[Record] = []
        self.coverage: dict[str, Record] = {}
        self.of_factors: set[str] = set()
        """The names of the series of wind and sun that turned out to be capacity factors."""
        self._read_hours = cache(_measured_or_factors)
        self._own_in_year = cache(lambda year: own.in_year(year, self.timezone) if own else None)
        if own and own.file:
            self.files.append(describe_file(own.file, "profiles", "file"))

    def elements(self, year: int) -> pd.DataFrame:
        """The power of each element with a series, in every hour of the year. It is NaN in a gap."""
        if not (found := self._own_in_year(year)):
            return pd.DataFrame(index=hours_of_year(pd.Series(dtype=float), year, self.timezone).index)
        complete = found[0].sum(axis=1, skipna=False).tz_convert("UTC")
        coverage = measure_coverage(hours_of_year(complete, year, self.timezone))
        self._note("profiles", "network.profiles", year, coverage)
        return found[0]

    def statistics(self, source: Source) -> Statistics:
        """The statistics per season and hour, as bundled or worked out from the hourly series."""
        if fault := bundled_fault(source):
            raise InputError(fault)
        if source.origin == "bundled":
            (path,) = series_files(source)
            table, stored, raw_files = read_statistics(path)
            stored["gaps"] = tuple(Gap(**gap) for gap in stored["gaps"])
            statistics = Statistics(table, Coverage(**stored))
            # The path is the project's, not that of wherever h2grid happens to be installed.
            bundled = {"path": f"resources/bundled/{path.name}", "raw_files": raw_files}
            self._add_files([describe_file(path, source.name, "bundled") | bundled])
        else:
            series, label = self._series(source)
            statistics = summarise(source.kind, series, source.year, self.timezone, label)
        self._note(source.name, source.key, source.year, statistics.coverage)
        return statistics

    def hours(self, source: Source) -> pd.Series:
        """A value for every hour of the year on the zone's clock, which is NaN in a gap."""
        if source.origin == "bundled":
            return self._stand_in(source)
        series, label = self._series(source)
        hours = hours_of_year(series, source.year, self.timezone)
        refuse_other_years(series, hours, label, self._year_key)
        self._note(source.name, source.key, source.year, measure_coverage(hours))
        return hours["value"]

    def capacity_factor(self, source: Source, values: Floats) -> Floats:
        """Of the wind or the sun, from values of its source that were read here."""
        if source.profile is not None or source.name in self.of_factors:
            return values.clip(0, 1)
        if source.kind == "solar":
            return solar_factor(values, self._data)
        return wind_factor(values, self._data.anemometer_height_at(source.bus), self._turbine)

    def note_curve(self) -> None:
        """Add the table of the power curve, if one is in use, to the `files`."""
        turbine = self._turbine
        if not (self._data.wind and (path := curve_file(turbine))):
            return
        if turbine.power_curve in HUB_HEIGHTS_M:
            bundled = {"path": f"resources/turbines/{path.name}"}
            self._add_files([describe_file(path, "power curve", "bundled") | bundled])
            return
        self._add_files([describe_file(path, "power curve", "file")])
        if "hub_height_m" not in turbine.model_fields_set:
            warn(f"{path} is used at a hub of only {turbine.hub_height_m:g} m. Set turbine.hub_height_m.")

    def _stand_in(self, source: Source) -> pd.Series:
        warn(
            f"{source.key} is bundled, so every day has its season's mean of each hour. Real days differ far "
            f"more. Set {source.key} to {source.hourly_origins}."
        )
        hours = hours_of_year(pd.Series(dtype=float), source.year, self.timezone)
        return hours.join(self.statistics(source).table, on=["season", "hour"])[MEAN_COLUMNS[source.kind]]

    def _series(self, source: Source) -> tuple[pd.Series, str]:
        """The hourly UTC series, and what messages call it."""
        if source.profile is not None:
            if not (self.own and (found := self._own_in_year(source.year))):
                raise InputError(f"{source.key} is {source.origin}, but the network has no profiles in use.")
            self.own.check_shape(source.profile, source.key)
            return found[1][source.profile].dropna().tz_convert("UTC"), f"{source.key} ({source.origin})"
        if record := download_record(source):
            receipts = read_download(record)
            paths, label = list(receipts), f"{source.key} ({record})"
            if source.origin == OPEN_METEO:
                warn_of_flaws(paths[0], source.kind, str(source.place))
            files = [
                describe_file(path, source.name, str(source.origin))
                | {"url": receipt.url, "retrieved_utc": receipt.retrieved_utc}
                for path, receipt in receipts.items()
            ]
        else:
            paths, label = series_files(source), f"{source.key} ({', '.join(source.origin)})"
            files = [describe_file(path, source.name, "file") for path in paths]
        self._add_files(files)
        return self._read(source, tuple(paths)), label

    def _read(self, source: Source, paths: tuple[Path, ...]) -> pd.Series:
        zone = self._data.own_zone if source.kind in WEATHER else None
        request = Request(source.kind, source.place, source.hints, zone, self._data.timezone)
        kind, hours = self._read_hours(request, paths)
        logger.info("%s: %s.", source.key, hours["read_as"].iloc[0])
        if kind != source.kind:
            self.of_factors.add(source.name)
        return self._at_anemometer(source, hours) if kind == "wind" else hours["value"]

    def _at_anemometer(self, source: Source, hours: pd.DataFrame) -> pd.Series:
        """Speeds at a height that the file states are moved to the config's, and go to the hub from there."""
        data, stated_m = self._data, hours["height_m"]
        height_m = data.anemometer_height_at(source.bus)
        own = None if source.bus is None else data.wind_by_bus[source.bus]
        is_set = (
            own.anemometer_height_m
            if own and own.wind
            else data.sets_height or (own and own.anemometer_height_m)
        )
        if is_set and source.origin != OPEN_METEO:
            if len(other_m := stated_m[stated_m != height_m].dropna()):
                warn(
                    f"{source.key} states a height of {other_m.iloc[0]:g} m, but your {height_m:g} m is used."
                )
            return hours["value"]
        return hours["value"] * (height_m / stated_m.fillna(height_m)) ** self._turbine.shear_exponent

    def _add_files(self, files: list[Record]) -> None:
        self.files += [file for file in files if file not in self.files]

    def _note(self, name: str, key: str, year: int, coverage: Coverage) -> None:
        name = f"{name}_{year}" if self._has_several_years else name
        if self.coverage.get(name) != asdict(coverage):
            self.coverage[name] = asdict(coverage)
            logger.info("%s: %s", name, coverage)
            warn_of_long_gaps(coverage, key)


def describe_file(path: Path, content: str, origin: str) -> Record:
    """A file's entry in `inputs.json`."""
    return {"content": content, "path": path.as_posix(), "sha256": checksum(path), "origin": origin}


def describe_config(data: DataConfig, turbine: Turbine) -> Record:
    """The settings in `inputs.json` by which series became days."""
    used = data.model_dump(mode="json", exclude={"services"})
    return {"data": used} | ({"turbine": turbine.model_dump(mode="json")} if data.wind else {})


def _measured_or_factors(request: Request, paths: tuple[Path, ...]) -> tuple[Kind, pd.DataFrame]:
    """The hours, and the kind of series that the files turned out to hold."""
    try:
        return request.kind, read_hours(request, paths)
    except OnlyFactorsError:
        return FACTORS[request.kind], read_hours(replace(request, kind=FACTORS[request.kind]), paths)
