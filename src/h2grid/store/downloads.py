"""Where raw replies are kept, each beside a receipt with its URL, time and checksum."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from h2grid.common.files import atomic, checksum, write_json
from h2grid.errors import InputError

FORMAT_VERSION = 1
RECORD_PATTERN = "resources/downloads/{service}/{kind}_{place}_{year}/download.json"


@dataclass(frozen=True)
class Receipt:
    url: str  # without the token
    retrieved_utc: str
    sha256: str


def record_path(service: str, kind: str, place: str, year: int) -> Path:
    """The file that lists a finished download's replies. `place` is a zone or a station."""
    return Path(RECORD_PATTERN.format(service=service, kind=kind, place=place, year=year))


def keep(path: Path, body: bytes, url: str) -> None:
    """The receipt is written last, so a reply without one counts as not downloaded."""
    with atomic(path) as scratch:
        scratch.write_bytes(body)
    receipt = Receipt(url, f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", checksum(path))
    write_json(_receipt_path(path), {"format_version": FORMAT_VERSION, "receipt": asdict(receipt)})


def find(path: Path) -> Receipt | None:
    """The receipt of a reply that was kept and is still intact."""
    try:
        stored = json.loads(_receipt_path(path).read_bytes())
        receipt = Receipt(**stored["receipt"])
        intact = stored["format_version"] == FORMAT_VERSION and receipt.sha256 == checksum(path)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return receipt if intact else None


def write_record(path: Path, replies: Sequence[Path]) -> None:
    write_json(path, {"format_version": FORMAT_VERSION, "replies": [reply.name for reply in replies]})


def read_record(path: Path) -> dict[Path, Receipt]:
    """The replies of a finished download, each checked against its receipt."""
    cure = f"Delete {path} and run again: only what is missing is downloaded."
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] != FORMAT_VERSION:
            raise InputError(f"{path} is from another version of h2grid. {cure}")
        replies = [path.with_name(name) for name in stored["replies"]]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. {cure}") from None
    receipts = {}
    for reply in replies:
        if (receipt := find(reply)) is None:
            raise InputError(f"{reply} is missing or has changed since it was downloaded. {cure}")
        receipts[reply] = receipt
    return receipts


def _receipt_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.receipt")
