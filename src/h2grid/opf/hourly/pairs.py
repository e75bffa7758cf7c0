"""The complementarity conditions: a slack and a dual's distance from its limit, whose product must vanish.

An inequality has one pair, since its dual is at least 0. A row that may be broken at a penalty has one more,
since its dual is at most that penalty. A balance that may be broken either way has two such. Each row equals
the sum of its slacks, each times its sign.
"""

from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.opf.hourly.compiled import Indices, indices, kernel


class Pairs(NamedTuple):
    """`margin` is `sign` times the row's dual, plus `penalty`."""

    row: Indices
    hour: Indices
    sign: Floats
    penalty: Floats
    slack: Floats
    margin: Floats


class Move(NamedTuple):
    """A change in each pair, and by hour the share of it that would bring a slack or a margin to zero."""

    slack: Floats
    margin: Floats
    primal_reach: Floats
    dual_reach: Floats


def pairs_within(least_dual: Floats, most_dual: Floats, hour: Indices) -> Pairs:
    """A pair for each finite limit on the duals of the rows. Slacks and margins are left unset."""
    low, high = np.flatnonzero(np.isfinite(least_dual)), np.flatnonzero(np.isfinite(most_dual))
    row, sign = np.append(low, high), np.repeat([1.0, -1.0], [len(low), len(high)])
    penalty = np.append(-least_dual[low], most_dual[high])
    return Pairs(indices(row), hour[row], sign, penalty, np.empty(len(row)), np.empty(len(row)))


@kernel
def add_compliance(pairs: Pairs, rows: Floats) -> Floats:
    """Add to each row how much its slacks give way for one more unit of its dual."""
    for k in range(len(pairs.row)):
        rows[pairs.row[k]] += pairs.slack[k] / pairs.margin[k]
    return rows


@kernel
def add_slacks(pairs: Pairs, slack: Floats, rows: Floats) -> Floats:
    """Add each slack, times its sign, to its row."""
    for k in range(len(slack)):
        rows[pairs.row[k]] += pairs.sign[k] * slack[k]
    return rows


@kernel
def foresee(pairs: Pairs, move: Move, primal: Floats, dual: Floats) -> tuple[float, Floats]:
    """After steps of these lengths: the mean product, and the part of each that the tangent misses."""
    total, missed = 0.0, np.empty(len(pairs.row))
    for k in range(len(missed)):
        slack, margin = primal[pairs.hour[k]] * move.slack[k], dual[pairs.hour[k]] * move.margin[k]
        total += (pairs.slack[k] + slack) * (pairs.margin[k] + margin)
        missed[k] = slack * margin
    return total / len(missed), missed


@kernel
def move_towards(pairs: Pairs, products: Floats, dual_change: Floats, hours: int) -> Move:
    """The Newton step at which each pair's product would reach its entry of `products`."""
    slack, margin = np.empty(len(products)), np.empty(len(products))
    primal, dual = np.empty(hours + 1), np.empty(hours + 1)
    for hour in range(hours + 1):
        primal[hour] = dual[hour] = np.inf
    for k in range(len(products)):
        hour, margin[k] = pairs.hour[k], pairs.sign[k] * dual_change[pairs.row[k]]
        slack[k] = (products[k] - pairs.slack[k] * margin[k]) / pairs.margin[k] - pairs.slack[k]
        if pairs.slack[k] + primal[hour] * slack[k] < 0:
            primal[hour] = -pairs.slack[k] / slack[k]
        if pairs.margin[k] + dual[hour] * margin[k] < 0:
            dual[hour] = -pairs.margin[k] / margin[k]
    return Move(slack, margin, primal, dual)


@kernel
def advanced(values: Floats, change: Floats, hour: Indices, lengths: Floats) -> Floats:
    """Each value after its own hour's share of the change."""
    result = np.empty(len(values))
    for k in range(len(values)):
        result[k] = values[k] + lengths[hour[k]] * change[k]
    return result
