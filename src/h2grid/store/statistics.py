"""Statistics as small CSV files, each beside a JSON record of its sources and coverage."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from h2grid.common.files import write_text
from h2grid.store.records import Format, Record

FORMAT = Format(1, "Reinstall h2grid.")


def write_statistics(path: Path, table: pd.DataFrame, coverage: Record, files: Sequence[Record]) -> None:
    """Store a table by season and hour, with its coverage and the raw files behind it."""
    write_text(path, table.rename(columns=str).to_csv(float_format="%.6f", lineterminator="\n"))
    raw_files = [{"name": Path(file["path"]).name, "sha256": file["sha256"]} for file in files]
    FORMAT.write(path.with_suffix(".json"), {"raw_files": raw_files, "coverage": coverage})


def read_statistics(path: Path) -> tuple[pd.DataFrame, Record, list[Record]]:
    """The table, its coverage, and the names and checksums of the raw files behind it."""
    with FORMAT.opened(path.with_suffix(".json")) as record:
        return pd.read_csv(path, index_col=["season", "hour"]), record["coverage"], record["raw_files"]
