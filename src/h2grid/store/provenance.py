"""provenance.json, which leads from a study's result files to their cells and raw files."""

from pathlib import Path

from h2grid.store.records import Record, write_record

FORMAT_VERSION = 1


def write_provenance(path: str | Path, provenance: Record) -> None:
    """Write a study's provenance, headed by the version of its format."""
    write_record(path, FORMAT_VERSION, provenance)
