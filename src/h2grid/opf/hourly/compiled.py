"""Compiling the solver's inner loops once, into a cache outside the installation."""

import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, Self, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba.extending import register_jitable
from numpy.typing import ArrayLike, NDArray
from platformdirs import user_cache_path

from h2grid.common.arrays import Floats

logger = logging.getLogger(__name__)
Indices = NDArray[np.uint32]
Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, but NaN and infinity keep their meaning: a failed step must show.
OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile this function on its first call, unless another process has. It releases the GIL."""
    usual, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, f"{__name__}.Locator"
    try:
        compiled = numba.njit(function, cache=bool(cache_folder()), nogil=True, **OPTIONS)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual
    # With NUMBA_DISABLE_JIT, it is still the plain function.
    if compiled is not function and cache_folder():
        compiled.compile = partial(_in_turn, compiled.compile)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A part of kernels, which Python can call too."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


def indices(values: ArrayLike) -> Indices:
    """Unsigned, so that a kernel need not check on each use whether they count from the end."""
    return np.asarray(values).astype(np.uint32)


@cache
def cache_folder() -> Path | None:
    """Named after the kernels' code, since Numba does not notice a change in a function that one calls."""
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]
    code = b"".join(source for source in sources if b"@kernel" in source or b"(NamedTuple)" in source)
    version = f"{sys.implementation.cache_tag}-{numba.__version__}-{hashlib.sha256(code).hexdigest()[:16]}"
    chosen = os.getenv("NUMBA_CACHE_DIR")
    folder = (Path(chosen, "h2grid") if chosen else user_cache_path("h2grid")) / version
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        advice = "so each process compiles the AC solver again. Set NUMBA_CACHE_DIR to a folder of yours"
        logger.warning("Cannot write in %s (%s), %s", folder, error.strerror, advice)
        return None
    return folder


def _in_turn(load_or_compile: Callable[[Any], Any], signature: Any) -> Any:
    with ExitStack() as held:
        # Without a lock the work may be done twice, which is safe since Numba replaces files whole.
        with suppress(OSError, NotImplementedError):
            held.enter_context(_lock())
        return load_or_compile(signature)


@cache
def _lock() -> FileLock:
    return FileLock(f"{cache_folder()}/lock")


class Locator:
    """Tells Numba where a kernel is cached. Installations of the same code share the place."""

    @classmethod
    def from_function(cls, *_: Any) -> Self:
        return cls()

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return ""

    def get_disambiguator(self) -> str:
        return ""


@kernel
def add_products(
    target: Floats, at: Indices, sign: float, values: Floats, source: Floats, of: Indices
) -> None:
    """A sparse matrix times a vector. On a day's rows, SciPy's checks take longer than the product."""
    for k in range(len(values)):
        target[at[k]] += sign * values[k] * source[of[k]]
