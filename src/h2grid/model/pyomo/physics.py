"""One hour of the network, in the variables of the paper's alternative formulation.

c_ii = |V_i|^2, c_ij = |V_i| |V_j| cos(theta_i - theta_j) and s_ij = -|V_i| |V_j| sin(theta_i - theta_j).
"""

import math
from typing import Any

import pyomo.environ as pyo

from h2grid.network.network import Network

AngleLimits = dict[tuple[int, int], tuple[float, float]]


def add_soc(h: Any, network: Network) -> None:
    """Add the relaxation (9), with what the angle limits imply for c and s."""
    _add_flows(h, network, exact=False)
    for (i, j), (least, most) in _angle_limits(network).items():
        # Angles that span more than half a turn do not lie on one side of any line.
        if most - least <= math.pi:
            cos = h.c[i, j]
            sin = -h.s[i, j]
            h.physics.add(sin * math.cos(least) >= cos * math.sin(least))
            h.physics.add(sin * math.cos(most) <= cos * math.sin(most))
            _add_lifted_cuts(h, network, i, j, middle=(most + least) / 2, half_range=(most - least) / 2)


def add_ac(h: Any, network: Network) -> None:
    """Add the exact AC physics.

    The definitions of c and s stand for the consistency constraints (8), as few solvers have atan2.
    """
    buses = network.buses
    _add_flows(h, network, exact=True)
    _add_angles(h, network)
    h.v = pyo.Var(h.buses, bounds=lambda h, i: (buses.v_min_pu[i], buses.v_max_pu[i]), initialize=1.0)
    for i in h.buses:
        h.physics.add(h.c[i, i] == h.v[i] ** 2)
    for i, j in h.pairs:
        h.physics.add(h.c[i, j] == h.v[i] * h.v[j] * pyo.cos(h.theta[i] - h.theta[j]))
        h.physics.add(h.s[i, j] == -h.v[i] * h.v[j] * pyo.sin(h.theta[i] - h.theta[j]))


def add_dc(h: Any, network: Network) -> None:
    """Add the DC model: no losses, no reactive power, and every voltage at 1."""
    branches = network.branches
    h.physics = pyo.ConstraintList()
    _add_angles(h, network)
    sent = dict.fromkeys(h.buses, 0)
    for k, (i, j) in enumerate(_ends(network)):
        susceptance = -(1 / complex(branches.r_pu[k], branches.x_pu[k])).imag or 1 / abs(branches.r_pu[k])
        flow = susceptance * (h.theta[i] - h.theta[j] - branches.shift_rad[k])
        sent[i] = sent[i] + flow
        sent[j] = sent[j] - flow
        if math.isfinite(branches.rating_pu[k]):
            rated_voltage = max(branches.rated_from_pu[k] or 1, branches.rated_to_pu[k] or 1)
            most = (branches.rating_pu[k] + h.added_rating[k]) / rated_voltage
            h.physics.add(flow <= most)
            h.physics.add(-flow <= most)
    for i in h.buses:
        h.physics.add(h.p_net[i] == network.buses.shunt_g_pu[i] + sent[i])


def _add_flows(h: Any, network: Network, exact: bool) -> None:
    """Add constraints (7), the thermal limits and the cone (9). The cone is implied under AC physics too."""
    buses = network.buses
    branches = network.branches
    h.physics = pyo.ConstraintList()
    _add_products(h, network)
    p_sent = dict.fromkeys(h.buses, 0)
    q_sent = dict.fromkeys(h.buses, 0)
    y_ff, y_ft, y_tf, y_tt = branches.admittances_pu()
    for k, (start, end) in enumerate(_ends(network)):
        for i, j, own, mutual, rated_pu in (
            (start, end, y_ff[k], y_ft[k], branches.rated_from_pu[k]),
            (end, start, y_tt[k], y_tf[k], branches.rated_to_pu[k]),
        ):
            c, s = (h.c[i, j], h.s[i, j]) if i < j else (h.c[j, i], -h.s[j, i])
            p = own.real * h.c[i, i] + mutual.real * c - mutual.imag * s
            q = -own.imag * h.c[i, i] - mutual.imag * c - mutual.real * s
            p_sent[i] = p_sent[i] + p
            q_sent[i] = q_sent[i] + q
            rating = branches.rating_pu[k]
            added = h.added_rating[k]
            square = h.c[i, i]
            if not math.isfinite(rating):
                continue
            if not rated_pu:
                _limit_norm(h, [p, q], rating + added, rating)
                continue
            # Without an upgrade, this cone is the limit on the current itself.
            parts = [rated_pu * p, rated_pu * q, rating * (square - 1) / 2]
            most = rating * (square + 1) / 2 + buses.v_max_pu[i] * added
            active, reactive, _ = _limit_norm(h, parts, most, rating / 2)
            if exact and not added.is_fixed():
                h.physics.add(active**2 + reactive**2 <= (rating + added) ** 2 * square)
    for i in h.buses:
        h.physics.add(h.p_net[i] == buses.shunt_g_pu[i] * h.c[i, i] + p_sent[i])
        h.physics.add(h.q_net[i] == -buses.shunt_b_pu[i] * h.c[i, i] + q_sent[i])


def _add_products(h: Any, network: Network) -> None:
    """Add c and s with their cone. Parallel branches share those of their two buses, the lower one first."""
    v_min = network.buses.v_min_pu
    v_max = network.buses.v_max_pu
    h.pairs = pyo.Set(initialize=list(_angle_limits(network)), dimen=2)
    h.flows = pyo.VarList()

    def bounds(h: Any, i: int, j: int) -> tuple[float, float]:
        most = v_max[i] * v_max[j]
        least = v_min[i] ** 2 if i == j else -most
        return least, most

    h.c = pyo.Var([*((i, i) for i in h.buses), *h.pairs], bounds=bounds)
    h.s = pyo.Var(h.pairs, bounds=bounds)
    for i, j in h.pairs:
        h.physics.add(h.c[i, j] ** 2 + h.s[i, j] ** 2 <= h.c[i, i] * h.c[j, j])


def _limit_norm(h: Any, parts: list[Any], limit: Any, least: float) -> list[Any]:
    """Keep the norm of `parts` within `limit`, which is never below `least`.

    The parts get variables of their own, which it returns. Or a solver may not see that this is convex.
    """
    own = [h.flows.add() for _ in parts]
    most = pyo.value(limit) if limit.is_fixed() else h.flows.add()
    for variable, part in zip(own, parts, strict=True):
        h.physics.add(variable == part)
    if not limit.is_fixed():
        most.setlb(least)
        h.physics.add(most == limit)
    h.physics.add(sum(variable**2 for variable in own) <= most**2)
    return own


def _add_angles(h: Any, network: Network) -> None:
    h.theta = pyo.Var(h.buses, initialize=0.0)
    for i in h.buses:
        if network.buses.is_reference[i]:
            h.theta[i].fix(0)
    for (i, j), (least, most) in _angle_limits(network).items():
        # Without a limit, a global solver would have endless turns of the circle to search.
        h.physics.add((max(least, -2 * math.pi), h.theta[i] - h.theta[j], min(most, 2 * math.pi)))


def _add_lifted_cuts(h: Any, network: Network, i: int, j: int, middle: float, half_range: float) -> None:
    """Add the two lifted nonlinear cuts of Coffrin, Hijazi and Van Hentenryck, as in PGLib's baseline."""
    low = network.buses.v_min_pu
    high = network.buses.v_max_pu
    sum_i = low[i] + high[i]
    sum_j = low[j] + high[j]
    cos = math.cos(half_range)
    along = sum_i * sum_j * (h.c[i, j] * math.cos(middle) - h.s[i, j] * math.sin(middle))
    for v, other in ((high, low), (low, high)):
        squares = v[j] * sum_j * h.c[i, i] + v[i] * sum_i * h.c[j, j]
        h.physics.add(along >= cos * (squares + v[i] * v[j] * (other[i] * other[j] - v[i] * v[j])))


def _ends(network: Network) -> list[tuple[int, int]]:
    return list(zip(network.branches.from_bus.tolist(), network.branches.to_bus.tolist(), strict=True))


def _angle_limits(network: Network) -> AngleLimits:
    """The tightest limits on theta_i - theta_j, for each two joined buses i < j."""
    limits: AngleLimits = {}
    for k, (i, j) in enumerate(_ends(network)):
        least = network.branches.angle_min_rad[k]
        most = network.branches.angle_max_rad[k]
        if i > j:
            i, j = j, i
            least, most = -most, -least
        known_least, known_most = limits.get((i, j), (least, most))
        limits[i, j] = max(least, known_least), min(most, known_most)
    return limits
