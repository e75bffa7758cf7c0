"""How hard a solve tries, and when it stops. Figures without a unit are in the programme's own."""

import logging
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from h2grid.opf.hourly.programme import Programme

logger = logging.getLogger(__name__)

RESTING_ITERATIONS, STUCK_ITERATIONS, STALLED_ITERATIONS = 3, 8, 40
# Beyond so many hours, one that lags may miss by more in proportion, since it counts for less.
NEARLY_FEASIBLE, FEW_HOURS = 1e-3, 200
# This long after its patience has ended, a solve that is feasible has nothing more to gain.
SETTLED_AFTER = 25
# A solve of this size is slow enough to show its progress.
LOGGED_BUS_HOURS, LOGGED_ITERATIONS = 100_000, 10


class Penalties(NamedTuple):
    """On breaking a row by one unit."""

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
    cutoff: float = np.inf
    """A solve stops once its objective seems sure to stay above this."""
    penalties: Penalties | None = None
    """Without these, only a balance can be broken, at a penalty far above every cost."""


class Errors(NamedTuple):
    """How far an iterate is from an optimum."""

    infeasibility: float
    dual: float
    product: float
    """The mean over the pairs."""
    broken: float
    """The largest slack that pays a penalty."""

    def at_last_barrier(self, tolerance: float) -> bool:
        return self.product < 3 * tolerance

    def is_optimal(self, tolerance: float) -> bool:
        """Whether or not the rows hold."""
        return self.at_last_barrier(tolerance) and self.dual < tolerance**0.5


class Progress:
    """Follows the iterates of one solve."""

    def __init__(self, effort: Effort, programme: Programme) -> None:
        self._effort, self._programme, self.iterations = effort, programme, -1
        self._costs = deque[float](maxlen=RESTING_ITERATIONS)
        self._misses = deque([np.inf], maxlen=STUCK_ITERATIONS)
        self._products = deque[float](maxlen=STALLED_ITERATIONS)

    def verdict(self, cost: float, errors: Errors) -> str:
        """Note the next iterate, and say why to stop there. It is empty if the solve should go on."""
        effort, programme, tolerance = self._effort, self._programme, self._effort.tolerance
        self.iterations += 1
        self._costs.append(cost)
        self._misses.append(errors.infeasibility)
        self._products.append(errors.product)
        objective = programme.objective(cost)
        logger.debug("%3d: %.6f, errors %.1e %.1e %.1e %.1e", self.iterations, objective, *errors)
        if programme.hours * programme.buses > LOGGED_BUS_HOURS and self.iterations % LOGGED_ITERATIONS == 0:
            counts = programme.hours, self.iterations, objective, errors.infeasibility
            logger.info("AC solve of %d hours, iteration %d: %.2f, infeasible by %.0e", *counts)
        drift = max(self._costs) - min(self._costs) if len(self._costs) == RESTING_ITERATIONS else np.inf
        is_broken = errors.broken > 100 * tolerance
        # A row that stays a trace off does not mend with more iterations. The check of the dispatch decides.
        is_stuck = tolerance < 0.9 * max(self._misses) < errors.infeasibility < 100 * tolerance
        if is_stuck and errors.at_last_barrier(tolerance) and not is_broken:
            return "AlmostSolved"
        if errors.infeasibility < tolerance and errors.at_last_barrier(tolerance):
            if errors.is_optimal(tolerance) or drift < 3 * tolerance * programme.hours:
                return "Infeasible" if is_broken else "Solved"
            if self.iterations > effort.patience + SETTLED_AFTER:
                return "Infeasible" if is_broken else "AlmostSolved"
        # Each column has about one bound that holds it back, and the barrier adds its product to the cost.
        to_come = max(drift, errors.product * programme.columns) * programme.eur_per_unit
        is_near = errors.infeasibility < NEARLY_FEASIBLE * max(programme.hours / FEW_HOURS, 1)
        if to_come < effort.least_gain and is_near and not is_broken:
            return "AtRest"
        # A start that is jammed at its bounds hardly moves either, but keeps its barrier.
        if objective - 2 * to_come > effort.cutoff and errors.product < effort.first_barrier / 10:
            return "CutOff"
        if len(self._products) == STALLED_ITERATIONS and min(self._products) > 0.9 * self._products[0] > 0.01:
            return "Stalled"
        return "MaxIterations" if self.iterations >= effort.iterations else ""
