"""How the devices of one hour would answer other prices. It steers a cut, which is valid whatever it says."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2grid.algebra.box import Box
from h2grid.algebra.expression import Expression, concatenate
from h2grid.algebra.problem import Cone, Problem
from h2grid.common.arrays import Complexes, Floats
from h2grid.opf.hourly.problem import GridPoint, GridProblem


class Changes(NamedTuple):
    """The ways in which an hour can depart from the AC solution, each with its cost and its range.

    The ports are the active injections, then the reactive ones, and then the added ratings.
    """

    ports: sparse.csc_array
    """What a unit of each change adds to each port."""
    cost: Floats
    least: Floats
    most: Floats


class HourlyDevices:
    """Cuts single hours out of a problem, around an AC solution and at its capacities."""

    def __init__(
        self, problem: GridProblem, point: GridPoint, other_plans: Box, other_ratings: Floats
    ) -> None:
        """`other_plans` is by how much other plans may change each hour's injections, and `other_ratings` the
        least and the most by which they may change the ratings.
        """
        devices = problem.devices
        self._other_plans = other_plans
        self._other_ratings = other_ratings
        self._buses = problem.injection.shape[1]
        self._injection = problem.injection.ravel().matrix(len(point.x))

        self._cost = devices.tangent_cost(point.x, point.duals)

        lower, upper = _implied_bounds(devices.fixed("capacity", point.x[devices.columns["capacity"]]))
        self._least = (lower - point.x).clip(max=0)
        self._most = (upper - point.x).clip(min=0)

    def changes(self, hour: int, prices: Complexes, rating_prices: Floats) -> Changes:
        """The devices' own changes, and those of other plans, which are on offer at these prices.

        That offer keeps the cut's prices near these, so that the cut is strong for other plans too.
        """
        injection = self._injection[hour * self._buses : (hour + 1) * self._buses].tocoo()
        columns, position = np.unique(injection.col, return_inverse=True)
        offer_cost = as_ports(prices, rating_prices)
        offers = np.arange(len(offer_cost))
        values = np.concatenate([injection.data.real, injection.data.imag, np.ones(len(offers))])
        port = np.concatenate([injection.row, self._buses + injection.row, offers])
        change = np.concatenate([position, position, len(columns) + offers])
        down, up = map(as_ports, self._other_plans[hour].corners(), self._other_ratings)
        return Changes(
            ports=sparse.csc_array((values, (port, change))),
            cost=np.append(self._cost[columns], offer_cost),
            least=np.append(self._least[columns], down.clip(max=0)),
            most=np.append(self._most[columns], up.clip(min=0)),
        )


def as_ports(power: Complexes, rating: Floats) -> Floats:
    """Join the active and the reactive parts of `power` with `rating`, in the order of the ports."""
    return np.concatenate([power.real, power.imag, rating])


def _implied_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """Narrow each variable's bounds to what each inequality allows, whatever its other variables do."""
    inequalities = [c for c in problem.constraints if c.cone is Cone.NONNEGATIVE]
    rows = concatenate(
        [Expression.of([]), *(Expression.affine(c.matrix, c.offset[:, 0]) for c in inequalities)]
    )
    rows = rows.merged
    room = rows.span(problem.lower, problem.upper)[1].clip(min=0)[rows.entry] / np.abs(rows.coefficient)
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    rising = rows.coefficient > 0
    np.maximum.at(lower, rows.column[rising], (problem.upper[rows.column] - room)[rising])
    np.minimum.at(upper, rows.column[~rising], (problem.lower[rows.column] + room)[~rising])
    return lower, upper
