"""Compiling the solver's inner loops once, into a cache outside the installation.

Numba's plain cache would write into the installation, miss a change in a function that a kernel calls, and
fail a solve if it is damaged or full.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.extending import register_jitable
from numpy.typing import ArrayLike, NDArray
from platformdirs import user_cache_path

from h2grid.common.arrays import Floats
from h2grid.common.files import atomic

logger = logging.getLogger(__name__)
Indices = NDArray[np.uint32]
Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, but NaN and infinity keep their meaning: a failed step must show.
OPTIONS: dict[str, Any] = {"fastmath": {"contract", "reassoc", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile this function on its first call, unless another process has. It releases the GIL."""
    compiled = numba.njit(function, nogil=True, **OPTIONS)
    if folder := cache_folder():
        compiled._cache = _Cache(folder, f"{function.__module__}.{function.__qualname__}")
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A part of kernels, which Python can call too."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))


def indices(values: ArrayLike) -> Indices:
    """Unsigned, so that a kernel need not check on each use whether they count from the end."""
    return np.asarray(values).astype(np.uint32)


@cache
def cache_folder() -> Path | None:
    """The folder for this code on this kind of processor, or None if it cannot be made."""
    code = [file.read_bytes() for file in sorted(Path(__file__).parents[1].glob("*/*.py"))]
    processor = cpu_target.target_context.codegen().magic_tuple()
    chosen = os.getenv("NUMBA_CACHE_DIR")
    try:
        caches = Path(chosen, "h2grid") if chosen else user_cache_path("h2grid")
        folder = caches / f"{sys.implementation.cache_tag}-{numba.__version__}-{_digest(code, processor)}"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError) as error:  # The second is for a user without a home folder.
        _warn_once(str(error))
        return None
    return folder


@cache
def _warn_once(cause: str) -> None:
    advice = "Set NUMBA_CACHE_DIR to a folder of yours that has room"
    logger.warning("Cannot cache the AC solver (%s), so each process compiles it again. %s", cause, advice)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class _Cache(NullCache):  # type: ignore[misc]
    """A kernel's machine code, in one file for each list of argument types.

    A file is replaced whole and there is no index, so processes that compile at once need no lock.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Read the stored code, or return None to have it compiled."""
        context.refresh()
        try:
            return CompileResult._rebuild(context, *pickle.loads(self._file(signature).read_bytes()))
        except Exception:  # Unpickling a damaged file can raise anything.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store the code, unless it holds addresses that are valid only in this process."""
        if compiled.library.has_dynamic_globals:
            return
        try:
            with atomic(self._file(signature)) as scratch:
                scratch.write_bytes(dumps(compiled._reduce()))
        except OSError as error:
            _warn_once(f"{self._folder}: {error.strerror}")

    def _file(self, signature: Any) -> Path:
        return self._folder / f"{self._name}-{_digest(signature)}.nbc"


@kernel
def add_products(
    target: Floats, at: Indices, sign: float, values: Floats, source: Floats, of: Indices
) -> None:
    """A sparse matrix times a vector. On a day's rows, SciPy's checks take longer than the product."""
    for k in range(len(values)):
        target[at[k]] += sign * values[k] * source[of[k]]
