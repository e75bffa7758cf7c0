"""Which files the scenarios come from. The Snakefile imports this module, so it loads no data."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from h2grid.config.inputs import DataConfig, ScenarioConfig, Turbine
from h2grid.data.download.store import record_path
from h2grid.errors import InputError
from h2grid.files import PROJECT_DIR, checksum

if TYPE_CHECKING:
    from h2grid.data.series import Kind

KINDS: tuple["Kind", ...] = ("load", "price", "wind")
BUNDLED_DIR = PROJECT_DIR / "resources" / "bundled"


def statistics_name(data: DataConfig, kind: str) -> str:
    return f"{kind}_{data.place(kind)}_{data.year}.csv"


def series_files(data: DataConfig, kind: str) -> list[Path]:
    """The bundled or the user's files of one series. A download has none until it has run."""
    source = getattr(data, kind)
    if isinstance(source, tuple):
        return [_readable(path, f"data.{kind}") for path in source]
    return (
        [_readable(BUNDLED_DIR / statistics_name(data, kind), f"data.{kind}")] if source == "bundled" else []
    )


def download_record(data: DataConfig, kind: str) -> Path | None:
    """The file that a download rule writes for this series, if it is downloaded."""
    source = getattr(data, kind)
    if isinstance(source, tuple) or source == "bundled":
        return None
    return record_path(source, kind, data.place(kind), data.year)


def table_file(scenarios: ScenarioConfig) -> Path:
    return _readable(str(scenarios.path), "scenarios.path")


def download_records(data: DataConfig, scenarios: ScenarioConfig) -> list[Path]:
    if scenarios.method == "table":
        return []
    return [record for kind in KINDS if (record := download_record(data, kind))]


def scenario_identity(data: DataConfig, turbine: Turbine, scenarios: ScenarioConfig) -> dict[str, Any]:
    """All that determines the scenarios. A file counts by its content, wherever it is."""
    if scenarios.method == "table":
        settings = scenarios.model_dump(mode="json", exclude={"wind_day"})
        return {"scenarios": settings | {"path": checksum(table_file(scenarios))}}
    contents = {
        kind: [checksum(path) for path in files] for kind in KINDS if (files := series_files(data, kind))
    }
    return {
        "data": data.model_dump(mode="json", exclude={"services"}) | contents,
        "turbine": turbine.model_dump(mode="json"),
        "scenarios": scenarios.model_dump(mode="json"),
    }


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
