"""How hard a solve tries, and when it stops. Figures without a unit are in the programme's own."""

import logging
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from h2grid.opf.hourly.programme import Programme

logger = logging.getLogger(__name__)

# The numbers of iterations over which the cost, the infeasibility and the mean product are watched.
RESTING_ITERATIONS = 3
STUCK_ITERATIONS = 8
STALLED_ITERATIONS = 40
# The infeasibility that counts as nearly none. Beyond `FEW_HOURS` it grows, since each hour counts for less.
NEARLY_FEASIBLE = 1e-3
FEW_HOURS = 200
# This long after its patience has ended, a solve that is feasible has nothing more to gain.
SETTLED_AFTER = 25
# A solve of this size is slow enough to show its progress, once in so many iterations.
LOGGED_BUS_HOURS = 100_000
LOGGED_ITERATIONS = 10


class Penalties(NamedTuple):
    """The cost of breaking a row of each kind by one unit."""

    balance: float
    thermal: float
    bound: float


@dataclass(frozen=True)
class Effort:
    """How a solve begins, and when it ends."""

    tolerance: float = 1e-8
    """The last barrier, and what may be left of a row."""
    first_barrier: float = 3.0
    iterations: int = 200
    patience: int = 60
    """After so many iterations, hours that are not convex are damped ever more, until they come to rest."""
    least_gain: float = 0.0
    """In the objective's unit. A nearly feasible solve stops once it has less than this to gain."""
    penalties: Penalties | None = None
    """Without these, only a balance can be broken, at a penalty far above every cost."""


class Errors(NamedTuple):
    """How far an iterate is from an optimum."""

    infeasibility: float
    """The largest residual of a row."""
    dual: float
    """The largest entry of the Lagrangian's gradient."""
    mean_product: float
    """The mean of slack times margin over the complementarity conditions."""
    penalised_slack: float
    """The most by which a row is broken at a penalty."""

    def at_last_barrier(self, tolerance: float) -> bool:
        """Whether the barrier has fallen as far as it will."""
        return self.mean_product < 3 * tolerance

    def is_optimal(self, tolerance: float) -> bool:
        """Whether complementarity and the dual conditions hold. The rows need not."""
        return self.at_last_barrier(tolerance) and self.dual < tolerance**0.5


class Progress:
    """Follows the iterates of one solve, and says when to stop."""

    def __init__(self, effort: Effort, programme: Programme) -> None:
        self._effort = effort
        self._programme = programme
        self.iterations = -1
        self._costs = deque[float](maxlen=RESTING_ITERATIONS)
        self._infeasibilities = deque([np.inf], maxlen=STUCK_ITERATIONS)
        self._products = deque[float](maxlen=STALLED_ITERATIONS)

    def verdict(self, cost: float, errors: Errors) -> str:
        """Note the next iterate, and return the status with which to stop there, or "" to go on."""
        effort = self._effort
        programme = self._programme
        tolerance = effort.tolerance
        self.iterations += 1
        self._costs.append(cost)
        self._infeasibilities.append(errors.infeasibility)
        self._products.append(errors.mean_product)
        objective = programme.objective(cost)
        self._log(objective, errors)

        drift = max(self._costs) - min(self._costs) if len(self._costs) == RESTING_ITERATIONS else np.inf
        is_broken = errors.penalised_slack > 100 * tolerance
        # A row that stays a trace off does not mend with more iterations. The check of the dispatch decides.
        is_stuck = tolerance < 0.9 * max(self._infeasibilities) < errors.infeasibility < 100 * tolerance
        if is_stuck and errors.at_last_barrier(tolerance) and not is_broken:
            return "AlmostSolved"
        if errors.infeasibility < tolerance and errors.at_last_barrier(tolerance):
            if errors.is_optimal(tolerance) or drift < 3 * tolerance * programme.hours:
                return "Infeasible" if is_broken else "Solved"
            if self.iterations > effort.patience + SETTLED_AFTER:
                return "Infeasible" if is_broken else "AlmostSolved"

        # Each column has about one bound that holds it back, and the barrier adds its product to the cost.
        gain_to_come = max(drift, errors.mean_product * programme.columns) * programme.eur_per_unit
        is_nearly_feasible = errors.infeasibility < NEARLY_FEASIBLE * max(programme.hours / FEW_HOURS, 1)
        if gain_to_come < effort.least_gain and is_nearly_feasible and not is_broken:
            return "AtRest"
        if len(self._products) == STALLED_ITERATIONS and min(self._products) > 0.9 * self._products[0] > 0.01:
            return "Stalled"
        return "MaxIterations" if self.iterations >= effort.iterations else ""

    def _log(self, objective: float, errors: Errors) -> None:
        logger.debug("%3d: %.6f, errors %.1e %.1e %.1e %.1e", self.iterations, objective, *errors)
        hours = self._programme.hours
        if hours * self._programme.buses > LOGGED_BUS_HOURS and self.iterations % LOGGED_ITERATIONS == 0:
            message = "AC solve of %d hours, iteration %d: %.2f, infeasible by %.0e"
            logger.info(message, hours, self.iterations, objective, errors.infeasibility)
