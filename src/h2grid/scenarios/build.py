"""From the config and local files to scenarios, with a record of what went into them."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from h2grid.common.input_warnings import noting_warnings, warn
from h2grid.config.inputs.coordinates import located
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.sections import SECTION_OF_KEY
from h2grid.config.inputs.turbine import Turbine
from h2grid.config.section import Section, refuse_unknown
from h2grid.errors import InputError
from h2grid.network.network import Coordinates, Network
from h2grid.scenarios import sources
from h2grid.scenarios.adjust import adjust
from h2grid.scenarios.cluster import cluster_days
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.profiles import OwnSeries, own_series
from h2grid.scenarios.reader import Reader, describe_config, describe_file
from h2grid.scenarios.real import real_days, real_years
from h2grid.scenarios.seasonal import seasonal_days, with_element_series
from h2grid.scenarios.table import read_scenarios
from h2grid.store.records import Record
from h2grid.store.statistics import write_statistics
from h2grid.timeseries.download.services import download_year
from h2grid.timeseries.statistics import load_scale_mw

SomeSection = TypeVar("SomeSection", bound=Section)


def seasonal_scenarios(
    *, network: Network | None = None, profiles: str | Path = "auto", **values: Any
) -> Scenarios:
    """Build the scenarios to plan on: typical days, or whole years in order.

    With no arguments it gives one day for each season of 2021 in the Netherlands, from the bundled
    statistics. With hourly data, `method="cluster", days=24` gives clustered days, and `method="year"` gives
    every hour of the year in order. [Scenarios](scenarios.md) explains the methods.

    Args:
        network: A network from `load_network`. Give it if its loads and plants have series of their own, or
            if the weather is to be downloaded for its coordinates.
        profiles: The series of that network's elements: `"auto"` for those that it brings, `"none"`, or the
            path of a table.
        **values: Any keys of the sections `data`, `turbine` and `scenarios` of [the config](config.md), such
            as `station=280`, `price="prices.csv"` or `hub_height_m=80`. With `wind=False` the scenarios have
            no wind, and none is read or downloaded.
    """
    if not isinstance(network, Network) and (network is not None or profiles != "auto"):
        raise InputError("profiles belong to a network. Give one from h2grid.load_network as network=...")
    own = own_series(network, str(profiles)) if network else None
    try:
        refuse_unknown(values, SECTION_OF_KEY)
    except ValueError as error:
        raise InputError(str(error)) from None
    data = _own(DataConfig, values)
    turbine = _own(Turbine, values)
    config = _own(ScenarioConfig, values)
    config.check_data(data, own is not None)
    if data.needs_coordinates:
        data = located(data, *(network.coordinates if network else Coordinates({}, False)), None)
    for source in data.sources():
        if (record := sources.download_record(source)) and not record.exists():
            download_year(str(source.origin), source.kind, str(source.place), source.year, data.services)
    return build_scenarios(data, turbine, config, own)[0]


def build_scenarios(
    data: DataConfig, turbine: Turbine, config: ScenarioConfig, own: OwnSeries | None = None
) -> tuple[Scenarios, Record]:
    """The days, and the record that is stored as `inputs.json`. Downloads must have finished."""
    reader = Reader(data, turbine, own)
    with noting_warnings() as warned:
        if config.method == "table":
            path = sources.table_file(config)
            days, settings = read_scenarios(path), {}
            reader.files.append(describe_file(path, "scenarios", "file"))
            if own and not any(day.series for day in days):
                warn(f"The days of {path} have no dates, so network.profiles is not used.")
        else:
            days, settings = _from_series(reader, data, config), describe_config(data, turbine)
            reader.note_curve()
    settings["scenarios"] = config.model_dump(mode="json")
    record = {"config": settings, "files": reader.files, "coverage": reader.coverage, "warnings": warned}
    return adjust(days, config), record


def bundle_statistics(data: DataConfig, folder: Path) -> None:
    """Store the statistics of each series that `data` takes from files or a download."""
    raw = [source for source in data.sources() if source.origin != "bundled" and source.bus is None]
    if not raw:
        raise InputError("There is nothing to bundle. Set data.load, price, wind or solar to raw files.")
    for source in raw:
        reader, path = Reader(data, Turbine()), folder / sources.statistics_name(source)
        statistics = reader.statistics(source)
        if reader.of_factors:
            raise InputError(f"{source.key} holds capacity factors, but bundled weather must be as measured.")
        write_statistics(path, statistics.table, asdict(statistics.coverage), reader.files)


def _own(section: type[SomeSection], values: Record) -> SomeSection:
    return section.parse({key: value for key, value in values.items() if key in section.model_fields})


def _from_series(reader: Reader, data: DataConfig, config: ScenarioConfig) -> Scenarios:
    own = reader.own
    data = own.applied_to(data) if own else data
    if config.method == "year":
        return real_years(reader, data, load_scale_mw(reader.statistics(data.sources()[0])))
    if config.days:
        statistics = [reader.statistics(source) for source in data.sources()]
        return cluster_days(real_days(reader, data, load_scale_mw(statistics[0])), config.days)
    days = seasonal_days(reader, data, config.wind_day)
    if not own:
        return days
    plants = zip(own.network.plants.id, own.network.plants.follows, strict=True)
    windy = [plant for plant, follows in plants if follows == "wind"]
    return with_element_series(
        days, reader.elements(data.years[0]), windy if config.wind_day == "distribution" else []
    )
