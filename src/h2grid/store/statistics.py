"""Statistics as small CSV files, each beside a JSON record of its sources and coverage."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from h2grid.common.files import write_text
from h2grid.store.records import Record, opened_record, write_record

FORMAT_VERSION = 1


def write_statistics(path: Path, table: pd.DataFrame, coverage: Record, files: Sequence[Record]) -> None:
    """Store a table by season and hour, with its coverage and the raw files behind it."""
    write_text(path, table.rename(columns=str).to_csv(float_format="%.6f", lineterminator="\n"))
    raw_files = [{"name": Path(file["path"]).name, "sha256": file["sha256"]} for file in files]
    write_record(path.with_suffix(".json"), FORMAT_VERSION, {"raw_files": raw_files, "coverage": coverage})


def read_statistics(path: Path) -> tuple[pd.DataFrame, Record, list[Record]]:
    """The table, its coverage, and the names and checksums of the raw files behind it."""
    with opened_record(path.with_suffix(".json"), FORMAT_VERSION, "Reinstall h2grid.") as record:
        return pd.read_csv(path, index_col=["season", "hour"]), record["coverage"], record["raw_files"]
