"""JSON records that state their format's version: what all stored formats share."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from h2grid.common.files import write_json
from h2grid.errors import InputError

Record = dict[str, Any]


def write_record(path: str | Path, version: int, record: Mapping[str, Any]) -> None:
    """Write `record` atomically, headed by the version of its format."""
    write_json(path, {"format_version": version, **record})


@contextmanager
def opened_record(path: str | Path, newest: int, cure: str) -> Iterator[Record]:
    """A record of version 1 to `newest`. One in which the block finds a fault is damaged."""
    try:
        record = json.loads(Path(path).read_bytes())
        if (found := record["format_version"]) not in range(1, newest + 1):
            raise InputError(
                f"{path} has format version {found}, which this h2grid cannot read. Upgrade h2grid"
            )
        yield record
    except (OSError, ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({type(error).__name__}: {error}). {cure}") from None
