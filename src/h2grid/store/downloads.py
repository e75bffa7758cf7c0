"""Where raw replies are kept, each beside a receipt with its URL, time and checksum.

Deleting a `download.json` has the next run ask again for the replies that were empty or damaged. To fetch all
of Open-Meteo's again, its `complete-*` marks must go as well as the folders.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from h2grid.common.files import atomic, checksum
from h2grid.errors import InputError
from h2grid.store.records import Format

CURE = "Delete it and run again: only what is missing is downloaded."
RECEIPT_FORMAT = Format(1, CURE)
DOWNLOAD_FORMAT = Format(2, CURE)  # Version 1 lacks `sha256`
RECORD_PATTERN = "resources/downloads/{service}/{kind}_{place}_{year}/download.json"


@dataclass(frozen=True)
class Receipt:
    """Where and when a reply was downloaded, and its checksum."""

    url: str  # without the token
    retrieved_utc: str
    sha256: str


def record_path(service: str, kind: str, place: str, year: int) -> Path:
    """The file that lists a finished download's replies. `place` is a zone or a station."""
    return Path(RECORD_PATTERN.format(service=service, kind=kind, place=place, year=year))


def keep(path: Path, body: bytes, url: str) -> None:
    """Store a reply. Its receipt is written last, so a reply without one counts as not downloaded."""
    with atomic(path) as scratch:
        scratch.write_bytes(body)
    receipt = Receipt(url, f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}", checksum(path))
    RECEIPT_FORMAT.write(_receipt_path(path), {"receipt": asdict(receipt)})


def find(path: Path) -> Receipt | None:
    """The receipt of a reply that was kept and is still intact."""
    with suppress(InputError), RECEIPT_FORMAT.opened(_receipt_path(path)) as record:
        if (receipt := Receipt(**record["receipt"])).sha256 == checksum(path):
            return receipt
    return None


def write_download(path: Path, replies: Sequence[Path]) -> None:
    """Mark a download as finished by listing its replies. Their checksums tell jobs that it has changed."""
    names = [reply.name for reply in replies]
    DOWNLOAD_FORMAT.write(path, {"replies": names, "sha256": [checksum(reply) for reply in replies]})


def read_download(path: Path) -> dict[Path, Receipt]:
    """The replies of a finished download, each checked against its receipt."""
    cure, receipts = f"Delete {path} and run again: only what is missing is downloaded.", {}
    with DOWNLOAD_FORMAT.opened(path) as record:
        for reply in map(path.with_name, record["replies"]):
            if (receipt := find(reply)) is None:
                raise InputError(f"{reply} is missing or has changed since it was downloaded. {cure}")
            receipts[reply] = receipt
    return receipts


def _receipt_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.receipt")
