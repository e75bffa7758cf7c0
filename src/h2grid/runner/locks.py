"""One run at a time in a folder, and clearing up after a run that was cut short."""

import errno
import os
import platform
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import lock_descriptor

from h2grid.common.files import SCRATCH_PREFIX, STATE_DIR
from h2grid.errors import InputError

RUN_LOCK = STATE_DIR / "run.lock"
# Not in the lock itself, which Windows lets no other process read.
HOLDER = STATE_DIR / "run.holder"
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def prepare_folder() -> None:
    """Take the folder, and delete its scratch files."""
    try:
        _take_folder()
    except OSError as error:
        raise InputError(
            f"cannot write in this folder: {error.strerror}. Free some space, or run in another folder"
        ) from None
    for folder in (Path("results"), Path("resources/downloads")):
        for scratch in filter(Path.is_file, folder.rglob(f"{SCRATCH_PREFIX}*")):
            scratch.unlink(missing_ok=True)


@contextmanager
def turn(name: str) -> Iterator[None]:
    """Wait for any other process with this name: the jobs of a run that was killed can outlive it."""
    with os.fdopen(_open(STATE_DIR / "jobs" / f"{name}.lock")) as lock:
        # Without locks the work may be done twice, which is safe since files are replaced whole.
        with suppress(OSError):
            lock_descriptor(lock.fileno())
        yield


def _take_folder() -> None:
    """The lock is held until this process ends, however it ends."""
    try:
        if not lock_descriptor(_open(RUN_LOCK), blocking=False):
            # A run that has only just begun may not have named itself.
            other = f" ({HOLDER.read_text(encoding='utf-8', errors='replace')})" if HOLDER.exists() else ""
            raise InputError(f"another run is using this folder{other}. Wait for it to end, or stop it")
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
        warnings.warn("this file system has no locks, so start only one run at a time", stacklevel=1)
    HOLDER.write_text(f"process {os.getpid()} on {platform.node()}", encoding="utf-8")


def _open(path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
