"""The primal-dual interior-point method, with Mehrotra's corrector and a step length for each hour.

Its constants are in the programme's units, in which a typical load and a typical price are 1.
"""

from statistics import median_low
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.opf.hourly.effort import Effort, Errors, Penalties, Progress
from h2grid.opf.hourly.newton import Newton
from h2grid.opf.hourly.pairs import (
    Move,
    Pairs,
    add_compliance,
    add_slacks,
    advanced,
    foresee,
    move_towards,
    pairs_within,
)
from h2grid.opf.hourly.problem import GridPoint, GridProblem, GridSolution
from h2grid.opf.hourly.programme import Programme, Values
from h2grid.solvers.deadline import NEVER, Deadline

TO_BOUNDARY = 0.995
LEAST_COMPLIANCE = 1e-9
# Above the typical cost, since the dearest plant that runs sets a price.
FIRST_PRICE = 2
# The barrier falls to no less than these shares of itself and of infeasibility^1.5, or the iterates jam.
LEAST_BARRIER_SHARE, BARRIER_PER_INFEASIBILITY = 0.01, 0.01
# If the infeasibility holds the barrier above this share of the products, no prediction could lower it much.
NO_ROOM = 0.8
# For each bus: what a step may leave of its hour's rows unmet, if that is more than before.
ALLOWED_MISS, HALVINGS = 0.3, 10
# An hour is damped more after a step below the first of these, and less after one above the second.
SHORT_STEP, LONG_STEP = 0.1, 0.35
DAMPING_DECAY, LEAST_RAISED_DAMPING, MOST_RAISED_DAMPING = 2.5, 0.5, 30.0
SETTLING_GROWTH, MOST_SETTLING_DAMPING = 1.3, 1e3
# The penalty on a balance is this many times the dearest cost, which counts as at least the second figure.
PENALTY, LEAST_DEAREST = 1e3, 30


def solve(
    problem: GridProblem,
    effort: Effort,
    start: GridPoint | None = None,
    deadline: Deadline = NEVER,
    threads: int = 1,
) -> GridSolution:
    """A local optimum, or the point at which the method gave up."""
    programme = Programme(problem)
    progress = Progress(effort, programme)
    with np.errstate(all="ignore"):
        iterate = _Iterate(programme, effort, start, threads)
        while not (status := progress.verdict(iterate.at.cost, iterate.errors)):
            if deadline.passed or not iterate.advance(overdue=progress.iterations - effort.patience):
                status = "MaxTime" if deadline.passed else "NumericalError"
                break
    return GridSolution(programme.unscaled(iterate.at.point, iterate.duals), status, progress.iterations)


class _Direction(NamedTuple):
    point: Floats
    duals: Floats
    pairs: Move


class _Iterate:
    """A point with its duals and its pairs. Step lengths are by hour, and the outer unknowns' is last."""

    def __init__(self, programme: Programme, effort: Effort, start: GridPoint | None, threads: int) -> None:
        self._programme, self._tolerance = programme, effort.tolerance
        self._newton = Newton(programme, threads)
        self._hour_of_row, self._hour_of_point = self._newton.layout.hours_of(programme)
        least, most = _dual_limits(programme, effort.penalties)
        self._pairs = pairs = pairs_within(least, most, self._hour_of_row)
        self._penalised = np.flatnonzero(pairs.penalty)
        self._barrier, self._damping = effort.first_barrier, np.zeros(programme.hours)
        if start:
            self.at, duals = _warm_start(programme, pairs, self._barrier, start)
        else:
            self.at, duals = _cold_start(programme, self._barrier)
        self.duals = duals.clip(least / 2, most / 2)
        pairs.margin[:] = pairs.sign * self.duals[pairs.row] + pairs.penalty
        pairs.slack[:] = self._barrier / pairs.margin
        self._miss = self._missed(self.at, pairs.slack)
        self._measure()

    def advance(self, overdue: int) -> bool:
        """Take a step, unless none that is finite can be found."""
        pairs, least = self._pairs, np.full(self._programme.rows, LEAST_COMPLIANCE)
        self._newton.factor(self.at, self.duals, add_compliance(pairs, least), self._damping)
        if self.errors.is_optimal(self._tolerance):
            # Only the rows are left to mend. Along a flat cost, a full step would bend them anew each time.
            step = self._direction(0 * self._descent, pairs.slack * pairs.margin, refine=False)
        else:
            # Rounding error shows only near the end.
            refine = self.errors.at_last_barrier(self._tolerance)
            step = self._direction(self._descent, self._predict(), refine)
        if not np.isfinite(step.point.sum() + step.duals.sum()):
            return False
        reach = TO_BOUNDARY * step.pairs.primal_reach
        shares = self._search_line(step, _lengths(reach))
        dual = shares * _lengths(TO_BOUNDARY * step.pairs.dual_reach)
        self.duals = advanced(self.duals, step.duals, self._hour_of_row, dual)
        pairs.margin[:] = advanced(pairs.margin, step.pairs.margin, pairs.hour, dual)
        self._adapt_damping((shares * np.minimum(reach, 1))[:-1], overdue)
        self._measure()
        return True

    def _predict(self) -> Floats:
        """The products to aim for. How far a step straight to the optimum gets says how low they may be."""
        pairs, errors = self._pairs, self.errors
        floor = min(self._barrier, BARRIER_PER_INFEASIBILITY * errors.infeasibility**1.5)
        if floor > NO_ROOM * errors.product:
            self._barrier = max(floor, self._tolerance)
            return np.full(len(pairs.row), self._barrier)
        affine = self._direction(self._descent, np.zeros(len(pairs.row)), refine=False).pairs
        product, missed = foresee(pairs, affine, _lengths(affine.primal_reach), _lengths(affine.dual_reach))
        share = max(min(product / errors.product, 1) ** 3, LEAST_BARRIER_SHARE)
        self._barrier = max(share * errors.product, floor, self._tolerance)
        return self._barrier - missed

    def _direction(self, pull: Floats, products: Floats, refine: bool) -> _Direction:
        miss = add_slacks(self._pairs, products / self._pairs.margin, -self.at.rows)
        found = self._newton.solve(pull, miss)
        point, duals = self._newton.refined(pull, miss, *found) if refine else found
        return _Direction(point, duals, move_towards(self._pairs, products, duals, self._programme.hours))

    def _search_line(self, step: _Direction, lengths: Floats) -> Floats:
        """Step, but less in each hour whose rows bend too far from their tangents. Returns the shares."""
        programme, pairs, shares = self._programme, self._pairs, np.ones(len(lengths))
        before, allowed = self._miss, ALLOWED_MISS * programme.buses
        for _ in range(HALVINGS):
            at = programme.values(advanced(self.at.point, step.point, self._hour_of_point, lengths * shares))
            slack = advanced(pairs.slack, step.pairs.slack, pairs.hour, lengths * shares)
            self._miss = self._missed(at, slack)
            if self._miss.sum() <= allowed:
                break
            if (within := self._by_hour(self._miss) <= np.maximum(self._by_hour(before), allowed)).all():
                break
            shares[:-1][~within] /= 2
        self.at, pairs.slack[:] = at, slack
        return shares

    def _adapt_damping(self, steps: Floats, overdue: int) -> None:
        """As in a trust region, an hour that could step only a little is damped more, if losses pay in it."""
        used = self._newton.damping
        if not used.any() and steps.min() > SHORT_STEP:
            self._damping = used.copy()
            return
        losses_pay = self._programme.balances(self.duals).real.min(axis=1) < 0
        raised = np.where(steps > SHORT_STEP, used, np.maximum(2 * used, LEAST_RAISED_DAMPING * losses_pay))
        damping = np.where(steps > LONG_STEP, used / DAMPING_DECAY, np.minimum(raised, MOST_RAISED_DAMPING))
        if overdue > 0:
            settling = min(LEAST_RAISED_DAMPING * SETTLING_GROWTH**overdue, MOST_SETTLING_DAMPING)
            damping = np.maximum(damping, settling * (used > LEAST_RAISED_DAMPING / 2))
        self._damping = damping * (damping > 1e-6)

    def _missed(self, at: Values, slack: Floats) -> Floats:
        return np.abs(add_slacks(self._pairs, slack, -at.rows))

    def _by_hour(self, miss: Floats) -> Floats:
        balances, limits = self._programme.balances(miss).view(float), self._programme.limits(miss)
        return balances.sum(axis=1) + limits.sum(axis=1)

    def _measure(self) -> None:
        slack, self._descent = self._pairs.slack, self._programme.descent(self.at, self.duals)
        product, broken = float(slack @ self._pairs.margin) / len(slack), slack[self._penalised].max()
        self.errors = Errors(self._miss.max(), np.abs(self._descent).max(), product, broken)


def _lengths(reach: Floats) -> Floats:
    """No hour goes further than the outer unknowns, and they go no further than half of the hours can."""
    *hours, outer = reach.tolist()
    return np.minimum(reach, min(1, outer, median_low(hours)))


def _dual_limits(programme: Programme, penalties: Penalties | None) -> tuple[Floats, Floats]:
    """A row that may be broken at a penalty has a dual of at most that penalty."""
    dearest = np.abs(programme.linear_cost).max(initial=LEAST_DEAREST)
    balance, thermal, bound = penalties or (PENALTY * dearest, np.inf, np.inf)
    least, most = np.zeros(programme.rows), np.full(programme.rows, np.inf)
    least[: programme.device_rows][programme.is_equation] = -np.inf
    programme.balances(least).view(float)[:], programme.balances(most).view(float)[:] = -balance, balance
    programme.limits(most)[:] = bound
    programme.thermal(most)[:] = thermal
    return least, most


def _cold_start(programme: Programme, barrier: float) -> tuple[Values, Floats]:
    at = programme.values(programme.flat_start())
    slack = at.rows.clip(min=1)
    programme.limits(slack)[:] = programme.limits(at.rows).clip(min=0.01)
    # A row on one column keeps its own slack, and so holds at every iterate.
    single = np.flatnonzero(np.diff(programme.matrix.indptr[: programme.device_rows + 1]) == 1)
    slack[single] = np.where(at.rows[single] > 0, at.rows[single], 1)
    duals = barrier / slack
    duals[: programme.device_rows][programme.is_equation] = 0
    programme.balances(duals)[:] = FIRST_PRICE
    return at, duals


def _warm_start(
    programme: Programme, pairs: Pairs, barrier: float, start: GridPoint
) -> tuple[Values, Floats]:
    """Each inequality moves to the central path, by a change in the smaller of its slack and its dual."""
    at, duals = programme.scaled(start)
    rows, root = pairs.row[pairs.penalty == 0], np.sqrt(barrier)
    slack, dual = at.rows[rows], duals[rows]
    duals[rows] = np.where(dual > slack, dual.clip(min=root), barrier / slack.clip(min=root))
    return at, duals
