"""The lower bound on every plan, raised by one relaxation after another."""

import math
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from h2grid.arrays import Floats
from h2grid.config.solver import SolverSettings
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import Lifted, add_soc
from h2grid.model.physics.tight import add_tight
from h2grid.planning.benders import Benders, Step, StopReason
from h2grid.planning.branching import Tree
from h2grid.planning.case import Case
from h2grid.planning.ceilings import find_ceilings
from h2grid.planning.diagnostics import RelaxedRun, run_relaxed
from h2grid.planning.evaluation import Evaluation
from h2grid.planning.programme import Physics
from h2grid.planning.seeding import seed
from h2grid.planning.subproblems import Subproblems
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.screen import Screen

# Of the cost with nothing built. It is taken off every bound, to cover floating-point error.
ROUNDING = 1e-7
# Of the mean size of the nodal prices. Below this, power is in surplus and a relaxation burns it.
SURPLUS_PRICE = 0.1


class Proof:
    """Starts with the SOC bound, which is quick and suggests where to build."""

    def __init__(
        self, case: Case, settings: SolverSettings, scale_eur: float, screen: Screen, solvers: Solvers
    ) -> None:
        self._case, self._settings, self._scale_eur = case, settings, scale_eur
        self._screen, self._solvers, self._deadline = screen, solvers, solvers.deadline
        self._lower = -math.inf
        self.history: list[Step] = []
        self.statuses: Counter[str] = Counter()
        self.status: StopReason = "time_limit"
        self.relaxed_run: RelaxedRun | None = None
        self.prices: list[Floats] = []
        """For each day, by hour and bus, from the last relaxation."""
        self.plans = self._decompose("soc", [add_soc] * len(case.scenarios)).plans

    @property
    def lower_bound_eur(self) -> float:
        return self._lower - ROUNDING * self._scale_eur

    def close_in_on(self, plan: Evaluation, ratings_pu: Floats) -> None:
        """Go on to the stronger relaxations that the settings ask for, while the gap to `plan` is open."""
        objective_eur = self._case.objective_eur(plan.days.cost_eur, ratings_pu)
        enough_eur = objective_eur - self._settings.target_gap_pct / 100 * self._scale_eur
        physics: list[Physics[Lifted]] = [add_soc] * len(self._case.scenarios)
        if self._settings.bound != "soc" and self._worth_going_on(enough_eur):
            physics = [add_sdp] * len(physics)
            self._decompose("sdp", physics)
        branching = self._settings.bound == "tight" and self._worth_going_on(enough_eur)
        if branching:
            physics = self._tight_physics()
        # This comes before the tree, which may use up the time.
        self.relaxed_run = run_relaxed(self._case, ratings_pu, plan, physics, self._screen, self._solvers)
        if branching:
            tree = Tree(self._case, physics, self._screen.copy(math.inf), self._deadline, self._lower)
            self.status = tree.run(enough_eur)
            self._take(tree.history, tree.statuses, "tight")
        if self._lower >= enough_eur:
            self.status = "converged"

    def _worth_going_on(self, enough_eur: float) -> bool:
        if self._deadline.passed:
            self.status = "time_limit"
        return self._lower < enough_eur and not self._deadline.passed

    def _decompose(self, name: str, physics: list[Physics[Lifted]]) -> Benders:
        tolerance_eur = max(self._settings.tolerance_pct / 100, 10 * ROUNDING) * self._scale_eur
        days = Subproblems(self._case, physics, self._screen, self._solvers)
        benders, found = Benders(days), seed(days, tolerance_eur / 2)
        benders.start_from(found)
        self.status, self.prices = benders.run(tolerance_eur, self._settings.stall_iterations), found.prices
        self._take(benders.history, days.statuses, name)
        return benders

    def _tight_physics(self) -> list[Physics[Lifted]]:
        prices = np.mean(self.prices, axis=2)
        surplus = prices < SURPLUS_PRICE * np.abs(prices).mean()
        ceilings = find_ceilings(self._case, surplus, Deadline(self._deadline.remaining_s / 4))
        return [partial(add_tight, surplus_hours=hours, ceilings=ceilings) for hours in surplus]

    def _take(self, history: list[Step], statuses: Counter[str], name: str) -> None:
        for step in history:
            self._lower = max(self._lower, step.lower_bound_eur_per_day)
            self.history.append(replace(step, lower_bound_eur_per_day=self._lower, relaxation=name))
        self.statuses += statuses
