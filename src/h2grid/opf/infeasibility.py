"""Where a network cannot run: the dispatch that comes nearest, and what it breaks, in words."""

from dataclasses import replace
from itertools import groupby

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
NAMED, NAMED_HOURS = 5, 6


def nearest_dispatch(problem: GridProblem) -> tuple[GridSolution, str]:
    """One that breaks the balances and the network's limits least, whatever it costs, and what it breaks."""
    free = replace(problem.devices, cost=0 * problem.devices.cost)
    found = solve(replace(problem, devices=free, typical_price=1.0), NEAREST)
    x, voltage = found.point.x, found.point.log_voltage
    network = problem.network.reinforced(problem.added_rating.value(x))
    flow = PowerFlow(network, np.exp(voltage.real), voltage.imag, problem.injection.value(x))
    return found, "" if found.status in ("Solved", "AtRest") else _describe_violations(flow)


def _describe_violations(flow: PowerFlow) -> str:
    """The largest, each with its place, its limit, its excess and its hours."""
    excesses = flow.excesses_pu()
    # An interior point leaves traces in rows that it need not break.
    least = max(RESIDUAL_LIMIT_PU, 1e-3 * flow.residual_pu())
    broken = [
        (excess[:, k].max(), kind, k)
        for kind, excess in excesses.items()
        for k in np.flatnonzero(excess.max(axis=0) > least).tolist()
    ]
    parts = [
        _describe(flow, kind, k, worst) + _hours(excesses[kind][:, k], least)
        for worst, kind, k in sorted(broken, reverse=True)[:NAMED]
    ]
    return "; ".join(parts + [f"and {len(broken) - NAMED} more"] * (len(broken) > NAMED))


def _describe(flow: PowerFlow, kind: str, k: int, excess_pu: float) -> str:
    network = flow.network
    buses, branches, power = network.buses, network.branches, excess_pu * network.base_mva
    match kind.split():
        case ["rating"]:
            rating_pu = branches.rating_pu[k]
            limit = f"its rating of {rating_pu * network.base_mva:.4g} MVA"
            return f"{branches.id[k]} exceeds {limit} by {power:.3g} MVA ({100 * excess_pu / rating_pu:.3g}%)"
        case [side, "angle"]:
            limit_rad = (branches.angle_max_rad if side == "upper" else branches.angle_min_rad)[k]
            limit = f"its {side} angle limit of {np.degrees(limit_rad):.4g} degrees"
            return f"{branches.id[k]} passes {limit} by {np.degrees(excess_pu):.3g}"
        case [side, "voltage"]:
            limit_pu = (buses.v_max_pu if side == "upper" else buses.v_min_pu)[k]
            limit = f"its {side} voltage limit of {limit_pu:.4g} p.u."
            return f"bus {buses.id[k]} passes {limit} by {excess_pu:.3g}"
    amount = f"{power:.3g} {'MW' if kind.startswith('active') else 'MVAr'}"
    mismatch = f"has {amount} too much" if kind.endswith("surplus") else f"lacks {amount}"
    return f"bus {buses.id[k]} {mismatch}"


def _hours(excess: Floats, least: float) -> str:
    if len(excess) == 1:
        return ""
    hours = np.flatnonzero(excess > least)
    others = f", the worst of hours {_spans(hours)}" if len(hours) > 1 else ""
    return f" in hour {excess.argmax()}{others}"


def _spans(hours: Ints) -> str:
    runs = [
        [hour for _, hour in run] for _, run in groupby(enumerate(hours.tolist()), lambda at: at[1] - at[0])
    ]
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(spans[:NAMED_HOURS]) + " and others" * (len(spans) > NAMED_HOURS)
