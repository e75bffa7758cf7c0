"""The processes among which independent solves are shared."""

from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from h2grid.errors import H2gridError

# Workers leave after this long without work, so none outlives a parent that was killed.
IDLE_S = 60


@contextmanager
def started_workers(count: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """A `map` over so many processes."""
    # More BLAS threads would only spin on these small blocks, and could change the last digits.
    with threadpool_limits(1):
        if count == 1:
            yield map
            return
        # Unlike multiprocessing, loky never runs the caller's script again.
        from loky import ProcessPoolExecutor

        one_thread = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
        try:
            with ProcessPoolExecutor(count, timeout=IDLE_S, env=one_thread) as pool:
                yield pool.map
        except BrokenExecutor:
            raise H2gridError(
                "a worker process died, probably out of memory. Give the job more, or lower solver.threads"
            ) from None
