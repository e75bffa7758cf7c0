"""A proven cut for each hour from its prices, with no cone solver. docs/bounds.md has the argument."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.network.network import Buses
from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.problem import GridPoint, GridProblem

# A shift is sought from this share of one that is always enough, to within about 3%.
LEAST_SHIFT, BISECTIONS = 1e-13, 10
ON_THE_DIAGONAL = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


def certify(problem: GridProblem, point: GridPoint) -> tuple[NetworkCuts, Floats]:
    """A cut for each hour, and how much of the hour's cost it leaves unproven. Any point gives valid cuts."""
    injection, added = problem.injection.value(point.x), problem.added_rating.value(point.x)
    # A slightly negative price of reactive power is worth little, and makes the form far from convex.
    raised = replace(point, prices=point.prices.real + 1j * point.prices.imag.clip(min=0))
    both = NetworkCuts.joined([price_cuts(problem, each) for each in (point, raised)])
    unproven = both.slack(injection, added).reshape(2, -1)
    better = unproven.argmin(axis=0) * len(injection) + np.arange(len(injection))
    return both[better], unproven.min(axis=0).clip(min=0)


def price_cuts(problem: GridProblem, point: GridPoint) -> NetworkCuts:
    """The least of the hour's Lagrangian over all voltages within their limits, or a little less."""
    network, buses, grid = problem.network, problem.network.buses, grid_of(problem)
    voltage = np.exp(point.log_voltage)
    (hours, count), rated = voltage.shape, len(grid.rating)
    bus, other, duals = grid.terminals.bus, grid.terminals.other, point.limit_duals.clip(min=0)
    own, mutual = grid.own * grid.unit_pu, grid.mutual * grid.unit_pu
    flow = own * np.abs(voltage[:, bus]) ** 2 + mutual * voltage[:, bus] * voltage[:, other].conj()
    weight, rating = point.prices[:, bus], grid.rating * grid.unit_pu
    tangent = duals[:, :rated] * flow[:, :rated] / rating
    weight[:, :rated] += tangent
    # A limit on a current grows with |V|, which lies under its tangent (|V|^2 / v + v) / 2 at this point's v.
    size, on_power, v = np.abs(tangent), grid.per_rated == 0, np.abs(voltage[:, bus[:rated]])
    half, on_square = size * rating * grid.per_rated / 2, weight.conj() * own
    on_square[:, :rated] -= half / v
    allowed = (size * rating * on_power + half * v).sum(axis=1)

    # Within half a turn, an angle's limit keeps the sine of its slack from being negative.
    angle = np.flatnonzero(grid.widest <= np.pi)
    rising = grid.slope[angle].imag > 0
    ends = grid.bounds.bus[angle], grid.bounds.other[angle]
    ahead, behind = np.where(rising, ends, ends[::-1])
    on_sine = grid.unit_pu * duals[:, rated + angle] / np.abs(voltage[:, ahead] * voltage[:, behind])

    # The form is the real part of a sum of entries times conj(V_row) V_column.
    of_sines = 1j * on_sine * np.exp(1j * grid.offset[angle])
    entries = np.hstack([on_square, weight.conj() * mutual, of_sines])
    node, ratio = _nodes(buses)
    rows, columns = np.r_[bus, other, behind], np.r_[bus, bus, ahead]
    entries *= ratio[rows] * ratio[columns]
    at = tuple((count * np.arange(hours)[:, None] + node[ends]).ravel() for ends in (rows, columns))
    form = sparse.csc_array((entries.ravel() / 2, at), shape=(voltage.size, voltage.size))
    form += form.conj().T

    # The limits on magnitudes get the duals at which the point is stationary, and then what convexity needs.
    diagonal = -(form @ voltage.ravel() / voltage.ravel()).real
    form = sparse.csc_array(form + sparse.diags_array(diagonal))
    is_node = node == np.arange(count)
    shifted = diagonal.reshape(hours, count) + np.outer(_convex_shift(form, hours), is_node)
    limited = np.maximum(shifted * buses.v_min_pu**2, shifted * buses.v_max_pu**2).sum(axis=1)
    rating_prices = np.zeros((hours, len(network.branches.id)))
    np.add.at(
        rating_prices.T, grid.branch, (size * (on_power + grid.per_rated * buses.v_max_pu[bus[:rated]])).T
    )
    return NetworkCuts(np.arange(hours), point.prices, rating_prices, -limited - allowed)


def _nodes(buses: Buses) -> tuple[Ints, Floats]:
    """Buses whose whole voltage is fixed count as one node. Returns each bus's node, and its ratio to it."""
    node = np.arange(len(buses.id))
    fixed = np.flatnonzero(buses.is_reference & (buses.v_min_pu == buses.v_max_pu))
    node[fixed] = fixed[:1]
    ratio = np.ones(len(node))
    ratio[fixed] = buses.v_min_pu[fixed] / buses.v_min_pu[fixed[:1]]
    return node, ratio


def _convex_shift(form: sparse.csc_array, hours: int) -> Floats:
    """For each hour's block of a Hermitian matrix, a small shift of the diagonal that makes it definite."""
    # No eigenvalue is larger than the largest sum of a row.
    enough = 2 * abs(form).sum(axis=1).reshape(hours, -1).max(axis=1) + 1e-200
    too_little = LEAST_SHIFT * enough
    for _ in range(BISECTIONS):
        trial = np.sqrt(enough) * np.sqrt(too_little)
        definite = _are_definite(form + sparse.diags_array(trial.repeat(form.shape[0] // hours)), hours)
        enough, too_little = np.where(definite, trial, enough), np.where(definite, too_little, trial)
    return enough


def _are_definite(matrix: sparse.csc_array, hours: int) -> Bools:
    """Cholesky's test: eliminated along its diagonal, a definite matrix has only positive pivots."""
    try:
        factors = splu(sparse.csc_array(matrix), **ON_THE_DIAGONAL)
    except RuntimeError:
        return np.zeros(hours, dtype=bool)
    positive = (factors.U.diagonal().real > 0)[factors.perm_c] & (factors.perm_r == factors.perm_c)
    return positive.reshape(hours, -1).all(axis=1)
