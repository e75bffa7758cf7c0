"""Elimination in a sequence of small dense matrices, the fronts (Duff and Reid, 1983)."""

from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Floats, Ints
from h2grid.opf.hourly.compiled import Indices, inlined, kernel

# From this many pivots on, BLAS updates the rest of a front faster than a loop does.
PANEL = 32


class Fronts(NamedTuple):
    """Where the fronts lie. Each eliminates its first `pivots` unknowns, and adds what remains to its parent.

    Its matrix is stored by rows from `stored_at` on, and only the upper triangle counts.
    """

    first: Ints
    """Where each front begins in `unknown` and `in_parent`."""
    unknown: Indices
    in_parent: Ints
    """The position in the parent. It is -1 for an unknown that the parent does not hold."""
    pivots: Ints
    parent: Ints
    stored_at: Ints


@kernel
def factor_fronts(
    fronts: Fronts, begin: int, end: int, storage: Floats, signs: Floats, shifts: Floats
) -> None:
    """Factorise these fronts in place. A pivot that lacks its unknown's sign gets it, by a shift."""
    for front in range(begin, end):
        first = fronts.first[front]
        at = fronts.stored_at[front]
        pivots = fronts.pivots[front]
        size = fronts.first[front + 1] - first
        for start in range(0, pivots, PANEL):
            stop = min(start + PANEL, pivots)
            # Loops update the rows before this one, and BLAS the rest.
            updated = stop if stop - start > PANEL // 4 else size
            for j in range(start, stop):
                unknown = fronts.unknown[first + j]
                row = at + j * size
                pivot = signs[unknown] * (abs(storage[row + j]) + 1e-30)
                shifts[unknown] = pivot - storage[row + j]
                storage[row + j] = pivot
                for i in range(j + 1, updated):
                    _subtract(storage, at + i * size + i, row + i, size - i, storage[row + i] / pivot)
            if updated < size:
                _update(storage[at : at + size * size].reshape(size, size), start, stop)
        parent = fronts.parent[front]
        width = fronts.first[parent + 1] - fronts.first[parent]
        for i in range(pivots, size):
            if fronts.in_parent[first + i] >= 0:
                row = fronts.stored_at[parent] + fronts.in_parent[first + i] * width
                for j in range(i, size):
                    storage[row + fronts.in_parent[first + j]] += storage[at + i * size + j]


@kernel
def forward(fronts: Fronts, begin: int, end: int, storage: Floats, side: Floats) -> None:
    """Eliminate these fronts' pivots from a right-hand side."""
    for front in range(begin, end):
        first = fronts.first[front]
        last = fronts.first[front + 1]
        for j in range(first, first + fronts.pivots[front]):
            row = fronts.stored_at[front] + (j - first) * (last - first) - first
            value = side[fronts.unknown[j]] / storage[row + j]
            for i in range(j + 1, last):
                side[fronts.unknown[np.uint64(i)]] -= storage[np.uint64(row + i)] * value


@kernel
def backward(fronts: Fronts, begin: int, end: int, storage: Floats, side: Floats) -> None:
    """Find these fronts' pivots, once all later unknowns are known."""
    for front in range(end - 1, begin - 1, -1):
        first = fronts.first[front]
        last = fronts.first[front + 1]
        for j in range(first + fronts.pivots[front] - 1, first - 1, -1):
            row = fronts.stored_at[front] + (j - first) * (last - first) - first
            value = side[fronts.unknown[j]]
            for i in range(j + 1, last):
                value -= storage[np.uint64(row + i)] * side[fronts.unknown[np.uint64(i)]]
            side[fronts.unknown[j]] = value / storage[row + j]


@inlined
def _subtract(storage: Floats, target: int, source: int, count: int, share: float) -> None:
    """Subtract a share of `count` entries at `source` from those at `target`."""
    # Unsigned indices cannot count from the end, which lets the loop be vectorised.
    for k in range(count):
        storage[np.uint64(target + k)] -= share * storage[np.uint64(source + k)]


@kernel
def _update(matrix: Floats, start: int, stop: int) -> None:
    """Eliminate the pivots from `start` to `stop` from all rows after them."""
    size = len(matrix)
    panel = np.empty((size - stop, stop - start))
    scaled = np.empty((size - stop, stop - start))
    for j in range(start, stop):
        for i in range(stop, size):
            panel[i - stop, j - start] = matrix[j, i]
            scaled[i - stop, j - start] = matrix[j, i] / matrix[j, j]
    for top in range(0, size - stop, 2 * PANEL):
        change = np.dot(scaled[top : top + 2 * PANEL], panel[top:].T)
        for i in range(len(change)):
            row = matrix[stop + top + i, stop + top :]
            for j in range(len(row)):
                row[j] -= change[i, j]
