"""Newton steps that improve one hour's multipliers. Each iterate gives a valid cut.

This is a primal-dual interior-point method for the hour's semidefinite programme, with the direction of
Helmberg et al. (1996) and the corrector of Mehrotra (1992). Its dual iterates are always feasible.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve, lapack

from h2grid.common.arrays import Complexes, Floats
from h2grid.opf.hourly.compiled import Indices, indices, kernel
from h2grid.opf.price_cuts.devices import Changes
from h2grid.opf.price_cuts.forms import Forms
from h2grid.opf.price_cuts.programme import SOLUTION, HourProgramme
from h2grid.opf.price_cuts.relaxation import Relaxation
from h2grid.solvers.deadline import Deadline

MOST_STEPS = 60
# The steps end once they have no more than this share of what is unproven to gain.
SETTLED = 0.03
# A step goes at most this share of the way to the boundary.
TO_BOUNDARY = 0.9
# A step aims at no less than this share of the present barrier.
LEAST_CENTRING = 0.02


def improved(
    hour: Relaxation, start: Floats, changes: Changes, allowed_eur: float, deadline: Deadline
) -> tuple[Floats, float]:
    """Improve the multipliers of one hour, until they leave only `allowed_eur` of its cost unproven.

    Returns the best multipliers, and what they leave unproven.
    """
    programme = HourProgramme.of(hour, changes)
    best = start
    unproven_eur = programme.unproven(start)
    if unproven_eur <= allowed_eur or not _is_definite(programme.forms.weighted_sum(start)):
        return best, unproven_eur
    iterate = _first_iterate(programme, start, unproven_eur)
    for _ in range(MOST_STEPS):
        following = None if deadline.passed else _next_iterate(programme, iterate)
        if following is None:
            break
        iterate = following
        left_eur = programme.unproven(iterate.multipliers)
        if left_eur < unproven_eur:
            best = iterate.multipliers
            unproven_eur = left_eur
        to_gain_eur = min(unproven_eur, iterate.gap + iterate.miss_eur)
        if to_gain_eur <= max(allowed_eur, SETTLED * unproven_eur):
            break
    return best, unproven_eur


class _Iterate(NamedTuple):
    multipliers: Floats
    dual: Complexes
    """The weighted sum of the forms, which is positive definite."""
    primal: Complexes
    """W, which is positive definite too."""
    distances: Floats
    """From x to each of its bounds."""
    bound_duals: Floats
    miss_eur: float = np.inf
    """About what it is worth that W and x do not yet meet the equations."""

    @property
    def gap(self) -> float:
        """The duality gap, which is the most that further steps can gain once the equations are met."""
        return float(np.vdot(self.primal, self.dual).real + self.distances @ self.bound_duals)


def _first_iterate(programme: HourProgramme, multipliers: Floats, unproven_eur: float) -> _Iterate:
    """Start W near the AC solution, and x where each bound's distance times its dual equals the barrier."""
    dual = programme.forms.weighted_sum(multipliers)
    column, sign = programme.bounds
    barrier = unproven_eur / (len(dual) + len(column))
    primal = barrier * _inverse(dual)
    primal[SOLUTION, SOLUTION] += 1

    pull = sign * programme.reduced_cost(multipliers)[column]
    width = programme.width[column]
    # The two duals of a range solve a quadratic equation. The smaller is written so that it keeps its digits.
    root = np.hypot(2 * barrier, pull * width)
    smaller = (barrier + 2 * barrier**2 / (root + np.abs(pull) * width)) / width
    is_slack = np.isinf(programme.upper[column])
    bound_duals = pull.clip(min=0) + np.where(is_slack, 0, smaller)
    return _Iterate(multipliers, dual, primal, np.minimum(barrier / bound_duals, width), bound_duals)


class _Step(NamedTuple):
    """A change of each part of an iterate."""

    multipliers: Floats
    dual: Complexes
    primal: Complexes
    distances: Floats
    bound_duals: Floats

    def lengths(self, now: _Iterate) -> tuple[float, float]:
        """How much of the primal and of the dual step keeps the iterate inside its cones."""
        primal = _step_length(now.primal, self.primal, now.distances, self.distances)
        dual = _step_length(now.dual, self.dual, now.bound_duals, self.bound_duals)
        return primal, dual


class _NewtonSystem:
    """The Newton equations at one iterate, reduced to the multipliers and factorised."""

    def __init__(self, programme: HourProgramme, now: _Iterate) -> None:
        """Raises LinAlgError if rounding has made a matrix indefinite."""
        self._programme = programme
        self._now = now
        self._inverse_dual = _inverse(now.dual)
        # With the bounds eliminated, x moves by `compliance` times the change of its price.
        self._compliance = 1 / np.bincount(programme.bounds[0], now.bound_duals / now.distances)
        matrix = programme.matrix
        newton = programme.forms.newton_matrix(now.primal, self._inverse_dual)
        _add_columns(newton, indices(matrix.indptr), indices(matrix.indices), matrix.data, self._compliance)
        self._factor = cho_factor(newton.T, lower=True, overwrite_a=True, check_finite=False)

    def step(self, barrier: float, predictor: _Step | None = None, weight: float = 0.0) -> _Step:
        """The step towards this barrier. It allows for `weight` times a `predictor`'s second-order terms."""
        programme = self._programme
        now = self._now
        column, sign = programme.bounds
        aim = barrier * self._inverse_dual
        bound_aim = barrier / now.distances
        if predictor:
            aim = aim - weight * _hermitian(predictor.primal @ predictor.dual @ self._inverse_dual)
            bound_aim = bound_aim - weight * predictor.distances * predictor.bound_duals / now.distances

        pull = bound_aim - now.bound_duals
        free_step = self._compliance * np.bincount(column, sign * pull)
        residual = (
            programme.forms.values(aim) - programme.right_sides(now.distances) - programme.matrix @ free_step
        )
        multipliers = cho_solve(self._factor, residual, check_finite=False)

        dual = programme.forms.weighted_sum(multipliers)
        primal = aim - now.primal - _hermitian(now.primal @ dual @ self._inverse_dual)
        distances = sign * (free_step + self._compliance * (programme.transposed @ multipliers))[column]
        bound_duals = pull - now.bound_duals / now.distances * distances
        return _Step(multipliers, dual, primal, distances, bound_duals)


def _next_iterate(programme: HourProgramme, now: _Iterate) -> _Iterate | None:
    """Take one step towards a smaller barrier. Returns None if rounding allows no further step."""
    try:
        system = _NewtonSystem(programme, now)
    except LinAlgError:
        return None
    mean_product = now.gap / (len(now.dual) + len(now.distances))
    predictor = system.step(barrier=0)
    # The further the predictor could go, the more the barrier may fall, and the more its curvature counts.
    length = min(predictor.lengths(now))
    centring = max((1 - length) ** 3, LEAST_CENTRING)
    step = system.step(centring * mean_product, predictor, length)
    primal_length, dual_length = step.lengths(now)

    multipliers = now.multipliers + dual_length * step.multipliers
    dual = programme.forms.weighted_sum(multipliers)
    if not (primal_length or dual_length) or not _is_definite(dual):
        return None
    primal = now.primal + primal_length * step.primal
    distances = now.distances + primal_length * step.distances
    bound_duals = now.bound_duals + dual_length * step.bound_duals
    miss_eur = float(abs(np.vdot(primal, dual).real - multipliers @ programme.right_sides(distances)))
    return _Iterate(multipliers, dual, primal, distances, bound_duals, miss_eur)


def _hermitian(matrix: Complexes) -> Complexes:
    return (matrix + matrix.conj().T) / 2


def _step_length(matrix: Complexes, matrix_step: Complexes, values: Floats, value_step: Floats) -> float:
    """About the longest step, of at most 1, that keeps a matrix definite and some values positive."""
    length = 1 / max(TO_BOUNDARY, (-value_step / values).max())
    while length > 1e-6:
        if _is_definite(matrix + length * matrix_step):
            return TO_BOUNDARY * length
        length *= 0.75
    return 0.0


def _is_definite(matrix: Complexes) -> bool:
    factor, failed = lapack.zpotrf(matrix, lower=True, clean=False)
    return not failed and bool(np.isfinite(factor[-1, -1]))


def _inverse(matrix: Complexes) -> Complexes:
    """The inverse of a positive definite matrix."""
    factor, failed = lapack.zpotrf(matrix, lower=True)
    if failed:
        raise LinAlgError
    root = lapack.ztrtri(factor, lower=True)[0]
    return root.conj().T @ root


def compile_kernels() -> None:
    """Compile the kernels of a Newton step, by using each of them once."""
    one = np.ones((1, 1), dtype=complex)
    first = np.zeros(1, dtype=np.int64)
    newton = Forms(sparse.csr_array(one), first, first, one[0]).newton_matrix(one, one)
    _add_columns(newton, indices([0, 1]), indices([0]), np.ones(1), np.ones(1))


@kernel
def _add_columns(upper: Floats, starts: Indices, rows: Indices, values: Floats, weights: Floats) -> None:
    """Add A diag(`weights`) A^T to an upper triangle, where A is sparse and stored by columns.

    The diagonal grows very slightly, since rows that say the same would make the matrix singular.
    """
    for column, weight in enumerate(weights):
        for one in range(starts[column], starts[column + 1]):
            for other in range(starts[column], starts[column + 1]):
                if rows[one] <= rows[other]:
                    upper[rows[one], rows[other]] += weight * values[one] * values[other]
    for row in range(len(upper)):
        upper[row, row] *= 1 + 1e-13
