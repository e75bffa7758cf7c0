"""The second-order cone relaxation of AC physics."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.model.operation import Operation
from h2grid.model.physics.flows import Flows, Pairs, add_flows


def add_soc(operation: Operation) -> Flows:
    buses, pairs = operation.network.buses, Pairs.of(operation.network.branches)
    square = operation.variable((operation.hours, len(buses.id)), buses.v_min_pu**2, buses.v_max_pu**2)
    most = buses.v_max_pu[pairs.low] * buses.v_max_pu[pairs.high]
    real, imag = (
        operation.variable((operation.hours, len(most)), -most, most, implied="both") for _ in range(2)
    )
    low, high = square[:, pairs.low], square[:, pairs.high]
    operation.norm_at_most("voltage product", [2 * real, 2 * imag, low - high], low + high)
    product = real + 1j * imag
    _add_lifted_cuts(operation, pairs, square, product)
    return add_flows(operation, pairs, square, product)


def _add_lifted_cuts(operation: Operation, pairs: Pairs, square: Expression, product: Expression) -> None:
    """Keep a product from shrinking where the angle is limited (Coffrin, Hijazi and Van Hentenryck, 2016)."""
    limited = np.maximum(np.abs(pairs.angle_min_rad), np.abs(pairs.angle_max_rad)) <= np.pi / 2
    i, j = pairs.low[limited], pairs.high[limited]
    least, most = pairs.angle_min_rad[limited], pairs.angle_max_rad[limited]
    v_min, v_max = operation.network.buses.v_min_pu, operation.network.buses.v_max_pu
    # At least |V_i| |V_j| times the cosine of half the angle's range.
    along = (product[:, limited] * np.exp(-0.5j * (least + most))).real
    # The secant of the square root: at most |V|.
    magnitude = (square + v_min * v_max) * (1 / (v_min + v_max))
    for name, corner in (("lower", v_min), ("upper", v_max)):
        envelope = magnitude[:, i] * corner[j] + magnitude[:, j] * corner[i] - corner[i] * corner[j]
        operation.nonnegative(f"{name} lifted cut", along - envelope * np.cos((most - least) / 2), lazy=True)
