"""What every workflow job does around its work: keep a log, and fail with one message."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from h2grid.errors import H2gridError

logger = logging.getLogger("h2grid")


@contextmanager
def job(log_path: str | Path, subject: str = "") -> Iterator[None]:
    """Send logging and warnings to `log_path`. On failure, name `subject`, the cause and the log."""
    logging.basicConfig(
        filename=log_path, filemode="w", encoding="utf-8", format="%(asctime)s %(message)s", force=True
    )
    logger.setLevel(logging.INFO)
    logging.captureWarnings(True)
    prefix = f"{subject}: " if subject else ""
    try:
        yield
    except (H2gridError, OSError) as error:
        logger.error("%s%s", prefix, error)
        print(f"h2grid: {prefix}{error} (log: {log_path})", file=sys.stderr, flush=True)
        sys.exit(1)
    except Exception:
        logger.exception("%sunexpected error", prefix)
        print(f"h2grid: {prefix}unexpected error (log: {log_path})", file=sys.stderr)
        raise
