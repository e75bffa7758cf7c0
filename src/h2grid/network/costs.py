"""Generator costs as files state them, for MW and an hour, and their per-unit form."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.errors import InputError
from h2grid.network.network import CostKinks, Generators

# Points rounded for print can bend a straight cost by about this share of its slope.
SLOPE_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Cost:
    """A generator's convex hourly cost. A kink is an output in MW and the extra cost of a MWh above it."""

    fixed: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    kinks: tuple[tuple[float, float], ...] = ()


def polynomial_cost(coefficients: Floats, generator: str) -> Cost:
    """A convex cost of at most second degree, from its coefficients with the constant first."""
    _require_finite(coefficients, generator)
    fixed, linear, quadratic = np.pad(coefficients, (0, 3))[:3].tolist()
    if coefficients[3:].any():
        raise InputError(f"the cost of {generator} is cubic or higher. Give a quadratic or piecewise one.")
    if quadratic < 0:
        raise InputError(f"the cost of {generator} is not convex. Make its quadratic term zero or more.")
    return Cost(fixed, linear, quadratic)


def piecewise_cost(output_mw: Floats, cost_per_h: Floats, generator: str) -> Cost:
    """A convex piecewise-linear cost from its corners. The outer segments continue beyond them."""
    _require_finite(np.append(output_mw, cost_per_h), generator)
    if len(output_mw) < 2 or (np.diff(output_mw) <= 0).any():
        raise InputError(
            f"the piecewise cost of {generator} has no clear segments. "
            "Give two or more points, in order of rising output."
        )
    slopes = np.diff(cost_per_h) / np.diff(output_mw)
    _require_finite(slopes, generator)
    rising = np.maximum.accumulate(slopes)
    if (rising - slopes > SLOPE_TOLERANCE * np.abs(rising)).any():
        raise InputError(f"the piecewise cost of {generator} is not convex. Make its slopes rise.")
    kinks = zip(output_mw[1:-1].tolist(), np.diff(rising).tolist(), strict=True)
    return Cost(
        fixed=float(cost_per_h[0] - slopes[0] * output_mw[0]),
        linear=float(slopes[0]),
        kinks=tuple((at_mw, extra) for at_mw, extra in kinks if extra > 0),
    )


def generators_pu(
    names: Iterable[str],
    series: Iterable[str],
    bus: Ints,
    limits: Iterable[Floats],
    costs: Sequence[Cost],
    is_external_grid: Bools,
    base_mva: float,
) -> Generators:
    """Generators per unit, from their costs and their `limits`: P min, P max, Q min, Q max in MW and Mvar."""
    p_min, p_max, q_min, q_max = (limit / base_mva for limit in limits)
    return Generators(
        id=tuple(names),
        bus=bus,
        p_min_pu=p_min,
        p_max_pu=p_max,
        q_min_pu=q_min,
        q_max_pu=q_max,
        cost_fixed=np.array([cost.fixed for cost in costs]) / base_mva,
        cost_linear=np.array([cost.linear for cost in costs]),
        cost_quadratic=np.array([cost.quadratic for cost in costs]) * base_mva,
        is_external_grid=is_external_grid,
        follows=("",) * len(bus),
        series=tuple(series),
    )


def cost_kinks(costs: Sequence[Cost], base_mva: float) -> CostKinks:
    """The corners of all piecewise-linear costs, per unit."""
    rows = [(generator, *kink) for generator, cost in enumerate(costs) for kink in cost.kinks]
    generator, at_mw, extra_slope = np.reshape(rows, (-1, 3)).T
    return CostKinks(generator.astype(np.int64), at_mw / base_mva, extra_slope)


def _require_finite(numbers: Floats, generator: str) -> None:
    if not np.isfinite(numbers).all():
        raise InputError(f"the cost of {generator} has a missing or infinite number. Give its value.")
