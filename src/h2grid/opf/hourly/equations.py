"""The AC equations of each hour, with their first and second derivatives.

A complex gradient g stands for the derivatives by ln |V| and by the angle: df = Re(conj(g) d ln V).
An hour's limits are the thermal ones, (R^2 - |S|^2) / (2 R_0), and then the grid's bounds. Where the
current is limited, R grows with |V|. The derivative of that part by ln |V| is the limit's `rise`.
"""

import numpy as np

from h2grid.common.arrays import Complexes, Floats
from h2grid.opf.hourly.compiled import inlined, kernel
from h2grid.opf.hourly.grid import Grid

# Where the two parts of a bus's voltage and its two prices begin in a block.
VOLTAGE = 0
PRICE = 2
# The diagonal entry of a variable that must not move.
IMMOVABLE = 1e30
# Two rows of a block, in the columns of the voltage.
Rows = tuple[complex, complex]
NONE: Rows = 0j, 0j


@inlined
def flow_gradients(weight: complex, own: complex, mutual: complex) -> tuple[complex, complex]:
    """The gradients of Re(conj(weight) S) at a terminal's bus and at its other bus. S is `own` + `mutual`."""
    turned = weight.conjugate() * mutual
    return turned.conjugate() + 2 * (weight.conjugate() * own).real, turned


@kernel
def add_values(
    grid: Grid,
    log_voltage: Complexes,
    rating: Floats,
    parts: Complexes,
    rises: Floats,
    balances: Complexes,
    limits: Floats,
) -> None:
    """Write each terminal's two `parts`, the `rises` and the `limits`, and take the flows off `balances`."""
    bus = grid.terminals.bus
    other = grid.terminals.other
    voltage = np.empty(log_voltage.shape[1], np.complex128)
    for hour in range(len(log_voltage)):
        for i in range(len(voltage)):
            voltage[i] = np.exp(log_voltage[hour, i])
        for k in range(len(bus)):
            here, there = voltage[bus[k]], voltage[other[k]]
            own = grid.own[k] * dot(here, here)
            mutual = grid.mutual[k] * here * there.conjugate()
            if len(grid.ratios):
                own /= grid.ratios[hour, k, 0] ** 2
                mutual /= grid.ratios[hour, k, 0] * grid.ratios[hour, k, 1]
            flow = own + mutual
            parts[hour, k, 0] = own
            parts[hour, k, 1] = mutual
            balances[hour, bus[k]] -= flow
            if k < len(rating):
                allowed = rating[k] ** 2
                if grid.per_rated[k]:
                    allowed *= grid.per_rated[k] ** 2 * dot(here, here)
                    rises[hour, k] = allowed / grid.rating[k]
                limits[hour, k] = (allowed - dot(flow, flow)) / (2 * grid.rating[k])
        for k in range(len(grid.offset)):
            here, there = log_voltage[hour, grid.bounds.bus[k]], log_voltage[hour, grid.bounds.other[k]]
            change = dot(grid.slope[k], here) + dot(grid.other_slope[k], there)
            limits[hour, len(rating) + k] = grid.offset[k] + change


@kernel
def add_changes(
    grid: Grid, parts: Complexes, rises: Floats, step: Complexes, balances: Complexes, limits: Floats
) -> None:
    """The Jacobian times a step in the voltages: write it to `limits`, and add it to `balances`."""
    bus = grid.terminals.bus
    other = grid.terminals.other
    rated = len(grid.rating)
    for hour in range(len(step)):
        for k in range(len(bus)):
            own = parts[hour, k, 0]
            mutual = parts[hour, k, 1]
            here = step[hour, bus[k]]
            change = own * (2 * here.real) + mutual * (here + step[hour, other[k]].conjugate())
            balances[hour, bus[k]] -= change
            if k < rated:
                limits[hour, k] = -dot(own + mutual, change) / grid.rating[k] + rises[hour, k] * here.real
        for k in range(len(grid.offset)):
            here, there = step[hour, grid.bounds.bus[k]], step[hour, grid.bounds.other[k]]
            limits[hour, rated + k] = dot(grid.slope[k], here) + dot(grid.other_slope[k], there)


@kernel
def add_gradient(
    grid: Grid, parts: Complexes, rises: Floats, prices: Complexes, duals: Floats, gradient: Complexes
) -> None:
    """Add the gradient of the balances and the limits, weighted by these prices and duals."""
    bus = grid.terminals.bus
    other = grid.terminals.other
    rated = len(grid.rating)
    for hour in range(len(prices)):
        for k in range(len(bus)):
            own = parts[hour, k, 0]
            mutual = parts[hour, k, 1]
            stiffness = duals[hour, k] / grid.rating[k] if k < rated else 0.0
            here, there = flow_gradients(prices[hour, bus[k]] + stiffness * (own + mutual), own, mutual)
            gradient[hour, bus[k]] -= here - (duals[hour, k] * rises[hour, k] if k < rated else 0.0)
            gradient[hour, other[k]] -= there
        for k in range(len(grid.offset)):
            gradient[hour, grid.bounds.bus[k]] += duals[hour, rated + k] * grid.slope[k]
            gradient[hour, grid.bounds.other[k]] += duals[hour, rated + k] * grid.other_slope[k]


@kernel
def add_curvature(
    grid: Grid,
    parts: Complexes,
    rises: Floats,
    prices: Complexes,
    duals: Floats,
    damping: Floats,
    step: Complexes,
    product: Complexes,
) -> None:
    """Add the Hessian of the Lagrangian, with each hour's damping, times a step in the voltages."""
    bus = grid.terminals.bus
    other = grid.terminals.other
    for hour in range(len(step)):
        for k in range(len(bus)):
            own = parts[hour, k, 0]
            mutual = parts[hour, k, 1]
            here, there = step[hour, bus[k]], step[hour, other[k]]
            own_change = own * (2 * here.real)
            mutual_change = mutual * (here + there.conjugate())
            stiffness = duals[hour, k] / grid.rating[k] if k < len(grid.rating) else 0.0
            weight = prices[hour, bus[k]] + stiffness * (own + mutual)
            by_parts = flow_gradients(weight, own_change, mutual_change)
            by_weight = flow_gradients(stiffness * (own_change + mutual_change), own, mutual)
            damped = damping[hour] * _strength(grid.mutual[k]) * (here - there)
            product[hour, bus[k]] += by_parts[0] + by_weight[0] + damped
            product[hour, other[k]] += by_parts[1] + by_weight[1] - damped
            if k < len(grid.rating):
                product[hour, bus[k]] -= 2 * duals[hour, k] * rises[hour, k] * here.real
        for i in range(step.shape[1]):
            product[hour, i] += damping[hour] * step[hour, i]


@kernel
def assemble(
    grid: Grid,
    parts: Complexes,
    rises: Floats,
    prices: Complexes,
    duals: Floats,
    weights: Floats,
    damping: float,
    blocks: Floats,
) -> None:
    """Write one hour's Newton matrix, with each limit's gradient squared and times its weight in it."""
    blocks.ravel().fill(0)
    terminals = grid.terminals
    rated = len(grid.rating)
    for k in range(len(terminals.bus)):
        bus = terminals.bus[k]
        other = terminals.other[k]
        own = parts[k, 0]
        mutual = parts[k, 1]
        block = terminals.block[k]
        transposed = terminals.transposed[k]

        # The Jacobian of the balances.
        active = flow_gradients(1 + 0j, own, mutual)
        reactive = flow_gradients(1j, own, mutual)
        _add(blocks, bus, False, PRICE, -active[0], -reactive[0])
        _add(blocks, bus, True, PRICE, -active[0], -reactive[0])
        _add(blocks, block, transposed, PRICE, -active[1], -reactive[1])

        # What the thermal limit adds at this bus, at the other bus, and between the two.
        weight = prices[bus]
        here = there = across = NONE
        if k < rated:
            stiffness = duals[k] / grid.rating[k]
            loading = (own + mutual) * (1 / grid.rating[k])
            weight += duals[k] * loading
            # The limit curves alike in both directions of the flow, and its weight adds to that along it.
            near, far = flow_gradients(loading, own, mutual)
            along = near - rises[k], far
            here = -2 * duals[k] * rises[k] + 0j, 0j
            for size, (near, far) in ((stiffness, active), (stiffness, reactive), (weights[k], along)):
                here = _plus_outer(here, size, near, near)
                there = _plus_outer(there, size, far, far)
                across = _plus_outer(across, size, near, far)

        # The curvature of the flow, and the damping.
        turned = weight.conjugate() * mutual
        damped = damping * _strength(grid.mutual[k])
        back = turned.conjugate()
        _add(
            blocks,
            bus,
            False,
            VOLTAGE,
            here[0] + back + 4 * dot(weight, own) + damped,
            here[1] + 1j * (damped - back),
        )
        _add(blocks, other, False, VOLTAGE, there[0] + turned + damped, there[1] + 1j * (damped - turned))
        _add(
            blocks,
            block,
            transposed,
            VOLTAGE,
            across[0] + turned - damped,
            across[1] + 1j * (turned - damped),
        )
    bounds = grid.bounds
    for k in range(len(grid.offset)):
        size = weights[rated + k]
        near, far = grid.slope[k], grid.other_slope[k]
        _add(blocks, bounds.bus[k], False, VOLTAGE, *_plus_outer(NONE, size, near, near))
        if far:
            _add(blocks, bounds.other[k], False, VOLTAGE, *_plus_outer(NONE, size, far, far))
            _add(blocks, bounds.block[k], bounds.transposed[k], VOLTAGE, *_plus_outer(NONE, size, near, far))
    for bus in range(len(prices)):
        for a in range(2):
            blocks[bus, a, a] += IMMOVABLE if grid.held[bus, a] else damping


@inlined
def dot(first: complex, second: complex) -> float:
    """The real part of conj(`first`) `second`."""
    return first.real * second.real + first.imag * second.imag


@inlined
def _strength(admittance: complex) -> float:
    """The size of an admittance, without a square root."""
    return abs(admittance.real) + abs(admittance.imag)


@inlined
def _add(blocks: Floats, block: int, transposed: bool, row: int, upper: complex, lower: complex) -> None:
    """Add two rows, in the columns of the voltage."""
    for a, b, value in (
        (row, 0, upper.real),
        (row, 1, upper.imag),
        (row + 1, 0, lower.real),
        (row + 1, 1, lower.imag),
    ):
        if transposed:
            blocks[block, b, a] += value
        else:
            blocks[block, a, b] += value


@inlined
def _plus_outer(rows: Rows, weight: float, left: complex, right: complex) -> Rows:
    """The rows plus a weighted outer product of two gradients."""
    return rows[0] + weight * left.real * right, rows[1] + weight * left.imag * right
