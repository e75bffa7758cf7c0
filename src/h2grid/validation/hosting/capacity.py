"""From the headroom of each hour to the capacity of a plant or a load."""

from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Floats, Ints
from h2grid.validation.hosting.headroom import Headroom

# The hours that are settled first. Each further round takes twice as many.
FIRST_HOURS = 6
MOST_OPTIMISED_HOURS = 48
# Once an optimal power flow adds less than this share to a sample of the cut hours, the rest are left.
CLOSE_ENOUGH = 0.002


class Capacity(NamedTuple):
    """A capacity per unit, and the row of the headroom that shows what limits it."""

    size_pu: float
    row: int


def largest_size(fitting_pu: Floats, energy: Floats, cut_share: float) -> float:
    """The largest size that loses at most this share of its energy.

    In each hour, `fitting_pu` is the size that is just not cut, and `energy` is what a unit of size yields.
    """
    order = np.argsort(fitting_pu)
    # If the first k hours are cut, their share of the energy sets a limit. The lowest of those holds.
    allowed = np.cumsum(energy[order]) - cut_share * energy.sum()
    delivered = np.cumsum((fitting_pu * energy)[order])
    return float((delivered[allowed > 0] / allowed[allowed > 0]).min(initial=np.inf))


def find_capacity(headroom: Headroom, factor: Floats, weights: Floats, cut_share: float) -> Capacity:
    """Settle the hours that can bind, and give the capacity. `factor` is the output in each hour."""
    running = np.flatnonzero(factor * weights > 0)
    energy = (factor * weights)[running]
    count = FIRST_HOURS
    is_close = False
    while True:
        fitting_pu = headroom.points.amount[running] / factor[running]
        size_pu = largest_size(fitting_pu, energy, cut_share)
        binds = fitting_pu <= max(size_pu, fitting_pu.min())
        is_settled = headroom.is_settled[running]
        is_proof = binds & is_settled
        # One settled hour that binds proves a firm capacity. A flexible one needs all of them.
        lacking = int((binds & ~is_settled).sum() if cut_share else not is_proof.any())
        if is_close or not lacking:
            shown = is_proof if is_proof.any() else binds
            row = _telling_row(headroom, running[shown], fitting_pu[shown], energy[shown], size_pu)
            return Capacity(size_pu, row)
        tightest_first = running[~is_settled][np.argsort(fitting_pu[~is_settled], kind="stable")]
        if headroom.needs_solver:
            gain = _optimise(headroom, tightest_first, max(lacking, FIRST_HOURS), count)
            is_close = cut_share > 0 and gain < CLOSE_ENOUGH
        else:
            headroom.move_taps(tightest_first[: max(lacking, count)])
        count *= 2


def _optimise(headroom: Headroom, unsettled: Ints, binding: int, count: int) -> float:
    """Optimise a sample of the first `binding` rows, let the others imitate it, and return its gain."""
    sample = unsettled[:binding]
    size = min(count, MOST_OPTIMISED_HOURS, len(sample))
    sample = sample[np.linspace(0, len(sample) - 1, size).astype(int)]
    before_pu = headroom.points.amount[sample].sum()
    headroom.optimise(sample)
    after_pu = headroom.points.amount[sample].sum()
    headroom.imitate(np.setdiff1d(unsettled[: max(binding, count**2)], sample), sample)
    return float(1 - before_pu / after_pu) if after_pu else 0.0


def _telling_row(headroom: Headroom, rows: Ints, fitting_pu: Floats, energy: Floats, size_pu: float) -> int:
    """Of the rows that bind, the tightest one of the limit that cuts most energy."""
    cut = energy * (1 - fitting_pu / size_pu) if 0 < size_pu < np.inf else energy
    _, limit = np.unique(headroom.points.limit[rows], return_inverse=True)
    own = limit == np.bincount(limit, cut).argmax()
    return int(rows[own][np.lexsort((-energy[own], fitting_pu[own]))[0]])
