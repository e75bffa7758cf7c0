"""The primal-dual interior-point method, with Mehrotra's corrector and a step length for each hour.

The method is like Ipopt's (Wächter and Biegler, 2006), and the corrector is that of Mehrotra (1992). Each
inequality has a slack and a dual. Both stay positive, and their product follows a falling barrier to zero.

The constants are in the programme's units, in which a typical load and a typical price are 1.
"""

from statistics import median_low
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.opf.hourly.complementarity import (
    Complementarity,
    SlackStep,
    add_compliance,
    add_slacks,
    advanced,
    conditions_within,
    products_after,
    step_towards,
)
from h2grid.opf.hourly.effort import Effort, Errors, Penalties, Progress
from h2grid.opf.hourly.newton import Newton
from h2grid.opf.hourly.problem import GridPoint, GridProblem, GridSolution
from h2grid.opf.hourly.programme import Programme, Values
from h2grid.solvers.deadline import NEVER, Deadline

# A step goes at most this share of the way to where a slack or a margin is zero.
TO_BOUNDARY = 0.995
# Every row has this compliance, even an equation. It regularises the Newton matrix.
LEAST_COMPLIANCE = 1e-9
# The nodal price of a cold start. It is above the typical cost, since the dearest plant that runs sets it.
FIRST_PRICE = 2
# The barrier falls to no less than this share of the mean product,
LEAST_BARRIER_SHARE = 0.01
# and to no less than this share of infeasibility^1.5. Otherwise the iterates jam at their bounds.
BARRIER_PER_INFEASIBILITY = 0.01
# The predictor is skipped if the infeasibility holds the barrier above this share of the mean product.
SKIP_PREDICTOR_ABOVE = 0.8
# The line search lets a step raise an hour's residuals up to this sum for each bus.
ALLOWED_RESIDUAL = 0.3
HALVINGS = 10
# An hour is damped more after a short step, and less after a long one.
SHORT_STEP = 0.1
LONG_STEP = 0.35
DAMPING_DECAY = 2.5
LEAST_RAISED_DAMPING = 0.5
MOST_RAISED_DAMPING = 30.0
# After the effort's patience, damping grows by this factor in each iteration, up to a limit.
SETTLING_GROWTH = 1.3
MOST_SETTLING_DAMPING = 1e3
# The penalty on a balance is this many times the dearest cost, which counts as at least `LEAST_DEAREST`.
PENALTY = 1e3
LEAST_DEAREST = 30


def solve(
    problem: GridProblem,
    effort: Effort,
    start: GridPoint | None = None,
    deadline: Deadline = NEVER,
    threads: int = 1,
) -> GridSolution:
    """Find a local optimum. If the method gives up, it returns the point at which it did."""
    programme = Programme(problem)
    progress = Progress(effort, programme)
    with np.errstate(all="ignore"):
        iterate = _Iterate(programme, effort, start, threads)
        while not (status := progress.verdict(iterate.at.cost, iterate.errors)):
            if deadline.passed or not iterate.advance(past_patience=progress.iterations - effort.patience):
                status = "MaxTime" if deadline.passed else "NumericalError"
                break
    return GridSolution(programme.unscaled(iterate.at.point, iterate.duals), status, progress.iterations)


class _Direction(NamedTuple):
    """A full Newton step."""

    point: Floats
    duals: Floats
    slacks: SlackStep


class _Iterate:
    """A point with its duals and its slacks. Step lengths are by hour, and the outer unknowns' is last."""

    def __init__(self, programme: Programme, effort: Effort, start: GridPoint | None, threads: int) -> None:
        self._programme = programme
        self._tolerance = effort.tolerance
        self._barrier = effort.first_barrier
        self._damping = np.zeros(programme.hours)
        self._newton = Newton(programme, threads)
        self._hour_of_row, self._hour_of_point = self._newton.layout.hours_of(programme)

        least_dual, most_dual = _dual_limits(programme, effort.penalties)
        conditions = conditions_within(least_dual, most_dual, self._hour_of_row)
        if start:
            self.at, duals = _warm_start(programme, conditions, self._barrier, start)
        else:
            self.at, duals = _cold_start(programme, self._barrier)
        self.duals = duals.clip(least_dual / 2, most_dual / 2)
        conditions.margin[:] = conditions.sign * self.duals[conditions.row] + conditions.penalty
        conditions.slack[:] = self._barrier / conditions.margin
        self._conditions = conditions
        self._penalised = np.flatnonzero(conditions.penalty)
        self._residuals = self._residuals_at(self.at, conditions.slack)
        self._measure_errors()

    def advance(self, past_patience: int) -> bool:
        """Take one step, and return whether a finite one was found.

        `past_patience` is the number of iterations since the effort's patience ended.
        """
        conditions = self._conditions
        compliance = add_compliance(conditions, np.full(self._programme.rows, LEAST_COMPLIANCE))
        self._newton.factor(self.at, self.duals, compliance, self._damping)
        if self.errors.is_optimal(self._tolerance):
            # Only the rows are left to mend. Along a flat cost, a full step would break them anew each time.
            step = self._direction(0 * self._descent, conditions.slack * conditions.margin, refine=False)
        else:
            products = self._target_products()
            # Rounding error shows only near the end.
            step = self._direction(self._descent, products, self.errors.at_last_barrier(self._tolerance))
        if not np.isfinite(step.point.sum() + step.duals.sum()):
            return False

        primal_reach = TO_BOUNDARY * step.slacks.primal_reach
        shares = self._search_line(step, _step_lengths(primal_reach))
        dual_lengths = shares * _step_lengths(TO_BOUNDARY * step.slacks.dual_reach)
        self.duals = advanced(self.duals, step.duals, self._hour_of_row, dual_lengths)
        conditions.margin[:] = advanced(conditions.margin, step.slacks.margin, conditions.hour, dual_lengths)

        own_lengths = shares * np.minimum(primal_reach, 1)
        self._adapt_damping(own_lengths[:-1], past_patience)
        self._measure_errors()
        return True

    def _target_products(self) -> Floats:
        """Set the next barrier by Mehrotra's predictor, and return the product that each condition aims at.

        The predictor is a step towards products of zero. The further it gets, the lower the barrier falls.
        """
        conditions = self._conditions
        errors = self.errors
        floor = min(self._barrier, BARRIER_PER_INFEASIBILITY * errors.infeasibility**1.5)
        if floor > SKIP_PREDICTOR_ABOVE * errors.mean_product:
            self._barrier = max(floor, self._tolerance)
            return np.full(len(conditions.row), self._barrier)
        predictor = self._direction(self._descent, np.zeros(len(conditions.row)), refine=False).slacks
        primal_lengths = _step_lengths(predictor.primal_reach)
        dual_lengths = _step_lengths(predictor.dual_reach)
        mean_product, second_order = products_after(conditions, predictor, primal_lengths, dual_lengths)
        share = max(min(mean_product / errors.mean_product, 1) ** 3, LEAST_BARRIER_SHARE)
        self._barrier = max(share * errors.mean_product, floor, self._tolerance)
        return self._barrier - second_order

    def _direction(self, dual_residual: Floats, products: Floats, refine: bool) -> _Direction:
        """The Newton step towards these products, from the matrix that was last factorised."""
        conditions = self._conditions
        primal_residual = add_slacks(conditions, products / conditions.margin, -self.at.rows)
        point, duals = self._newton.solve(dual_residual, primal_residual)
        if refine:
            point, duals = self._newton.refined(dual_residual, primal_residual, point, duals)
        return _Direction(point, duals, step_towards(conditions, products, duals, self._programme.hours))

    def _search_line(self, step: _Direction, lengths: Floats) -> Floats:
        """Move the point and the slacks, and return the share of its length that each hour took.

        An hour's step is halved while it would raise the hour's residuals too far.
        """
        programme = self._programme
        conditions = self._conditions
        before = self._residuals
        allowed = ALLOWED_RESIDUAL * programme.buses
        shares = np.ones(len(lengths))
        for _ in range(HALVINGS):
            at = programme.values(advanced(self.at.point, step.point, self._hour_of_point, lengths * shares))
            slack = advanced(conditions.slack, step.slacks.slack, conditions.hour, lengths * shares)
            self._residuals = self._residuals_at(at, slack)
            if self._residuals.sum() <= allowed:
                break
            accepted = self._sum_by_hour(self._residuals) <= np.maximum(self._sum_by_hour(before), allowed)
            if accepted.all():
                break
            shares[:-1][~accepted] /= 2
        self.at = at
        conditions.slack[:] = slack
        return shares

    def _adapt_damping(self, lengths: Floats, past_patience: int) -> None:
        """Set each hour's least damping from the length of its last step, as in a trust region."""
        used = self._newton.damping
        if not used.any() and lengths.min() > SHORT_STEP:
            self._damping = used.copy()
            return
        # At a negative price losses earn money, which makes an hour concave.
        has_negative_price = self._programme.balances(self.duals).real.min(axis=1) < 0
        raised = np.maximum(2 * used, LEAST_RAISED_DAMPING * has_negative_price)
        damping = np.minimum(np.where(lengths > SHORT_STEP, used, raised), MOST_RAISED_DAMPING)
        damping = np.where(lengths > LONG_STEP, used / DAMPING_DECAY, damping)
        if past_patience > 0:
            settling = min(LEAST_RAISED_DAMPING * SETTLING_GROWTH**past_patience, MOST_SETTLING_DAMPING)
            damping = np.maximum(damping, settling * (used > LEAST_RAISED_DAMPING / 2))
        self._damping = damping * (damping > 1e-6)

    def _residuals_at(self, at: Values, slack: Floats) -> Floats:
        """How far each row is from the sum of its slacks."""
        return np.abs(add_slacks(self._conditions, slack, -at.rows))

    def _sum_by_hour(self, residuals: Floats) -> Floats:
        """The sum over each hour's balances and limits."""
        balances = self._programme.balances(residuals).view(float)
        limits = self._programme.limits(residuals)
        return balances.sum(axis=1) + limits.sum(axis=1)

    def _measure_errors(self) -> None:
        slack = self._conditions.slack
        self._descent = self._programme.descent(self.at, self.duals)
        self.errors = Errors(
            infeasibility=self._residuals.max(),
            dual=np.abs(self._descent).max(),
            mean_product=float(slack @ self._conditions.margin) / len(slack),
            penalised_slack=slack[self._penalised].max(),
        )


def _step_lengths(reach: Floats) -> Floats:
    """The step length of each hour, and last that of the outer unknowns, given how far each could go.

    No hour goes further than the outer unknowns, and they go no further than half of the hours can.
    """
    *hours, outer = reach.tolist()
    return np.minimum(reach, min(1, outer, median_low(hours)))


def _dual_limits(programme: Programme, penalties: Penalties | None) -> tuple[Floats, Floats]:
    """The least and the most of each row's dual. If a row may be broken, the penalty limits its dual."""
    if penalties is None:
        dearest = np.abs(programme.linear_cost).max(initial=LEAST_DEAREST)
        penalties = Penalties(balance=PENALTY * dearest, thermal=np.inf, bound=np.inf)
    least = np.zeros(programme.rows)
    least[: programme.device_rows][programme.is_equation] = -np.inf
    programme.balances(least).view(float)[:] = -penalties.balance
    most = np.full(programme.rows, np.inf)
    programme.balances(most).view(float)[:] = penalties.balance
    programme.limits(most)[:] = penalties.bound
    programme.thermal(most)[:] = penalties.thermal
    return least, most


def _cold_start(programme: Programme, barrier: float) -> tuple[Values, Floats]:
    """The flat start, with duals at which each inequality's product is the barrier."""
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
    programme: Programme, conditions: Complementarity, barrier: float, start: GridPoint
) -> tuple[Values, Floats]:
    """A given point and its duals, with each inequality moved to the central path.

    Of an inequality's slack and its dual, the smaller one changes.
    """
    at, duals = programme.scaled(start)
    rows = conditions.row[conditions.penalty == 0]
    root = np.sqrt(barrier)
    slack = at.rows[rows]
    dual = duals[rows]
    duals[rows] = np.where(dual > slack, dual.clip(min=root), barrier / slack.clip(min=root))
    return at, duals
