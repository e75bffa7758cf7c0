"""One run at a time in a folder, and clearing up after a run that was cut short."""

import errno
import fcntl
import os
import platform
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from h2grid.common.files import SCRATCH_PREFIX, STATE_DIR
from h2grid.runner.checkpoints import discard_damaged

RUN_LOCK = STATE_DIR / "run.lock"
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def take_folder() -> str | None:
    """Hold the folder until this process ends, however it ends. If another holds it, say which."""
    try:
        fcntl.flock(_run_lock(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return RUN_LOCK.read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
        warnings.warn("this file system has no locks, so start only one run at a time", stacklevel=1)
    RUN_LOCK.write_text(f"process {os.getpid()} on {platform.node()}", encoding="utf-8")
    return None


@contextmanager
def turn(name: str) -> Iterator[None]:
    """Wait for any other process with this name: the jobs of a run that was killed can outlive it."""
    descriptor = _open(STATE_DIR / "jobs" / f"{name}.lock")
    try:
        # Without locks the work may be done twice, which is safe since files are replaced whole.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def clear_up(cells: Collection[str]) -> list[Path]:
    """Delete scratch files and damaged outputs, and return the latter. Other configs' cells are left."""
    damaged = []
    for root in ("results", "resources/downloads"):
        for folder, subfolders, names in os.walk(root):
            if Path(folder) == Path("results/cells"):
                subfolders[:] = [name for name in subfolders if name in cells]
            for name in names:
                if name.startswith(SCRATCH_PREFIX):
                    Path(folder, name).unlink(missing_ok=True)
            damaged += discard_damaged(Path(folder))
    return damaged


@cache
def _run_lock() -> int:
    return _open(RUN_LOCK)


def _open(path: Path) -> int:
    path.parent.mkdir(parents=True, exist_ok=True)
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
