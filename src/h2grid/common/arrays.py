"""Short names for array types, and what NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ids = NDArray[Any]
"""Whole numbers, or else text."""
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`counts[k]` numbers from `starts[k]` on, for each k in turn."""
    return np.arange(counts.sum()) + (starts - counts.cumsum() + counts).repeat(counts)


def reached(start: Bools, source: Ints, target: Ints, among: Bools | bool = True) -> Bools:
    """`start`, and all of `among` that a chain of steps from `source[k]` to `target[k]` leads to."""
    found, is_open = start.copy(), np.broadcast_to(among, start.shape)[target]
    while (steps := found[source] & is_open & ~found[target]).any():
        found[target[steps]] = True
    return found
