"""Independent solves, shared among processes so that the results do not depend on their number."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from h2grid.errors import H2gridError
from h2grid.solvers.lazy import LazyConstraints

Result = TypeVar("Result")
# Workers leave after this long without work, so none outlives a parent that was killed.
IDLE_S = 60


class Workers:
    def __init__(self, mapper: Callable[..., Iterator[Any]] = map) -> None:
        self._map = mapper

    def solve_each(
        self, solve: Callable[[Any, LazyConstraints], Result], tasks: Sequence[Any], lazy: LazyConstraints
    ) -> list[Result]:
        """Each task starts from `lazy` as it is now. It then learns what any of them needed."""
        try:
            done = list(self._map(partial(_solve, solve, lazy), tasks))
        except BrokenExecutor:
            raise H2gridError(
                "a worker process died, probably out of memory. Give the job more, or lower solver.threads"
            ) from None
        for _, learnt in done:
            lazy.learn_from(learnt)
        return [result for result, _ in done]


ONE_PROCESS = Workers()


@contextmanager
def started_workers(count: int) -> Iterator[Workers]:
    """More BLAS threads would only spin on these small blocks, and could change the last digits."""
    with threadpool_limits(1):
        if count == 1:
            yield ONE_PROCESS
            return
        # Unlike multiprocessing, loky never runs the caller's script again.
        from loky import ProcessPoolExecutor

        one_thread = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
        with ProcessPoolExecutor(count, timeout=IDLE_S, env=one_thread) as pool:
            yield Workers(pool.map)


def _solve(
    solve: Callable[[Any, LazyConstraints], Result], lazy: LazyConstraints, task: Any
) -> tuple[Result, LazyConstraints]:
    own = lazy.copy(lazy.tolerance)
    return solve(task, own), own
