"""Where the project's own files are, and how any file is written and fingerprinted."""

import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PACKAGE_DIR = Path(__file__).resolve().parents[1]
# A wheel carries the workflow, the default config and the bundled data inside the package.
PROJECT_DIR = PACKAGE_DIR / "project" if (PACKAGE_DIR / "project").is_dir() else PACKAGE_DIR.parents[1]
STATE_DIR = Path(".snakemake", "h2grid")
SCRATCH_PREFIX = ".partial-"

Stamp = tuple[int, str] | None
"""When a file was last saved, and its checksum. None stands for a missing file."""
Stamps = dict[Path, Stamp]
_noting: list[Stamps] = []


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f"{SCRATCH_PREFIX}{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically, with its line ends as they are."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_json(path: str | Path, record: Any) -> None:
    """Write strict JSON atomically."""
    write_text(path, json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def checksum(path: str | Path) -> str:
    """SHA-256 of a file's bytes."""
    with Path(path).open("rb") as file:
        saved_ns = os.fstat(file.fileno()).st_mtime_ns
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    for stamps in _noting:
        stamps.setdefault(Path(path), (saved_ns, sha256))
    return sha256


def stamp(path: Path) -> Stamp:
    """What shows whether a file is saved again, even with the same content."""
    return (path.stat().st_mtime_ns, checksum(path)) if path.is_file() else None


@contextmanager
def noting_checksums() -> Iterator[Stamps]:
    """Collect the stamp of each file whose checksum is taken in the block."""
    stamps: Stamps = {}
    _noting.append(stamps)
    try:
        yield stamps
    finally:
        _noting.pop()
