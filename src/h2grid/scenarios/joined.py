"""Several scenario tables as one, for a run whose settings do not all plan on the same."""

import csv
from collections.abc import Mapping
from pathlib import Path

from h2grid.common.files import atomic
from h2grid.scenarios.table import TABLE_COLUMN


def join_tables(tables: Mapping[str, str | Path], path: str | Path) -> None:
    """Write the rows of all tables, each with its table's name. A column that a table lacks is left empty."""
    headings = {TABLE_COLUMN: None}
    for table in tables.values():
        with Path(table).open(encoding="utf-8", newline="") as file:
            headings |= dict.fromkeys(next(csv.reader(file)))
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as joined:
        writer = csv.DictWriter(joined, list(headings), lineterminator="\n")
        writer.writeheader()
        for name, table in tables.items():
            with Path(table).open(encoding="utf-8", newline="") as file:
                writer.writerows(row | {TABLE_COLUMN: name} for row in csv.DictReader(file))
