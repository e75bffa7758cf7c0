"""JSON records that state their format's version, and the formats that need no more than that."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from h2grid.common.files import checksum, write_json
from h2grid.errors import InputError

Record = dict[str, Any]


@dataclass(frozen=True)
class Format:
    """A kind of stored record, with its newest version and what to do about a damaged one."""

    version: int
    cure: str = "Delete it and run the workflow again."

    def write(self, path: str | Path, record: Mapping[str, Any]) -> None:
        write_json(path, {"format_version": self.version, **record})

    def read(self, path: str | Path) -> Record:
        with self.opened(path) as record:
            return record

    @contextmanager
    def opened(self, path: str | Path) -> Iterator[Record]:
        """A record of any version up to the newest. One in which the block finds a fault is damaged."""
        try:
            record = json.loads(Path(path).read_bytes())
            if (found := record["format_version"]) not in range(1, self.version + 1):
                raise InputError(f"{path} has format version {found}, which needs a newer h2grid")
            yield record
        except (OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
            raise InputError(f"{path} is damaged ({type(error).__name__}: {error}). {self.cure}") from None


INPUTS = Format(1)  # inputs.json: the settings, files, coverage and warnings behind a table of days
# What one cell's plan costs on some days. Version 1 lacks `failure`, 2 where a day falls short, and 3 the
# owner's `trade`.
REPLAY_PART = Format(4)
OUTAGES = Format(2)  # what the loss of each branch does to one cell's plan. `outages.py` reads it
HOSTING = Format(1)  # what each bus can take with one cell's plan built
RECEIPT = Format(2)  # what a job was given, and the checksums of what it wrote
PROVENANCE = Format(2)  # provenance.json, which leads from a study's files to their cells and raw files


def read_trail(path: str | Path) -> Record:
    """A study's `provenance.json`, with all the keys of the newest version."""
    with PROVENANCE.opened(path) as record:
        # Version 1 did not name the cost tables.
        return (
            {"cost_table": None, "circuit_cost_table": None} | record | {"outputs": dict(record["outputs"])}
        )


def describe_input(path: str, origin: Record) -> Record:
    """How a result refers to a stored input."""
    return {"path": path, "sha256": checksum(path), "origin": origin}
