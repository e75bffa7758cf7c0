"""From the config and local files to scenarios, with a record of what went into them."""

from collections.abc import Sequence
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
from h2grid.scenarios.extremes import extreme_days
from h2grid.scenarios.outlook import Outlook, Parameters
from h2grid.scenarios.profiles import OwnSeries, own_series
from h2grid.scenarios.reader import Reader, describe_config, describe_file
from h2grid.scenarios.real import real_days, real_years
from h2grid.scenarios.seasonal import seasonal_days, with_element_series, with_real_days
from h2grid.scenarios.snapshots import snapshot_scenarios
from h2grid.scenarios.table import read_scenarios
from h2grid.store.records import Record
from h2grid.store.statistics import write_statistics
from h2grid.timeseries.download.services import download_year
from h2grid.timeseries.statistics import load_scale_mw

SomeSection = TypeVar("SomeSection", bound=Section)


def seasonal_scenarios(
    *,
    network: Network | None = None,
    profiles: str | Path = "auto",
    parameters: Parameters | None = None,
    **values: Any,
) -> Scenarios:
    """Build the scenarios to plan on: typical days, or whole years in order.

    With no arguments it gives one day for each season of 2021 in the Netherlands, from the bundled
    statistics. With hourly data, `method="cluster", days=24` gives clustered days, and `method="year"` gives
    every hour of the year in order. [Scenarios](scenarios.md) explains the methods.

    Args:
        network: A network from `load_network`. Give it if its loads and plants have series of their own, if
            the weather is to be downloaded for its coordinates, or with `extremes=True`.
        profiles: The series of that network's elements: `"auto"` for those that it brings, `"none"`, or the
            path of a table.
        parameters: The `Parameters` that you will plan with, for `extremes=True` to choose its days by.
            Without them, the network counts as it is, and wind and solar may be built.
        **values: Any keys of the sections `data`, `turbine` and `scenarios` of [the config](config.md), such
            as `station=280`, `price="prices.csv"` or `hub_height_m=80`. With `wind=False` the scenarios have
            no wind, and none is read or downloaded.
    """
    if not isinstance(network, Network) and (network is not None or profiles != "auto"):
        raise InputError("profiles belong to a network. Give one from h2grid.load_network as network=...")
    outlook = _outlook(network, parameters)
    try:
        refuse_unknown(values, SECTION_OF_KEY)
    except ValueError as error:
        raise InputError(str(error)) from None
    data = _own(DataConfig, values)
    turbine = _own(Turbine, values)
    config = _own(ScenarioConfig, values)
    own = own_series(network, str(profiles), config.method) if network else None
    config.check_data(data, own is not None)
    if data.needs_coordinates:
        data = located(data, *(network.coordinates if network else Coordinates({}, False)), None)
    for source in data.sources():
        if (record := sources.download_record(source)) and not record.exists():
            download_year(str(source.origin), source.kind, str(source.place), source.year, data.services)
    return build_scenarios(data, turbine, config, own, network, [outlook])[0]


def build_scenarios(
    data: DataConfig,
    turbine: Turbine,
    config: ScenarioConfig,
    own: OwnSeries | None = None,
    network: Network | None = None,
    outlooks: Sequence[Outlook] = (Outlook(),),
) -> tuple[Scenarios, Record]:
    """The days, and the record that is stored as `inputs.json`. Downloads must have finished.

    Any extreme days are those of the `network` in each of the `outlooks`.

    The record has the `config` keys that were used, the `files` with their checksums and origins, each
    series' `coverage`, the `warnings`, and under `extremes` any such `day` with its `reasons`.
    """
    reader = Reader(data, turbine, own)
    extremes: list[Record] = []
    with noting_warnings() as warned:
        if config.method == "table":
            path = sources.table_file(config)
            days, settings = read_scenarios(path), {}
            reader.files.append(describe_file(path, "scenarios", "file"))
            if own and not any(day.series for day in days):
                warn(f"The days of {path} have no dates, so network.profiles is not used.")
        else:
            settings = describe_config(data, turbine)
            used = own.applied_to(data) if own else data
            if config.adds_extremes:
                days, extremes = _with_extremes(reader, used, config, network, outlooks)
            else:
                days = _from_series(reader, used, config)
            reader.note_curve()
    settings["scenarios"] = config.as_recorded()
    record = {"config": settings, "files": reader.files, "coverage": reader.coverage, "warnings": warned}
    if extremes:
        record["extremes"] = extremes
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


def _outlook(network: Network | None, parameters: Parameters | None) -> Outlook:
    if parameters is None:
        return Outlook()
    if not hasattr(parameters, "may_build"):
        raise InputError(f"parameters is a {type(parameters).__name__}. Give h2grid.Parameters(...)")
    if network is None:
        raise InputError("parameters need a network. Give one from h2grid.load_network as network=...")
    return Outlook.of(parameters, network.power_scale)


def _with_extremes(
    reader: Reader,
    data: DataConfig,
    config: ScenarioConfig,
    network: Network | None,
    outlooks: Sequence[Outlook],
) -> tuple[Scenarios, list[Record]]:
    """The method's days with the extreme ones, and a record of why each of those was added."""
    year = _complete_days(reader, data)
    reasons = extreme_days(year, network, outlooks)
    if config.days:
        days = cluster_days(year, config.days, apart=list(reasons))
    else:
        days = with_real_days(_from_series(reader, data, config), tuple(year[k] for k in reasons))
    return days, [{"day": year[k].name, "reasons": own} for k, own in reasons.items()]


def _complete_days(reader: Reader, data: DataConfig) -> Scenarios:
    """The real days of the year. The statistics refuse any series that covers a season too thinly."""
    statistics = [reader.statistics(source) for source in data.sources()]
    return real_days(reader, data, load_scale_mw(statistics[0]))


def _from_series(reader: Reader, data: DataConfig, config: ScenarioConfig) -> Scenarios:
    own = reader.own
    if config.method == "snapshots":
        return snapshot_scenarios(reader, data)
    if config.method == "year":
        return real_years(reader, data, load_scale_mw(reader.statistics(data.sources()[0])))
    if config.days:
        return cluster_days(_complete_days(reader, data), config.days)
    days = seasonal_days(reader, data, config.wind_day)
    if not own:
        return days
    plants = zip(own.network.plants.series, own.network.plants.follows, strict=True)
    windy = [plant for plant, follows in plants if follows == "wind"]
    return with_element_series(
        days, reader.elements(data.years[0]), windy if config.wind_day == "distribution" else []
    )
