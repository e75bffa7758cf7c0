"""From the config and local files to scenarios, with a record of what went into them."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from h2grid.config.inputs import DataConfig, ScenarioConfig, Turbine
from h2grid.config.section import Section, refuse_unknown
from h2grid.data.download.services import download_year
from h2grid.data.download.store import read_record
from h2grid.data.series import Kind, read_series
from h2grid.data.zones import zone_named
from h2grid.errors import InputError, InputWarning
from h2grid.files import checksum
from h2grid.scenarios import sources
from h2grid.scenarios.adjust import adjust
from h2grid.scenarios.bundle import read_statistics, write_statistics
from h2grid.scenarios.coverage import warn_of_long_gaps
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.seasonal import seasonal_days
from h2grid.scenarios.statistics import Statistics, summarise
from h2grid.scenarios.table import read_scenarios

FORMAT_VERSION = 1

Record = dict[str, Any]
SomeSection = TypeVar("SomeSection", bound=Section)

logger = logging.getLogger(__name__)


def seasonal_scenarios(**values: Any) -> Scenarios:
    """One day per season: by default those of the Netherlands in 2021, from the bundled statistics.

    The keywords are the keys of the config sections `data`, `turbine` and `scenarios`, as in
    `seasonal_scenarios(station=280, hub_height_m=80, price="prices.csv", wind_day="mean")`.
    """
    sections = (DataConfig, Turbine, ScenarioConfig)
    try:
        refuse_unknown(values, [key for section in sections for key in section.model_fields])
    except ValueError as error:
        raise InputError(str(error)) from None
    data, turbine, config = _own(DataConfig, values), _own(Turbine, values), _own(ScenarioConfig, values)
    for kind in sources.KINDS:
        if (record := sources.download_record(data, kind)) and not record.exists():
            download_year(getattr(data, kind), kind, data.place(kind), data.year, data.services)
    return build_scenarios(data, turbine, config)[0]


def build_scenarios(data: DataConfig, turbine: Turbine, config: ScenarioConfig) -> tuple[Scenarios, Record]:
    """The days, and the record that is stored as `inputs.json`. Downloads must have finished."""
    with _noting_warnings() as warned:
        if config.method == "table":
            days, inputs = _from_table(sources.table_file(config))
        else:
            days, inputs = _from_series(data, turbine, config)
    settings = inputs.pop("config") | {"scenarios": config.model_dump(mode="json")}
    return adjust(days, config), {
        "format_version": FORMAT_VERSION,
        "config": settings,
        **inputs,
        "warnings": warned,
    }


def bundle_statistics(data: DataConfig, folder: Path) -> None:
    """Store the statistics of each series that `data` takes from files or a download."""
    kinds = [kind for kind in sources.KINDS if getattr(data, kind) != "bundled"]
    if not kinds:
        raise InputError("There is nothing to bundle. Set data.load, data.price or data.wind to raw files.")
    for kind in kinds:
        write_statistics(*_statistics(data, kind), folder / sources.statistics_name(data, kind))


def _own(section: type[SomeSection], values: Record) -> SomeSection:
    return section.parse({key: value for key, value in values.items() if key in section.model_fields})


def _from_table(path: Path) -> tuple[Scenarios, Record]:
    return read_scenarios(path), {
        "config": {},
        "files": [_describe(path, "scenarios", "file")],
        "coverage": {},
    }


def _from_series(data: DataConfig, turbine: Turbine, config: ScenarioConfig) -> tuple[Scenarios, Record]:
    statistics: dict[str, Statistics] = {}
    files = []
    for kind in sources.KINDS:
        statistics[kind], described = _statistics(data, kind)
        files += described
        logger.info("%s: %s", kind, statistics[kind].coverage)
        warn_of_long_gaps(statistics[kind].coverage, f"data.{kind}")
    return seasonal_days(statistics, data, turbine, config.wind_day), {
        "config": {
            "data": data.model_dump(mode="json", exclude={"services"}),
            "turbine": turbine.model_dump(mode="json"),
        },
        "files": files,
        "coverage": {kind: asdict(each.coverage) for kind, each in statistics.items()},
    }


def _statistics(data: DataConfig, kind: Kind) -> tuple[Statistics, list[Record]]:
    """The statistics of one series, and a description of each file behind them."""
    source, paths = getattr(data, kind), sources.series_files(data, kind)
    if source == "bundled":
        statistics, raw_files = read_statistics(paths[0])
        name = f"resources/bundled/{paths[0].name}"  # not where h2grid happens to be installed
        return statistics, [_describe(paths[0], kind, "bundled") | {"path": name, "raw_files": raw_files}]
    if record := sources.download_record(data, kind):
        receipts = read_record(record)
        paths, label = list(receipts), f"data.{kind} ({record})"
        files = [
            _describe(path, kind, source) | {"url": receipt.url, "retrieved_utc": receipt.retrieved_utc}
            for path, receipt in receipts.items()
        ]
    else:
        label = f"data.{kind} ({', '.join(source)})"
        files = [_describe(path, kind, "file") for path in paths]
    series = read_series(kind, paths, data.place(kind))
    return summarise(kind, series, data.year, zone_named(data.zone).timezone, label), files


def _describe(path: Path, content: str, origin: str) -> Record:
    return {"content": content, "path": path.as_posix(), "sha256": checksum(path), "origin": origin}


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Collect the text of each `InputWarning`, and still let every warning through."""
    noted: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        yield noted
    for warning in caught:
        warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    noted += [str(warning.message) for warning in caught if issubclass(warning.category, InputWarning)]
