"""What every workflow job does around its work: keep a log, fail with one message, and lose no result."""

import atexit
import gc
import hashlib
import logging
import shutil
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from h2grid.common.files import SCRATCH_PREFIX, write_text
from h2grid.errors import H2gridError
from h2grid.runner import checkpoints
from h2grid.runner.locks import turn
from h2grid.runner.streams import outliving_readers, say

logger = logging.getLogger("h2grid")
# In a job's log, it comes before the cause of a failure.
FAILURE_MARK = "THE JOB FAILED: "


@contextmanager
def job(log_path: str | Path, subject: str = "") -> Iterator[None]:
    """Send logging and warnings to `log_path`. On failure, name `subject`, the cause and the log."""
    prefix = f"{subject}: " if subject else ""
    # Python would search the libraries' objects for garbage as it works and as it exits: half a second a job.
    gc.freeze()
    atexit.register(gc.freeze)
    name = hashlib.sha256(str(log_path).encode()).hexdigest()
    try:
        with turn(name), _logging_to(Path(log_path)), outliving_readers():
            yield
    except (H2gridError, OSError) as error:
        logger.error("%s%s%s", FAILURE_MARK, prefix, error)
        say(f"{prefix}{error} (log: {log_path})")
        sys.exit(1)
    except KeyboardInterrupt:
        # Ctrl-C reaches every running job, and each would print a traceback.
        # One that is still loading its libraries does so all the same.
        sys.exit(128 + signal.SIGINT)
    except Exception:
        logger.exception("%s%sunexpected error", FAILURE_MARK, prefix)
        say(f"{prefix}unexpected error (log: {log_path})")
        raise


@contextmanager
def kept_job(snakemake: Any, subject: str = "") -> Iterator[None]:
    """A `job` whose outputs are kept. If it has finished before, they are put back and the script ends."""
    outputs = [Path(name) for name in snakemake.output]
    with job(snakemake.log[0], subject), _unless_kept(snakemake) as written:
        yield
        written |= {output: output for output in outputs}


@contextmanager
def kept_folder(snakemake: Any) -> Iterator[Path]:
    """A `kept_job` that fills a folder, and leaves the user's files there. It yields another to write in."""
    folder = Path(snakemake.output[0])
    scratch = folder.with_name(f"{SCRATCH_PREFIX}{folder.name}")
    with job(snakemake.log[0]):
        shutil.rmtree(scratch, ignore_errors=True)
        with _unless_kept(snakemake) as written:
            yield scratch
            written |= {folder / file.name: file for file in sorted(scratch.iterdir())}
            _clear(folder, written)
        # They go in after their receipt, so that none of them is ever taken for the user's.
        for path, file in written.items():
            checkpoints.link(file, path)
        shutil.rmtree(scratch)


@contextmanager
def _unless_kept(snakemake: Any) -> Iterator[dict[Path, Path]]:
    """End the script if its work was kept. Otherwise keep what the block lists, as `keep` takes it."""
    first, recipe = Path(snakemake.output[0]), snakemake.params.recipe
    origin = checkpoints.Origin.of(recipe, snakemake.input)
    if checkpoints.restore(first, origin):
        logger.info("This job had finished before. Its outputs were put back")
        sys.exit(0)
    recipe.check_code()
    written: dict[Path, Path] = {}
    yield written
    recipe.check_sources()
    checkpoints.keep(first, origin, written)


def _clear(folder: Path, coming: Iterable[Path]) -> None:
    """Delete the folder's earlier results, and rename any file of the user's that is in the way."""
    checkpoints.forget(folder)
    for path in checkpoints.listed_files(folder):
        path.unlink(missing_ok=True)
    for path in filter(Path.exists, coming):
        own = path.rename(path.with_stem(f"{path.stem}-{checkpoints.earlier_name()}"))
        say(f"warning: {path} was in the way of a result, and is now {own.name}")


@contextmanager
def _logging_to(path: Path) -> Iterator[None]:
    log = logging.FileHandler(path, "a+", encoding="utf-8")
    logging.basicConfig(handlers=[log], format="%(asctime)s %(message)s", force=True)
    logger.setLevel(logging.INFO)
    logging.captureWarnings(True)
    # On a full disk, every line of the log would print a traceback.
    logging.raiseExceptions = False
    yield
    # A later run deletes the log as it starts a job that waits for this one. That job appends to it.
    if log.stream and not path.exists():
        log.stream.seek(0)
        write_text(path, log.stream.read())
