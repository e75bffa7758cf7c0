"""Which files the scenarios come from. The Snakefile imports this module, so it loads no data."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from h2grid.common.bus_ids import in_order
from h2grid.common.files import PROJECT_DIR, checksum
from h2grid.config.inputs.data import DataConfig, bundled_fault
from h2grid.config.inputs.scenarios import ScenarioConfig
from h2grid.config.inputs.source import OPEN_METEO, Source
from h2grid.config.inputs.turbine import HUB_HEIGHTS_M, Turbine
from h2grid.errors import InputError
from h2grid.network.sources import network_identity
from h2grid.store.downloads import record_path

BUNDLED_DIR = PROJECT_DIR / "resources" / "bundled"


def statistics_name(source: Source) -> str:
    """The file name of a series' bundled statistics."""
    return f"{source.kind}_{source.place}_{source.year}.csv"


def series_files(source: Source) -> list[Path]:
    """The bundled or the user's files of one series. A download has none until it has run."""
    if isinstance(source.origin, tuple):
        return [_readable(path, source.key) for path in source.origin]
    bundled = BUNDLED_DIR / statistics_name(source)
    return (
        [_readable(bundled, source.key)] if source.origin == "bundled" and not bundled_fault(source) else []
    )


def download_record(source: Source) -> Path | None:
    """The file that a download rule writes for this series, if it is downloaded."""
    if isinstance(source.origin, tuple) or source.origin == "bundled" or source.profile is not None:
        return None
    return record_path(source.origin, source.kind, str(source.place), source.year)


def table_file(scenarios: ScenarioConfig) -> Path:
    """The path of the user's scenario table, which must be readable."""
    return _readable(str(scenarios.path), "scenarios.path")


def curve_file(turbine: Turbine) -> Path | None:
    """The table of the turbine's power curve, if it has one. It must be readable."""
    if turbine.power_curve in HUB_HEIGHTS_M:
        return PROJECT_DIR / "resources" / "turbines" / f"{turbine.power_curve}.csv"
    key = f"turbine.power_curve is none of {', '.join(HUB_HEIGHTS_M)}"
    return None if turbine.power_curve is None else _readable(turbine.power_curve, key)


def profiles_file(profiles: str) -> Path | None:
    """The path of the user's table of profiles, if `network.profiles` is one. It must be readable."""
    return None if profiles in ("auto", "none") else _readable(profiles, "network.profiles")


def profiles_identity(source: str, profiles: str) -> dict[str, Any]:
    """What determines the series of the network's elements."""
    table = profiles_file(profiles)
    return {"profiles": [network_identity(source, 1), table and checksum(table)]}


def download_records(sources: Iterable[Source]) -> list[str]:
    """The files that mark the downloads of these series as finished. One job does all of Open-Meteo's."""
    each = (source for source in sources if source.origin != OPEN_METEO)
    return sorted({str(record) for source in each if (record := download_record(source))})


def scenario_downloads(data: DataConfig, scenarios: ScenarioConfig) -> list[str]:
    """The downloads that must finish before the scenarios are built."""
    return [] if scenarios.method == "table" else download_records(data.sources())


def source_identity(source: Source) -> dict[str, Any]:
    """All that determines one series. A file counts by its content, wherever it is."""
    origin = [checksum(path) for path in series_files(source)] or source.origin
    named = {key: value for key, value in vars(source).items() if key != "hints"}
    return named | {"origin": origin} | source.hints.model_dump(exclude_none=True)


def data_identity(data: DataConfig, turbine: Turbine) -> dict[str, Any]:
    """All that determines the hourly factors and prices. What is not in use leaves the cells' ids alone."""
    identity = {
        "series": [source_identity(source) for source in data.sources()],
        "zone": [data.own_zone, data.timezone] if data.timezone else data.zone,
        "solar_performance_ratio": data.solar and data.solar_performance_ratio,
    }
    return identity | (_turbine_identity(data, turbine) if data.wind else {})


def _turbine_identity(data: DataConfig, turbine: Turbine) -> dict[str, Any]:
    """All that turns wind speeds into factors."""
    curve = curve_file(turbine)
    losses_pct = turbine.losses_pct
    return {
        "heights_m": [data.anemometer_height_at(bus) for bus in (None, *in_order(data.wind_by_bus))],
        **({"sets_height": True} if data.sets_height else {}),
        "turbine": turbine.model_dump(mode="json", exclude={"power_curve", "losses_pct"}),
        **({"power_curve": [curve and checksum(curve), losses_pct]} if curve or losses_pct else {}),
    }


def scenario_identity(data: DataConfig, turbine: Turbine, scenarios: ScenarioConfig) -> dict[str, Any]:
    """All that determines the scenarios."""
    settings = scenarios.as_recorded()
    if scenarios.method != "seasonal":
        del settings["wind_day"]
    if scenarios.method == "table":
        return {"scenarios": settings | {"path": checksum(table_file(scenarios))}}
    return data_identity(data, turbine) | {"scenarios": settings}


def _readable(name: str | Path, key: str) -> Path:
    path = Path(name).expanduser()
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(
            f"{key}: cannot read {name}: {str(error.strerror).lower()}. Give the path of a file, either in "
            f"full or relative to {Path.cwd()}."
        ) from None
    return path
