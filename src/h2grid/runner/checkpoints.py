"""Finished outputs, kept where Snakemake does not delete them, with the checksums that show any damage.

Snakemake deletes the outputs of every job in a group that fails, and of any job whose end it did not see.
So each output has a second name in `.kept/` beside it, and a receipt there says what the job was given.
"""

import json
import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from h2grid.common.files import atomic, checksum, write_json

FORMAT_VERSION = 1
KEPT_DIR = ".kept"
RECEIPT_SUFFIX = ".receipt"


def keep(outputs: Sequence[Path], key: str) -> None:
    """Keep the outputs, which share one folder, under a `key` that stands for all that determined them."""
    for output in outputs:
        _link(output, _spare(output))
    checksums = {output.name: checksum(output) for output in outputs}
    write_json(_receipt(outputs), {"format_version": FORMAT_VERSION, "key": key, "sha256": checksums})


def restore(outputs: Sequence[Path], key: str) -> bool:
    """Put the outputs back, if they were kept under this key and are whole."""
    receipt = _read(_receipt(outputs))
    checksums = receipt.get("sha256", {})
    if receipt.get("key") != key or not all(_holds(_spare(o), checksums.get(o.name)) for o in outputs):
        return False
    for output in reversed(outputs):
        _link(_spare(output), output)
        output.touch()
    return True


def forget(outputs: Sequence[Path]) -> None:
    """Delete the outputs' receipt, so that they are not put back."""
    _receipt(outputs).unlink(missing_ok=True)


def discard_damaged(folder: Path) -> list[Path]:
    """Delete the outputs in `folder` that no longer match their receipt, and return them."""
    damaged = []
    for receipt in (folder / KEPT_DIR).glob(f"*{RECEIPT_SUFFIX}"):
        # An unreadable receipt vouches for nothing, but its name still tells whose it was.
        for name, expected in _read(receipt).get("sha256", {receipt.stem: None}).items():
            output = folder / Path(name).name
            if output.is_file() and not _holds(output, expected):
                output.unlink()
                damaged.append(output)
    return damaged


def _spare(output: Path) -> Path:
    return output.parent / KEPT_DIR / f"{output.name}.spare"


def _receipt(outputs: Sequence[Path]) -> Path:
    return outputs[0].parent / KEPT_DIR / f"{outputs[0].name}{RECEIPT_SUFFIX}"


def _read(receipt: Path) -> dict[str, Any]:
    try:
        record = json.loads(receipt.read_bytes())
        return {"key": record["key"], "sha256": dict(record["sha256"])}
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        return {}


def _holds(path: Path, expected: str | None) -> bool:
    return path.is_file() and checksum(path) == expected


def _link(source: Path, target: Path) -> None:
    """A hard link takes no space, but not every file system has them."""
    with atomic(target) as scratch:
        try:
            os.link(source, scratch)
        except OSError:
            shutil.copyfile(source, scratch)
