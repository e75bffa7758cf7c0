"""Arrays of affine expressions, which broadcast and index like NumPy's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from h2grid.common.arrays import Floats, Ints, ranges


@dataclass(frozen=True, eq=False)
class Expression:
    """`offset`, plus terms. Each adds a `coefficient` times x[`column`] to one `entry` of the flat array.

    The coefficients may be complex; x is real. Terms are plain arrays, since SciPy's checks on each
    intermediate matrix would take longer than solving the finished problem.
    """

    entry: Ints
    column: Ints
    coefficient: NDArray[Any]
    offset: NDArray[Any]

    # Makes `array * expression` come here, not to NumPy.
    __array_ufunc__ = None

    @staticmethod
    def of(value: Expression | ArrayLike) -> Expression:
        if isinstance(value, Expression):
            return value
        none = np.empty(0, dtype=np.int64)
        return Expression(none, none, np.empty(0), np.asarray(np.asarray(value) * 1.0))

    @staticmethod
    def columns(columns: Ints) -> Expression:
        """The variables in these columns."""
        return Expression(
            np.arange(columns.size), columns.ravel(), np.ones(columns.size), np.zeros(columns.shape)
        )

    @staticmethod
    def affine(matrix: sparse.csr_array, offset: NDArray[Any]) -> Expression:
        """`matrix @ x + offset`, shaped like `offset`."""
        entry = np.arange(matrix.shape[0]).repeat(np.diff(matrix.indptr))
        return Expression(entry, matrix.indices.astype(np.int64), matrix.data, offset)

    @staticmethod
    def dot(coefficients: Floats) -> Expression:
        """`coefficients @ x`, as an array of one."""
        columns = np.flatnonzero(coefficients)
        return Expression(0 * columns, columns, coefficients[columns], np.zeros(1))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.offset.shape

    @cached_property
    def merged(self) -> Expression:
        """With its terms sorted, one for each entry and column, and none that is zero."""
        if not len(self.entry):
            return self
        key = self.entry * (self.column.max() + 1) + self.column
        order = np.argsort(key, kind="stable")
        starts = np.flatnonzero(np.append(True, key[order[1:]] != key[order[:-1]]))
        sums = np.add.reduceat(self.coefficient[order], starts)
        kept = order[starts[sums != 0]]
        return Expression(self.entry[kept], self.column[kept], sums[sums != 0], self.offset)

    @property
    def real(self) -> Expression:
        kept = self.coefficient.real != 0
        return Expression(self.entry[kept], self.column[kept], self.coefficient.real[kept], self.offset.real)

    @property
    def imag(self) -> Expression:
        return (self * -1j).real

    def conj(self) -> Expression:
        return Expression(self.entry, self.column, self.coefficient.conj(), np.asarray(self.offset.conj()))

    def __getitem__(self, index: Any) -> Expression:
        return self._entries(self._positions()[index])

    def __add__(self, other: Expression | ArrayLike) -> Expression:
        other = Expression.of(other)
        shape = self.shape if self.shape == other.shape else np.broadcast_shapes(self.shape, other.shape)
        left, right = self.broadcast_to(shape), other.broadcast_to(shape)
        return _joined([left, right], [left.entry, right.entry], left.offset + right.offset)

    def __mul__(self, factor: ArrayLike) -> Expression:
        offset = np.asarray(self.offset * factor)
        spread = self.broadcast_to(offset.shape)
        factors = np.full(offset.shape, factor).ravel()[spread.entry] if np.ndim(factor) else factor
        return Expression(spread.entry, spread.column, spread.coefficient * factors, offset)

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Expression | ArrayLike) -> Expression:
        return self + -Expression.of(other)

    def __rsub__(self, other: ArrayLike) -> Expression:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def broadcast_to(self, shape: tuple[int, ...]) -> Expression:
        return self if shape == self.shape else self._entries(np.broadcast_to(self._positions(), shape))

    def ravel(self) -> Expression:
        return Expression(self.entry, self.column, self.coefficient, self.offset.ravel())

    def sum(self) -> Expression:
        return Expression(0 * self.entry, self.column, self.coefficient, np.asarray(self.offset.sum()))

    def row_sums(self) -> Expression:
        """The sums along the last axis."""
        return Expression(
            self.entry // max(self.shape[-1], 1), self.column, self.coefficient, self.offset.sum(axis=-1)
        )

    def scatter(self, index: Ints, size: int) -> Expression:
        """Add the entries of the last axis into `size` bins, entry k into bin `index[k]`."""
        shape = (*self.shape[:-1], size)
        target = np.arange(math.prod(shape)).reshape(shape)[..., index].ravel()
        offset = np.zeros(shape, self.offset.dtype)
        np.add.at(offset.reshape(-1), target, self.offset.ravel())
        return Expression(target[self.entry], self.column, self.coefficient, offset)

    def value(self, x: Floats) -> NDArray[Any]:
        values = np.array(self.offset, np.result_type(self.offset, self.coefficient), order="C")
        np.add.at(values.reshape(-1), self.entry, self.coefficient * x[self.column])
        return values

    def span(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The least and the most that a real expression can be, with x within these bounds."""
        terms = self.merged
        ends = terms.coefficient * lower[terms.column], terms.coefficient * upper[terms.column]
        least, most = (
            np.bincount(terms.entry, pick(*ends), self.offset.size) for pick in (np.minimum, np.maximum)
        )
        return self.offset + least.reshape(self.shape), self.offset + most.reshape(self.shape)

    def matrix(self, width: int | None = None) -> sparse.csr_array:
        """A row for each entry. It has `width` columns, or as few as it can."""
        terms, rows = self.merged, self.offset.size
        starts = np.searchsorted(terms.entry, np.arange(rows + 1))
        width = terms.column.max(initial=-1) + 1 if width is None else width
        return sparse.csr_array((terms.coefficient, terms.column, starts), shape=(rows, width))

    def _positions(self) -> Ints:
        return np.arange(self.offset.size).reshape(self.shape)

    def _entries(self, positions: Ints) -> Expression:
        chosen, offset = positions.ravel(), np.asarray(self.offset.ravel()[positions])
        counts = np.bincount(self.entry, minlength=self.offset.size)
        terms = np.argsort(self.entry, kind="stable")[
            ranges((counts.cumsum() - counts)[chosen], counts[chosen])
        ]
        entry = np.arange(len(chosen)).repeat(counts[chosen])
        return Expression(entry, self.column[terms], self.coefficient[terms], offset)


def stack(parts: Sequence[Expression | ArrayLike]) -> Expression:
    """Broadcast `parts` against each other, and join them along a new last axis."""
    expressions = [Expression.of(part) for part in parts]
    shape = np.broadcast_shapes(*(part.shape for part in expressions))
    spread = [part.broadcast_to(shape) for part in expressions]
    entries = [part.entry * len(spread) + k for k, part in enumerate(spread)]
    return _joined(spread, entries, np.stack([part.offset for part in spread], axis=-1))


def concatenate(parts: Sequence[Expression], axis: int = -1) -> Expression:
    """Join `parts` along an axis that they have."""
    offset = np.concatenate([part.offset for part in parts], axis)
    ends = np.cumsum([part.shape[axis] for part in parts])
    places = np.split(np.arange(offset.size).reshape(offset.shape), ends[:-1], axis)
    return _joined(parts, [at.ravel()[part.entry] for part, at in zip(parts, places, strict=True)], offset)


def _joined(parts: Sequence[Expression], entries: Sequence[Ints], offset: ArrayLike) -> Expression:
    column = np.concatenate([part.column for part in parts])
    coefficient = np.concatenate([part.coefficient for part in parts])
    return Expression(np.concatenate(entries), column, coefficient, np.asarray(offset))
