"""The first multipliers of each hour: those of the AC solution, shifted until they give a valid cut."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from h2grid.common.arrays import Bools, Floats
from h2grid.opf.price_cuts.relaxation import Relaxation

# A shift is sought from this share of one that is always enough, to within about a quarter.
LEAST_SHIFT = 1e-13
BISECTIONS = 7
# The shift is this much larger than it need be, so that Newton's method starts clear of the boundary.
CLEARANCE = 1.3
ON_THE_DIAGONAL = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


def first_multipliers(relaxation: Relaxation) -> Floats:
    """By hour and row, multipliers whose sum of the forms is positive definite. Any AC point gives some."""
    rows = relaxation.rows
    hours = len(rows.left)
    squares = 2 * len(relaxation.network.buses.id) + relaxation.nodes

    # The limits on the voltages get the multipliers at which the AC solution is stationary.
    multipliers = rows.multiplier.copy()
    voltage = relaxation.hours.voltage[:, relaxation.nodes].ravel()
    gradient = _weighted_sums(relaxation, multipliers) @ voltage
    multipliers[:, squares] = -(gradient / voltage).real.reshape(hours, -1)

    # The form of a cap or of a voltage is a square, so more of it makes the sum more convex.
    # Each gets the same share of its range.
    is_cap = rows.is_used & (rows.left == rows.right) & (rows.slack_range > 0)
    direction = np.divide(1, rows.slack_range, out=np.zeros(is_cap.shape), where=is_cap)
    direction[:, squares] = 1
    shift = _least_shift(
        _weighted_sums(relaxation, multipliers), _weighted_sums(relaxation, direction), hours
    )
    return multipliers + CLEARANCE * shift[:, None] * direction


def _weighted_sums(relaxation: Relaxation, multipliers: Floats) -> sparse.csc_array:
    """Each hour's weighted sum of the forms, as the blocks of one matrix."""
    rows = relaxation.rows
    hours = len(multipliers)
    phasors = sparse.kron(sparse.eye_array(hours), relaxation.phasors, format="csr")
    first = relaxation.phasors.shape[0] * np.arange(hours)[:, None]
    used = multipliers != 0
    places = (first + rows.right)[used], (first + rows.left)[used]
    weights = sparse.csr_array(((multipliers * rows.phase / 2)[used], places), shape=(phasors.shape[0],) * 2)
    half = phasors.conj().T @ (weights @ phasors)
    return sparse.csc_array(half + half.conj().T)


def _least_shift(form: sparse.csc_array, direction: sparse.csc_array, hours: int) -> Floats:
    """For each hour's block, about the least multiple of `direction` that makes `form` positive definite."""
    # No eigenvalue of `form` is larger than its largest sum of a row, and none of `direction` is below 1.
    enough = 2 * abs(form).sum(axis=1).reshape(hours, -1).max(axis=1) + 1e-100
    too_little = LEAST_SHIFT * enough
    for _ in range(BISECTIONS):
        trial = np.sqrt(enough * too_little)
        is_definite = _are_definite(form + direction * trial.repeat(form.shape[0] // hours), hours)
        enough = np.where(is_definite, trial, enough)
        too_little = np.where(is_definite, too_little, trial)
    return enough


def _are_definite(matrix: sparse.csc_array, hours: int) -> Bools:
    """Cholesky's test of each block: eliminated with no swaps, a definite one has only positive pivots."""
    try:
        factors = splu(sparse.csc_array(matrix), **ON_THE_DIAGONAL)
    except RuntimeError:
        return np.zeros(hours, dtype=bool)
    # A row that was swapped had a pivot of 0. `perm_c` puts the pivots back into the order of the blocks.
    is_positive = (factors.U.diagonal().real > 0)[factors.perm_c] & (factors.perm_r == factors.perm_c)
    return is_positive.reshape(hours, -1).all(axis=1)
