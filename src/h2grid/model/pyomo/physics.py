"""One hour of the network, in the variables of the paper's alternative formulation.

c_ii = |V_i|^2, c_ij = |V_i| |V_j| cos(theta_i - theta_j) and s_ij = -|V_i| |V_j| sin(theta_i - theta_j).
"""

import math
from typing import Any

import pyomo.environ as pyo

from h2grid.model.pyomo.equipment import Grid, add_steps, behind_taps, if_built
from h2grid.network.network import Network

AngleLimits = dict[tuple[int, int], tuple[float, float]]
# Without a limit, a global solver would have endless turns of the circle to search.
WIDEST_RAD = 2 * math.pi


def add_soc(h: Any, grid: Grid) -> None:
    """Add the relaxation (9), with what the angle limits of the standing branches imply for c and s."""
    _add_flows(h, grid, exact=False)
    for (i, j), (least, most) in _angle_limits(grid).items():
        # Angles that span more than half a turn do not lie on one side of any line.
        if most - least <= math.pi:
            cos = h.c[i, j]
            sin = -h.s[i, j]
            h.physics.add(sin * math.cos(least) >= cos * math.sin(least))
            h.physics.add(sin * math.cos(most) <= cos * math.sin(most))
            _add_lifted_cuts(h, grid.network, i, j, middle=(most + least) / 2, half_range=(most - least) / 2)


def add_ac(h: Any, grid: Grid) -> None:
    """Add the exact AC physics.

    The definitions of c and s stand for the consistency constraints (8), as few solvers have atan2.
    """
    buses = grid.network.buses
    _add_flows(h, grid, exact=True)
    _add_angles(h, grid)
    h.v = pyo.Var(h.buses, bounds=lambda h, i: (buses.v_min_pu[i], buses.v_max_pu[i]), initialize=1.0)
    for i in h.buses:
        h.physics.add(h.c[i, i] == h.v[i] ** 2)
    for i, j in h.pairs:
        h.physics.add(h.c[i, j] == h.v[i] * h.v[j] * pyo.cos(h.theta[i] - h.theta[j]))
        h.physics.add(h.s[i, j] == -h.v[i] * h.v[j] * pyo.sin(h.theta[i] - h.theta[j]))


def add_dc(h: Any, grid: Grid) -> None:
    """Add the DC model: no losses, no reactive power, no taps, and every voltage at 1."""
    network = grid.network
    branches = network.branches
    h.physics = pyo.ConstraintList()
    h.parts = pyo.VarList()
    _add_angles(h, grid)
    sent = dict.fromkeys(h.buses, 0)
    for k, (i, j) in enumerate(_ends(network)):
        susceptance = -(1 / complex(branches.r_pu[k], branches.x_pu[k])).imag or 1 / abs(branches.r_pu[k])
        across = h.across[k] if k in h.across else h.theta[i] - h.theta[j]
        flow = if_built(h, grid, k, susceptance * (across - branches.shift_rad[k]))
        sent[i] = sent[i] + flow
        sent[j] = sent[j] - flow
        if math.isfinite(branches.rating_pu[k]):
            rated_voltage = max(branches.rated_from_pu[k] or 1, branches.rated_to_pu[k] or 1)
            most = (branches.rating_pu[k] + h.added_rating[k]) / rated_voltage
            h.physics.add(flow <= most)
            h.physics.add(-flow <= most)
    for i in h.buses:
        h.physics.add(h.p_net[i] == network.buses.shunt_g_pu[i] + sent[i])


def _add_flows(h: Any, grid: Grid, exact: bool) -> None:
    """Add constraints (7), the thermal limits and the cone (9). The cone is implied under AC physics too."""
    network = grid.network
    buses = network.buses
    branches = network.branches
    h.physics = pyo.ConstraintList()
    h.parts = pyo.VarList()
    _add_products(h, grid)
    add_steps(h, grid)
    p_sent = dict.fromkeys(h.buses, 0)
    q_sent = dict.fromkeys(h.buses, 0)
    y_ff, y_ft, y_tf, y_tt = branches.admittances_pu()
    for k, (start, end) in enumerate(_ends(network)):
        squares, c, s_upwards = behind_taps(h, grid, k)
        for i, j, c_ii, own, mutual, rated_pu in (
            (start, end, squares[0], y_ff[k], y_ft[k], branches.rated_from_pu[k]),
            (end, start, squares[1], y_tt[k], y_tf[k], branches.rated_to_pu[k]),
        ):
            s = s_upwards if i < j else -s_upwards
            p = if_built(h, grid, k, own.real * c_ii + mutual.real * c - mutual.imag * s)
            q = if_built(h, grid, k, -own.imag * c_ii - mutual.imag * c - mutual.real * s)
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


def _add_products(h: Any, grid: Grid) -> None:
    """Add c and s with their cone. Parallel branches share those of their two buses, the lower one first."""
    v_min = grid.network.buses.v_min_pu
    v_max = grid.network.buses.v_max_pu
    h.pairs = pyo.Set(initialize=list(_angle_limits(grid)), dimen=2)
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


def _add_angles(h: Any, grid: Grid) -> None:
    branches = grid.network.branches
    h.theta = pyo.Var(h.buses, initialize=0.0)
    for i in h.buses:
        if grid.network.buses.is_reference[i]:
            h.theta[i].fix(0)
    for (i, j), (least, most) in _angle_limits(grid).items():
        h.physics.add((max(least, -WIDEST_RAD), h.theta[i] - h.theta[j], min(most, WIDEST_RAD)))
    # The angle across a circuit on offer is a variable, since `if_built` needs bounds.
    h.across = pyo.Var(list(grid.is_built), bounds=(-WIDEST_RAD, WIDEST_RAD))
    for k, is_built in grid.is_built.items():
        least = max(branches.angle_min_rad[k], -WIDEST_RAD)
        most = min(branches.angle_max_rad[k], WIDEST_RAD)
        h.physics.add(h.across[k] == h.theta[branches.from_bus[k]] - h.theta[branches.to_bus[k]])
        h.physics.add(h.across[k] >= least * is_built - WIDEST_RAD * (1 - is_built))
        h.physics.add(h.across[k] <= most * is_built + WIDEST_RAD * (1 - is_built))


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


def _angle_limits(grid: Grid) -> AngleLimits:
    """The tightest limits on theta_i - theta_j that hold in every plan, for each two joined buses i < j."""
    network = grid.network
    limits: AngleLimits = {}
    for k, (i, j) in enumerate(_ends(network)):
        least = -math.inf if k in grid.is_built else network.branches.angle_min_rad[k]
        most = math.inf if k in grid.is_built else network.branches.angle_max_rad[k]
        if i > j:
            i, j = j, i
            least, most = -most, -least
        known_least, known_most = limits.get((i, j), (least, most))
        limits[i, j] = max(least, known_least), min(most, known_most)
    return limits
