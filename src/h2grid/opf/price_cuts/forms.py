"""Quadratic forms in the voltages, such as powers and squared currents."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.opf.hourly.compiled import Indices, indices, kernel


@dataclass(frozen=True, eq=False)
class Forms:
    """Form k is Re(`phase[k]` u[`left[k]`] conj(u[`right[k]`])), where u = `phasors` @ V.

    Each form is linear in the matrix W = V V^H, so it has a value at any Hermitian matrix.
    """

    phasors: sparse.csr_array
    """Each row gives a voltage or a current."""
    left: Ints
    right: Ints
    phase: Complexes

    def weighted_sum(self, multipliers: Floats) -> Complexes:
        """The Hermitian matrix S for which V^H S V is the sum of the forms, each times its multiplier."""
        half = self._right_adjoint @ (self._dense_left * (multipliers / 2)[:, None])
        return half + half.conj().T

    def values(self, matrix: Complexes) -> Floats:
        """Each form's value at a Hermitian matrix."""
        return np.einsum("kj,kj->k", (self.phasors @ matrix)[self.left], self._dense_right).real

    def newton_matrix(self, primal: Complexes, inverse_dual: Complexes) -> Floats:
        """The upper triangle of Re trace(A_k `primal` A_l `inverse_dual`), where A_k is form k's matrix."""
        return _products(
            self._between(primal),
            self._between(inverse_dual),
            indices(self.left),
            indices(self.right),
            self.phase,
        )

    def _between(self, matrix: Complexes) -> Complexes:
        """The products of all phasors with each other, at a Hermitian matrix."""
        return self.phasors @ np.ascontiguousarray((self.phasors @ matrix).conj().T)

    @cached_property
    def _dense_left(self) -> Complexes:
        return self.phasors.toarray()[self.left] * self.phase[:, None]

    @cached_property
    def _dense_right(self) -> Complexes:
        return self.phasors.toarray()[self.right].conj() * self.phase[:, None]

    @cached_property
    def _right_adjoint(self) -> sparse.csc_array:
        return self.phasors[self.right].conj().T


@kernel
def _products(one: Complexes, other: Complexes, left: Indices, right: Indices, phase: Complexes) -> Floats:
    """A form's matrix has rank 1 or 2, so a trace needs only four entries of each matrix of products."""
    traces = np.zeros((len(left), len(left)))
    for k in range(len(left)):
        one_left = one[left[k]]
        one_right = one[right[k]]
        other_left = other[left[k]]
        other_right = other[right[k]]
        for j in range(k, len(left)):
            a = left[j]
            b = right[j]
            crossed = one_left[b] * np.conj(other_right[a]) + other_left[b] * np.conj(one_right[a])
            straight = one_left[a] * np.conj(other_right[b]) + other_left[a] * np.conj(one_right[b])
            traces[k, j] = (phase[k] * (phase[j] * crossed + np.conj(phase[j]) * straight)).real / 4
    return traces
