"""The second-order cone relaxation of AC physics (Jabr, 2006), as strong as that of PGLib's baseline."""

from dataclasses import dataclass

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Bools, Floats
from h2grid.model.operation import Operation
from h2grid.model.physics.flows import Flows, Pairs, add_flows


@dataclass(frozen=True, eq=False)
class Lifted:
    """The voltage products as variables of their own, with the network's equations on them."""

    pairs: Pairs
    square: Expression
    product: Expression
    flows: Flows


def add_soc(operation: Operation) -> Lifted:
    """The relaxation: one rotated cone for each pair of neighbouring buses."""
    lifted = lift(operation)
    add_pair_cones(operation, lifted, np.ones(lifted.product.shape, dtype=bool))
    return lifted


def lift(operation: Operation) -> Lifted:
    """The power flow equations, which are linear in the squares and products of voltages."""
    buses = operation.network.buses
    pairs = Pairs.of(operation.network.branches)
    square = operation.variable((operation.hours, len(buses.id)), buses.v_min_pu**2, buses.v_max_pu**2)
    product = _add_products(operation, pairs)
    _add_lifted_cuts(operation, pairs, square, product)
    return Lifted(pairs, square, product, add_flows(operation, pairs, square, product))


def add_pair_cones(operation: Operation, lifted: Lifted, where: Bools) -> None:
    """|V_i conj(V_j)|^2 <= |V_i|^2 |V_j|^2, for the hours and pairs in `where`."""
    low, high = (lifted.square[:, end][where] for end in (lifted.pairs.low, lifted.pairs.high))
    twice = 2 * lifted.product[where]
    operation.norm_at_most("voltage product", [twice.real, twice.imag, low - high], low + high)


def _add_products(operation: Operation, pairs: Pairs) -> Expression:
    """Each within the smallest box that its voltage and angle limits allow."""
    buses = operation.network.buses
    limited = _angle_limited(pairs)
    least = np.where(limited, pairs.angle_min_rad, -np.pi)
    most = np.where(limited, pairs.angle_max_rad, np.pi)
    # A sine or cosine peaks at an end of the range, or at a multiple of a right angle within it.
    angles = np.clip(np.pi / 2 * np.arange(-2, 3)[:, None], least, most)
    lengths = np.array([v[pairs.low] * v[pairs.high] for v in (buses.v_min_pu, buses.v_max_pu)])
    corners = lengths[:, None] * np.exp(1j * angles)

    def part(name: str, values: Floats) -> Expression:
        lower = values.min(axis=(0, 1))
        upper = values.max(axis=(0, 1))
        variable = operation.variable((operation.hours, len(limited)), lower, upper, implied="both")
        operation.nonnegative(f"least {name} product", (variable - lower)[:, limited], lazy=True)
        operation.nonnegative(f"greatest {name} product", (upper - variable)[:, limited], lazy=True)
        return variable

    return part("real", corners.real) + 1j * part("imaginary", corners.imag)


def _add_lifted_cuts(operation: Operation, pairs: Pairs, square: Expression, product: Expression) -> None:
    """Keep a product from shrinking where the angle is limited (Coffrin, Hijazi and Van Hentenryck, 2016)."""
    limited = _angle_limited(pairs)
    i = pairs.low[limited]
    j = pairs.high[limited]
    least = pairs.angle_min_rad[limited]
    most = pairs.angle_max_rad[limited]
    v_min = operation.network.buses.v_min_pu
    v_max = operation.network.buses.v_max_pu
    # At least |V_i| |V_j| times the cosine of half the angle's range.
    along = (product[:, limited] * np.exp(-0.5j * (least + most))).real
    # The secant of the square root: at most |V|.
    magnitude = (square + v_min * v_max) * (1 / (v_min + v_max))
    for name, corner in (("lower", v_min), ("upper", v_max)):
        envelope = magnitude[:, i] * corner[j] + magnitude[:, j] * corner[i] - corner[i] * corner[j]
        operation.nonnegative(f"{name} lifted cut", along - envelope * np.cos((most - least) / 2), lazy=True)


def _angle_limited(pairs: Pairs) -> Bools:
    return np.maximum(np.abs(pairs.angle_min_rad), np.abs(pairs.angle_max_rad)) <= np.pi / 2
