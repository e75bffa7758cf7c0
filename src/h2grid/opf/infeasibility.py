"""Where a network cannot run: the dispatch that comes nearest, and what it breaks, in words."""

from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Floats, Ints
from h2grid.opf.hourly.effort import Effort, Penalties
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridProblem, GridSolution
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU, PowerFlow

# An overload counts at both ends of its branch. A balance costs more, so that the limit at fault is named.
# A voltage or an angle moves about a tenth as much as the power that drives it.
# With no cost to lower, the solve may rest at any point that is nearly feasible.
NEAREST = Effort(first_barrier=0.3, least_gain=np.inf, penalties=Penalties(balance=4, thermal=1, bound=10))
FEASIBLE_STATUSES = ("Solved", "AtRest")
MOST_VIOLATIONS_NAMED = 5
MOST_SPANS_NAMED = 6


def nearest_dispatch(problem: GridProblem) -> tuple[GridSolution, str]:
    """Find the dispatch that breaks the balances and the network's limits least, whatever it costs.

    It also returns what that dispatch breaks, in words. They are empty if it is feasible.
    """
    without_costs = replace(problem.devices, cost=0 * problem.devices.cost)
    found = solve(replace(problem, devices=without_costs, typical_price=1.0), NEAREST)
    if found.status in FEASIBLE_STATUSES:
        return found, ""
    point = found.point
    network = problem.network.reinforced(problem.added_rating.value(point.x))
    magnitude = np.exp(point.log_voltage.real)
    flow = PowerFlow(network, magnitude, point.log_voltage.imag, problem.injection.value(point.x))
    return found, _describe_violations(flow)


def _describe_violations(flow: PowerFlow) -> str:
    """Describe the largest violations, each with its place, its limit, its excess and its hours."""
    excesses = flow.excesses_pu()
    # An interior point leaves traces in rows that it need not break.
    least_pu = max(RESIDUAL_LIMIT_PU, 1e-3 * flow.residual_pu())
    violations = [
        (excess[:, k].max(), kind, k)
        for kind, excess in excesses.items()
        for k in np.flatnonzero(excess.max(axis=0) > least_pu).tolist()
    ]
    violations.sort(reverse=True)
    parts = [
        _describe_violation(flow, kind, k, worst_pu) + _describe_hours(excesses[kind][:, k], least_pu)
        for worst_pu, kind, k in violations[:MOST_VIOLATIONS_NAMED]
    ]
    if len(violations) > len(parts):
        parts.append(f"and {len(violations) - len(parts)} more")
    return "; ".join(parts)


def _describe_violation(flow: PowerFlow, kind: str, k: int, excess_pu: float) -> str:
    """Describe a violation at bus or branch `k`. Its `kind` is a key of `PowerFlow.excesses_pu`."""
    network = flow.network
    buses = network.buses
    branches = network.branches
    excess_mva = excess_pu * network.base_mva
    match kind.split():
        case ["rating"]:
            rating_pu = branches.rating_pu[k]
            limit = f"its rating of {rating_pu * network.base_mva:.4g} MVA"
            excess_pct = 100 * excess_pu / rating_pu
            return f"{branches.id[k]} exceeds {limit} by {excess_mva:.3g} MVA ({excess_pct:.3g}%)"
        case [side, "angle"]:
            limit_rad = branches.angle_max_rad[k] if side == "upper" else branches.angle_min_rad[k]
            limit = f"its {side} angle limit of {np.degrees(limit_rad):.4g} degrees"
            return f"{branches.id[k]} passes {limit} by {np.degrees(excess_pu):.3g}"
        case [side, "voltage"]:
            limit_pu = buses.v_max_pu[k] if side == "upper" else buses.v_min_pu[k]
            limit = f"its {side} voltage limit of {limit_pu:.4g} p.u."
            return f"bus {buses.id[k]} passes {limit} by {excess_pu:.3g}"
    unit = "MW" if kind.startswith("active") else "MVAr"
    if kind.endswith("surplus"):
        return f"bus {buses.id[k]} has {excess_mva:.3g} {unit} too much"
    return f"bus {buses.id[k]} lacks {excess_mva:.3g} {unit}"


def _describe_hours(excess_pu: Floats, least_pu: float) -> str:
    """Name the worst hour of a violation, and any others. A single period needs no hour."""
    if len(excess_pu) == 1:
        return ""
    hours = np.flatnonzero(excess_pu > least_pu)
    text = f" in hour {excess_pu.argmax()}"
    if len(hours) > 1:
        text += f", the worst of hours {_describe_spans(hours)}"
    return text


def _describe_spans(hours: Ints) -> str:
    """Write sorted hours as spans, such as `0-3, 7`."""
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    text = ", ".join(spans[:MOST_SPANS_NAMED])
    if len(spans) > MOST_SPANS_NAMED:
        text += " and others"
    return text
