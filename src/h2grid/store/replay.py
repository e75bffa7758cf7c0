"""One part of a cell's replay: what its plan costs on some days of the year."""

from pathlib import Path

from h2grid.store.records import Record, opened_record, write_record

FORMAT_VERSION = 1


def write_replay_part(path: str | Path, record: Record) -> None:
    """Store the outcomes of a part's days, with the cell, inputs and software behind them."""
    write_record(path, FORMAT_VERSION, record)


def read_replay_part(path: str | Path) -> Record:
    """The record that `write_replay_part` stored."""
    with opened_record(path, FORMAT_VERSION, "Delete it and run again") as record:
        return record
