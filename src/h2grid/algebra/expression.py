"""Arrays of affine expressions, which broadcast and index like NumPy's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from h2grid.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Expression:
    """`matrix @ x + offset`, shaped like `offset`. The coefficients may be complex; x is real."""

    matrix: sparse.csr_array
    offset: NDArray[Any]

    # Makes `array * expression` come here, not to NumPy.
    __array_ufunc__ = None

    def __post_init__(self) -> None:
        # Matrices share their arrays, and SciPy would otherwise sort one of them in place later.
        self.matrix.sum_duplicates()

    @staticmethod
    def of(value: Expression | ArrayLike) -> Expression:
        if isinstance(value, Expression):
            return value
        offset = np.asarray(value) * 1.0
        return Expression(sparse.csr_array((offset.size, 0)), np.asarray(offset))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.offset.shape

    @property
    def real(self) -> Expression:
        return Expression(self.matrix.real.copy(), self.offset.real)

    @property
    def imag(self) -> Expression:
        return (self * -1j).real

    def conj(self) -> Expression:
        return Expression(self.matrix.conj(), self.offset.conj())

    def __getitem__(self, index: Any) -> Expression:
        return self._rows(self._positions()[index])

    def __add__(self, other: Expression | ArrayLike) -> Expression:
        other = Expression.of(other)
        shape = np.broadcast_shapes(self.shape, other.shape)
        left, right = self.broadcast_to(shape), other.broadcast_to(shape)
        width = max(left.matrix.shape[1], right.matrix.shape[1])
        return Expression(left.widened(width) + right.widened(width), left.offset + right.offset)

    def __mul__(self, factor: ArrayLike) -> Expression:
        spread = self.broadcast_to(np.broadcast_shapes(self.shape, np.shape(factor)))
        factors = np.broadcast_to(factor, spread.shape)
        matrix = spread.matrix
        data = matrix.data * np.repeat(factors.ravel(), np.diff(matrix.indptr))
        scaled = sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
        return Expression(scaled, spread.offset * factors)

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Expression | ArrayLike) -> Expression:
        return self + -Expression.of(other)

    def __rsub__(self, other: ArrayLike) -> Expression:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__

    def broadcast_to(self, shape: tuple[int, ...]) -> Expression:
        return self if shape == self.shape else self._rows(np.broadcast_to(self._positions(), shape))

    def sum(self) -> Expression:
        return self._summed(np.zeros(self.shape, dtype=np.int64), ())

    def scatter(self, index: Ints, size: int) -> Expression:
        """Add the entries of the last axis into `size` bins, entry k into bin `index[k]`."""
        shape = (*self.shape[:-1], size)
        return self._summed(np.arange(np.prod(shape)).reshape(shape)[..., index], shape)

    def value(self, x: Floats) -> NDArray[Any]:
        return (self.matrix @ x[: self.matrix.shape[1]]).reshape(self.shape) + self.offset

    def widened(self, width: int) -> sparse.csr_array:
        """The matrix, with empty columns for the variables that were made after it."""
        matrix = self.matrix
        return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))

    def _positions(self) -> Ints:
        return np.arange(self.offset.size).reshape(self.shape)

    def _rows(self, positions: Ints) -> Expression:
        return Expression(self.matrix[positions.ravel()], np.asarray(self.offset.ravel()[positions]))

    def _summed(self, target: Ints, shape: tuple[int, ...]) -> Expression:
        entries = (np.ones(target.size), (target.ravel(), np.arange(target.size)))
        adder = sparse.csr_array(entries, shape=(int(np.prod(shape)), target.size))
        return Expression(adder @ self.matrix, (adder @ self.offset.ravel()).reshape(shape))


def stack(parts: Sequence[Expression | ArrayLike]) -> Expression:
    """Broadcast `parts` against each other, and join them along a new last axis."""
    expressions = [Expression.of(part) for part in parts]
    shape = np.broadcast_shapes(*(part.shape for part in expressions))
    spread = [part.broadcast_to(shape) for part in expressions]
    width = max(part.matrix.shape[1] for part in spread)
    matrix = sparse.vstack([part.widened(width) for part in spread], format="csr")
    interleaved = np.arange(matrix.shape[0]).reshape(len(spread), -1).T.ravel()
    return Expression(matrix[interleaved], np.stack([part.offset for part in spread], axis=-1))


def concatenate(parts: Sequence[Expression]) -> Expression:
    """Join `parts` along their last axis."""
    ends = np.cumsum([part.shape[-1] for part in parts])
    placed = [
        part.scatter(np.arange(end - part.shape[-1], end), ends[-1])
        for part, end in zip(parts, ends, strict=True)
    ]
    return sum(placed[1:], placed[0])
