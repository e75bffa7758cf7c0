"""A network as the kernels read it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.network.network import Network
from h2grid.opf.hourly.blocks import Pattern, minimum_degree
from h2grid.opf.hourly.compiled import Indices, indices
from h2grid.opf.hourly.problem import GridProblem

# The angles at a tie's two buses may differ by this much, since the solver's limits need an interior.
TIE_PLAY_RAD = 1e-5


class Links(NamedTuple):
    """Pairs of buses, with the block of the Newton matrix that joins them."""

    bus: Indices
    other: Indices
    block: Indices
    transposed: Bools
    """Whether that block has the rows of `other` and the columns of `bus`."""


class Grid(NamedTuple):
    """A network as arrays. Voltages are logarithms, ln |V| + j angle, and powers are in units of `unit_pu`.

    A terminal is a branch's end, or a shunt. It takes in `own` |V|^2 + `mutual` V conj(V_other).
    The terminals that have a rating come first. A bound is a linear limit on a magnitude or an angle:
    `offset` + Re(conj(`slope`) ln V + conj(`other_slope`) ln V_other) is not negative.
    """

    terminals: Links
    own: Complexes
    mutual: Complexes
    ratios: Floats
    """By hour and terminal, what taps divide its two voltages by. It has no hours if no tap has steps."""
    rating: Floats
    per_rated: Floats
    """1 over the rated voltage where the rating limits the current, and else 0."""
    branch: Ints
    """The branch of each terminal that has a rating."""
    bounds: Links
    offset: Floats
    slope: Complexes
    other_slope: Complexes
    widest: Floats
    """The range between a bound on an angle and the opposite bound. It is infinite for a magnitude."""
    held: Bools
    """By bus, whether its magnitude and whether its angle is fixed."""
    pattern: Pattern
    unit_pu: float


def grid_of(problem: GridProblem) -> Grid:
    """The grid of a problem's network.

    Its unit of power is the mean load, so that the solver's numbers fit a network of any size.
    """
    return _grid(problem.network, frozenset(problem.added_rating.entry.tolist()))


@lru_cache(maxsize=2)
def _grid(network: Network, upgraded: frozenset[int]) -> Grid:
    buses = network.buses
    branches = network.branches
    loads_pu = np.hypot(buses.load_p_pu, buses.load_q_pu)
    unit_pu = float(loads_pu[loads_pu > 0].mean()) if loads_pu.any() else 1.0
    # Until a generator's freedom reaches it, a bus with a fixed angle has more equations than unknowns.
    joined = np.hstack([branches.ends()[0], [network.ties.outer, network.ties.inner]])
    pattern, block = minimum_degree(joined[0], joined[1], last=buses.is_reference)

    def links(bus: Ints, other: Ints) -> Links:
        pairs = list(zip(bus.tolist(), other.tolist(), strict=True))
        found = [block[pair if pair in block else pair[::-1]] for pair in pairs]
        transposed = [pair not in block for pair in pairs]
        return Links(indices(bus), indices(other), indices(found), np.array(transposed, dtype=bool))

    shunt = buses.shunt_g_pu + 1j * buses.shunt_b_pu
    shunted = np.flatnonzero(shunt)
    ratings = np.tile(branches.rating_pu, 2)
    # The terminals are the branches' starts, their ends and the shunts. This order puts the rated ones first.
    order = np.append(np.argsort(np.isinf(ratings), kind="stable"), len(ratings) + np.arange(len(shunted)))
    rated = order[: np.isfinite(ratings).sum()]
    rated_pu = branches.ends()[1].ravel()[rated]
    y_ff, y_ft, y_tf, y_tt = branches.admittances_pu()
    start = branches.from_bus.astype(np.int64)
    end = branches.to_bus.astype(np.int64)
    bus, other, offset, slope, other_slope, widest = _bounds(network, upgraded)
    at_start, at_end = network.tap_ratios()
    at_shunts = np.ones((len(at_start), len(shunted)))
    ratios = np.dstack([np.c_[at_start, at_end, at_shunts], np.c_[at_end, at_start, at_shunts]])
    return Grid(
        terminals=links(np.r_[start, end, shunted][order], np.r_[end, start, shunted][order]),
        own=np.r_[y_ff, y_tt, shunt[shunted]][order].conj() / unit_pu,
        mutual=np.r_[y_ft, y_tf, 0 * shunted][order].conj() / unit_pu,
        ratios=np.ascontiguousarray(ratios[:, order]),
        rating=ratings[rated] / unit_pu,
        per_rated=np.divide(1, rated_pu, out=np.zeros(len(rated)), where=rated_pu > 0),
        branch=np.tile(np.arange(len(start)), 2)[rated],
        bounds=links(bus, other),
        offset=offset,
        slope=slope,
        other_slope=other_slope,
        widest=widest,
        held=np.column_stack([buses.v_min_pu == buses.v_max_pu, buses.is_reference]),
        pattern=pattern,
        unit_pu=unit_pu,
    )


def _bounds(
    network: Network, upgraded: frozenset[int]
) -> tuple[Ints, Ints, Floats, Complexes, Complexes, Floats]:
    """The two buses, the offset, the two slopes and `widest` of each bound on a magnitude or an angle."""
    buses = network.buses
    branches = network.branches
    free = np.flatnonzero(buses.v_min_pu < buses.v_max_pu)
    ends = branches.from_bus, branches.to_bus
    widest = branches.angle_max_rad - branches.angle_min_rad
    middle_rad, swing_rad = _angles_within_ratings(network)
    swing_rad[list(upgraded)] = np.inf
    least_rad = np.where(middle_rad - swing_rad > branches.angle_min_rad, -np.inf, branches.angle_min_rad)
    most_rad = np.where(middle_rad + swing_rad < branches.angle_max_rad, np.inf, branches.angle_max_rad)
    ties = network.ties
    tied = ties.outer, ties.inner
    with np.errstate(divide="ignore"):
        kinds = (
            (free, free, -np.log(buses.v_min_pu[free]), 1, 0, np.inf),
            (free, free, np.log(buses.v_max_pu[free]), -1, 0, np.inf),
            (*ends, -least_rad, 1j, -1j, widest),
            (*ends, most_rad, -1j, 1j, widest),
            (*tied, TIE_PLAY_RAD, 1j, -1j, 2 * TIE_PLAY_RAD),
            (*tied, TIE_PLAY_RAD, -1j, 1j, 2 * TIE_PLAY_RAD),
            # The cuts from prices look for these two last.
            (*tied, -np.log(ties.least_ratio), 1, -1, np.inf),
            (*tied, np.log(ties.most_ratio), -1, 1, np.inf),
        )
    bus, other, offset, slope, other_slope, widest = np.hstack([np.broadcast_arrays(*kind) for kind in kinds])
    kept = np.isfinite(offset)
    pair = bus.real[kept].astype(np.int64), other.real[kept].astype(np.int64)
    return *pair, offset.real[kept], slope[kept], other_slope[kept], widest.real[kept]


def _angles_within_ratings(network: Network) -> tuple[Floats, Floats]:
    """The angle across each branch at no current, and how far its rating lets it swing from there.

    Most angle limits lie beyond that, and need no row.
    """
    branches = network.branches
    y_ff, y_ft, _, _ = branches.admittances_pu()
    least_pu = network.buses.v_min_pu
    with np.errstate(divide="ignore"):
        carried_pu = branches.rating_pu * branches.carried_share(least_pu)[0]
        sine = carried_pu / (np.abs(y_ff) * least_pu[branches.from_bus] ** 2)
    return np.angle(-y_ft / y_ff), np.where(sine < 1, np.arcsin(sine.clip(max=1)), np.inf)
