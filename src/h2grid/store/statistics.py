"""Statistics as small CSV files, each beside a JSON record of its sources and coverage."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from h2grid.common.files import write_json, write_text
from h2grid.errors import InputError
from h2grid.timeseries.coverage import Coverage, Gap
from h2grid.timeseries.statistics import Statistics

FORMAT_VERSION = 1


def write_statistics(statistics: Statistics, raw_files: Sequence[dict[str, Any]], path: Path) -> None:
    table = statistics.table.rename(columns=str)
    write_text(path, table.to_csv(float_format="%.6f", lineterminator="\n"))
    record = {
        "format_version": FORMAT_VERSION,
        "raw_files": [{"name": Path(file["path"]).name, "sha256": file["sha256"]} for file in raw_files],
        "coverage": asdict(statistics.coverage),
    }
    write_json(path.with_suffix(".json"), record)


def read_statistics(path: Path) -> tuple[Statistics, list[dict[str, str]]]:
    """The statistics, and the names and checksums of the raw files behind them."""
    record = json.loads(path.with_suffix(".json").read_bytes())
    if record["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {record['format_version']}, not {FORMAT_VERSION}. Reinstall h2grid."
        )
    gaps = tuple(Gap(**gap) for gap in record["coverage"]["gaps"])
    coverage = Coverage(**record["coverage"] | {"gaps": gaps})
    return Statistics(pd.read_csv(path, index_col=["season", "hour"]), coverage), record["raw_files"]
