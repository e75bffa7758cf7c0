"""`inputs.json`: the settings, files, coverage and warnings behind the scenarios or a replay's days."""

from pathlib import Path

from h2grid.common.files import checksum
from h2grid.store.records import Record, opened_record, write_record

FORMAT_VERSION = 1


def write_inputs(path: str | Path, record: Record) -> None:
    """Store the record of what went into a table of days."""
    write_record(path, FORMAT_VERSION, record)


def read_inputs(path: str | Path) -> Record:
    """The whole stored record, with its `format_version`."""
    with opened_record(path, FORMAT_VERSION, "Delete it and run the workflow again.") as record:
        return record


def describe_input(path: str, origin: Record) -> Record:
    """How a result refers to a stored input."""
    return {"path": path, "sha256": checksum(path), "origin": origin}
