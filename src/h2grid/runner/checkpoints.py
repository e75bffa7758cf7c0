"""Finished outputs, kept where Snakemake does not delete them, with a receipt of what they were made from.

Snakemake deletes the outputs of every job in a group that fails, and of any job whose end it did not see.
So each output has a second name in `.kept/` beside it. A job's receipt is named after its first output.
"""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from h2grid.common.files import atomic, checksum
from h2grid.errors import InputError
from h2grid.runner.recipes import Recipe
from h2grid.store.records import RECEIPT

KEPT_DIR = ".kept"
EARLIER = "earlier-"


@dataclass(frozen=True)
class Origin:
    """What a job was given: the code and the key of its recipe, and the checksum of each input file."""

    code: str
    key: str
    inputs: dict[str, str]

    @staticmethod
    def of(recipe: Recipe, inputs: Iterable[str]) -> "Origin":
        """The origin of a job that starts now. A folder among its inputs has the same recipe as it."""
        checksums = {str(name): checksum(name) for name in inputs if Path(name).is_file()}
        return Origin(recipe.code, recipe.key, checksums)


@dataclass(frozen=True)
class Receipt:
    """What a job was given, and the checksum of each file that it wrote."""

    origin: Origin
    files: dict[Path, str]

    def altered(self) -> list[Path]:
        """The files that exist, but are not as the job wrote them."""
        return [path for path, sha256 in self.files.items() if path.is_file() and checksum(path) != sha256]


def keep(first: Path, origin: Origin, written: Mapping[Path, Path]) -> None:
    """Keep the files of the job with this first output. `written` says where each of them is now."""
    for path, content in written.items():
        link(content, _spare(first, path))
    checksums = {_name(first, path): checksum(content) for path, content in written.items()}
    RECEIPT.write(_receipt(first), asdict(origin) | {"sha256": checksums})


def restore(first: Path, origin: Origin) -> bool:
    """Put a job's files in place, if they were kept with this origin and are whole."""
    receipt = read_receipt(first)
    if not receipt or receipt.origin != origin:
        return False
    spares = {path: _spare(first, path) for path in receipt.files}
    if not all(spare.is_file() and checksum(spare) == receipt.files[path] for path, spare in spares.items()):
        return False
    for path, spare in reversed(spares.items()):
        link(spare, path)
        path.touch()
    return True


def forget(first: Path) -> None:
    """Delete the second names of a job's files, so that they are not put back."""
    for path in listed_files(first):
        _spare(first, path).unlink(missing_ok=True)


def read_receipt(first: Path) -> Receipt | None:
    """The receipt of the job with this first output, or None if it has none that can be read."""
    with suppress(InputError), RECEIPT.opened(_receipt(first)) as record:
        # Version 1 had one digest for all, which matches no code.
        record = {"code": "", "inputs": {}} | record
        files = {first.parent / name: sha256 for name, sha256 in dict(record["sha256"]).items()}
        if all(path.is_relative_to(first.parent) and ".." not in path.parts for path in files):
            return Receipt(Origin(record["code"], record["key"], dict(record["inputs"])), files)
    return None


def listed_files(first: Path) -> list[Path]:
    """The files on a job's receipt."""
    return list(receipt.files) if (receipt := read_receipt(first)) else []


def link(source: Path, target: Path) -> None:
    """Give a file a second name, which it takes atomically from any file that has it."""
    with atomic(target) as scratch:
        link_or_copy(source, scratch)


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """A hard link takes no space, but not every file system has them."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)


def earlier_name() -> str:
    """The name for something that is set aside now."""
    return f"{EARLIER}{datetime.now():%Y-%m-%d-%H%M%S}"


def _name(first: Path, path: Path) -> str:
    return path.relative_to(first.parent).as_posix()


def _spare(first: Path, path: Path) -> Path:
    return first.parent / KEPT_DIR / f"{_name(first, path)}.spare"


def _receipt(first: Path) -> Path:
    return first.parent / KEPT_DIR / f"{first.name}.receipt"
