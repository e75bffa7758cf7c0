"""Which of the network's limits holds a solved hour back most, by the solver's duals."""

import numpy as np

from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.problem import GridPoint, GridProblem


def dearest_limits(problem: GridProblem, point: GridPoint) -> list[tuple[str, str]]:
    """For each hour, the kind and the element of the limit whose range would be worth most to double."""
    grid = grid_of(problem)
    buses = problem.network.buses
    branches = problem.network.branches
    names = [("rating", branches.id[k]) for k in grid.branch]
    ranges = list(grid.rating)
    between = dict(zip(map(frozenset, branches.ends()[0].T.tolist()), branches.id, strict=True))
    for bus, other, slope in zip(
        grid.bounds.bus.tolist(), grid.bounds.other.tolist(), grid.slope, strict=True
    ):
        if slope.imag:
            names.append(("angle", between[frozenset((bus, other))]))
            ranges.append(1.0)
        else:
            names.append(("lower voltage" if slope.real > 0 else "upper voltage", f"bus {buses.id[bus]}"))
            ranges.append(buses.v_max_pu[bus] - buses.v_min_pu[bus])
    if not names:
        return [("none", "")] * len(point.prices)
    return [names[k] for k in np.argmax(np.abs(point.limit_duals) * ranges, axis=1)]
