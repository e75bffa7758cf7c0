"""Interval arithmetic in the complex plane."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Box:
    """An array of rectangles. Each part of a number lies within that part of `reach` from `centre`."""

    centre: NDArray[Any]
    reach: NDArray[Any]

    @staticmethod
    def between(least: ArrayLike, most: ArrayLike) -> Box:
        return Box(np.add(least, most) / (2 + 0j), np.subtract(most, least) / (2 + 0j))

    @staticmethod
    def joined(parts: Sequence[Box]) -> Box:
        return Box(
            np.concatenate([part.centre for part in parts]), np.concatenate([part.reach for part in parts])
        )

    def __getitem__(self, index: Any) -> Box:
        return Box(self.centre[index], self.reach[index])

    def __add__(self, other: Box) -> Box:
        return Box(self.centre + other.centre, self.reach + other.reach)

    def __mul__(self, factor: NDArray[Any]) -> Box:
        turned = 1j * self.reach.conj()
        return Box(self.centre * factor, np.abs(factor.real) * self.reach + np.abs(factor.imag) * turned)

    def conj(self) -> Box:
        return Box(self.centre.conj(), self.reach)

    def corners(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The lowest and the highest."""
        return self.centre - self.reach, self.centre + self.reach

    def within(self, radius: ArrayLike) -> Box:
        """For numbers that are known to be no larger than this."""
        least = np.negative(radius)
        return Box.between(
            *(z.real.clip(least, radius) + 1j * z.imag.clip(least, radius) for z in self.corners())
        )

    def largest_square(self) -> Floats:
        return np.abs(np.abs(self.centre.real) + 1j * np.abs(self.centre.imag) + self.reach) ** 2

    def enclosing(self, first: Ints) -> Box:
        """The smallest box around each run of the last axis. The runs begin at the positions `first`."""
        least, most = self.corners()
        low = np.minimum.reduceat([least.real, least.imag], first, axis=-1)
        high = np.maximum.reduceat([most.real, most.imag], first, axis=-1)
        return Box.between(low[0] + 1j * low[1], high[0] + 1j * high[1])

    def secant(self, number: Expression, share: Expression | float = 1.0) -> Expression:
        """At least |`number`|^2 within the box, and equal to it at the corners.

        If `number` is a `share` of one in the box, so is the result.
        """
        at_zero = np.abs(self.reach) ** 2 - np.abs(self.centre) ** 2
        return 2 * (number * self.centre.conj()).real + share * at_zero
