"""Exact AC physics, in polar voltages."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Bools, Floats
from h2grid.model.operation import Operation
from h2grid.model.physics.flows import Flows, Pairs, add_flows
from h2grid.network.network import Network

# Of the weakest branch's admittance. A start leaks this much to 0 at each bus.
LEAK = 1e-9


def add_ac(operation: Operation) -> tuple[Expression, Expression]:
    """Returns the magnitude and the angle of each bus's voltage."""
    network = operation.network
    buses = network.buses
    pairs = Pairs.of(network.branches)
    shape = (operation.hours, len(buses.id))
    magnitude = operation.variable(shape, buses.v_min_pu, buses.v_max_pu, start=1.0)
    angle = add_angles(operation, start=no_load_angles_rad(network))
    ends = (pairs.low, pairs.high)
    product = operation.phasor_product([magnitude[:, end] for end in ends], [angle[:, end] for end in ends])
    square = operation.square(magnitude)
    _limit_upgraded_currents(operation, add_flows(operation, pairs, square, product), square)
    _limit_wide_angles(operation, pairs, angle[:, pairs.low] - angle[:, pairs.high])
    return magnitude, angle


def add_angles(operation: Operation, start: Floats | float = 0.0) -> Expression:
    """Each bus's voltage angle in each hour, which is zero at a reference bus."""
    buses = operation.network.buses
    # Half a turn for each branch on the way from the reference is more than any angle can reach.
    swing = np.where(buses.is_reference, 0, np.pi * len(buses.id))
    angle = operation.variable((operation.hours, len(buses.id)), -swing, swing, implied="both", start=start)
    ties = operation.network.ties
    if ties.inner.size:
        operation.zero("tied angles", angle[:, ties.outer] - angle[:, ties.inner])
    return angle


def _limit_upgraded_currents(operation: Operation, flows: Flows, square: Expression) -> None:
    """Exactly, since `add_flows` only relaxes these limits."""
    branches = operation.network.branches
    most_added = operation.span(operation.added_rating)[1]
    for end, flow, bus, rated_pu in zip(("from", "to"), vars(flows).values(), *branches.ends(), strict=True):
        if (own := (rated_pu > 0) & (most_added > 0)).any():
            per_rating = 1 / branches.rating_pu[own]
            size = operation.variable(
                per_rating.shape, 1, 1 + most_added[own] * per_rating, "both", start=1.0
            )
            operation.zero(f"upgraded rating, {end} end", 1 + operation.added_rating[own] * per_rating - size)
            twice = flow[:, own] * (2 * rated_pu[own] * per_rating)
            factors = (square[:, bus[own]], operation.square(size))
            parts = [twice.real, twice.imag, factors[0] - factors[1]]
            operation.norm_at_most(f"upgraded current, {end} end", parts, factors[0] + factors[1], lazy=True)


def _limit_wide_angles(operation: Operation, pairs: Pairs, difference: Expression) -> None:
    """The limits that `add_flows` cannot write on the products."""
    for name, limit, sign in (("least", pairs.angle_min_rad, 1), ("greatest", pairs.angle_max_rad, -1)):
        wide = np.isfinite(limit) & ~pairs.narrow
        operation.nonnegative(f"{name} wide angle", sign * (difference[:, wide] - limit[wide]), lazy=True)


def no_load_angles_rad(network: Network) -> Floats:
    """A start that follows the transformers' phase shifts, which can be as large as 150 degrees."""
    is_reference = network.buses.is_reference
    return _interpolated(network, is_reference, np.zeros(len(is_reference)), network.branches.shift_rad)


def no_load_magnitudes_pu(network: Network) -> Floats:
    """A start that follows the buses whose voltage is held. Across a short line, any step is a huge flow."""
    buses = network.buses
    is_held = buses.v_min_pu == buses.v_max_pu
    mean_pu = buses.v_min_pu[is_held].mean() if is_held.any() else 1.0
    no_drops = np.zeros(len(network.branches.id))
    return mean_pu + _interpolated(network, is_held, is_held * (buses.v_min_pu - mean_pu), no_drops)


def _interpolated(network: Network, is_given: Bools, given: Floats, drops: Floats) -> Floats:
    """The values at all buses that differ least from these `drops` along the branches, by admittance.

    `given` is 0 at the other buses. Where nothing else settles a value, it stays 0.
    """
    if not (drops.any() or given.any()):
        return given
    branches = network.branches
    node = np.arange(len(given))
    node[network.ties.inner] = network.ties.outer
    identity = sparse.eye_array(len(given), format="csr")
    incidence = identity[node[branches.from_bus]] - identity[node[branches.to_bus]]
    admittance_pu = 1 / np.hypot(branches.r_pu, branches.x_pu)
    weighted = incidence[:, ~is_given].T @ sparse.diags_array(admittance_pu)
    matrix = weighted @ incidence[:, ~is_given]
    matrix += LEAK * admittance_pu.min() * sparse.eye_array(matrix.shape[0])
    values = given.copy()
    values[~is_given] = spsolve(sparse.csc_array(matrix), weighted @ (drops - incidence @ given))
    return values[node]
