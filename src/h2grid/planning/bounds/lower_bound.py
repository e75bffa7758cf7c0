"""The lower bound on every plan, raised by one relaxation after another."""

import logging
import math
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.config.solver import SolverSettings
from h2grid.model.instance import Instance
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import Lifted, add_soc
from h2grid.model.physics.tight import add_tight
from h2grid.network.network import Network
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.bounds.benders import Benders, Step, StopReason
from h2grid.planning.bounds.bound_tightening import tighten_bounds
from h2grid.planning.bounds.branch_and_bound import Tree
from h2grid.planning.bounds.gap_split import RelaxedDay, RelaxedRun, excess_sent_mw, run_relaxed, summed_up
from h2grid.planning.bounds.root_relaxation import solve_root
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.extensive_form import Physics
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.lazy import LazyConstraints

logger = logging.getLogger(__name__)

# Of the cost with nothing built. It is taken off every bound, to cover floating-point error.
ROUNDING = 1e-7
# Of the mean size of the nodal prices. Below this, power is in surplus and a relaxation burns it.
SURPLUS_PRICE = 0.1
# Of the target gap: about what the bound may forgo in the hours that get no semidefinite blocks.
FORGONE = 0.1
# Of the tolerance. Where iterations raised the SOC bound by less, they are not worth their price under SDP.
GAIN = 0.1


class Proof:
    """Starts with the SOC bound, which is quick and suggests where to build."""

    def __init__(
        self,
        instance: Instance,
        settings: SolverSettings,
        scale_eur: float,
        lazy: LazyConstraints,
        solvers: Solvers,
    ) -> None:
        self._instance, self._settings, self._scale_eur = instance, settings, scale_eur
        self.lazy, self._solvers, self._deadline = lazy, solvers, solvers.deadline
        self._lower = -math.inf
        self._tolerance_eur = max(settings.tolerance_pct / 100, 10 * ROUNDING) * scale_eur
        self.history: list[Step] = []
        self.statuses: Counter[str] = Counter()
        self.status: StopReason = "time_limit"
        self.relaxed_run: RelaxedRun | None = None
        self.prices: list[Floats] = []
        """For each day, by hour and bus, from the last relaxation."""
        self._first = self._decompose("soc", [add_soc] * len(instance.scenarios), iterate=True)
        self.plans = self._first.plans

    @property
    def lower_bound_eur(self) -> float:
        return self._lower - ROUNDING * self._scale_eur

    def close_in_on(self, plan: Evaluation, capacity_pu: Floats) -> None:
        """Go on to the stronger relaxations that the settings ask for, while the gap to `plan` is open."""
        objective_eur = self._instance.objective_eur(plan.days.cost_eur, capacity_pu)
        enough_eur = objective_eur - self._settings.target_gap_pct / 100 * self._scale_eur
        physics: list[Physics[Lifted]] = [add_soc] * len(self._instance.scenarios)
        run = partial(run_relaxed, self._instance, capacity_pu, lazy=self.lazy, solvers=self._solvers)
        days, branching = run(physics), False
        if self._settings.bound != "soc" and self._worth_going_on(enough_eur):
            hours = self._inexact_hours(days, plan)
            physics = [partial(add_sdp, hours=chosen) for chosen in hours]
            logger.info("Semidefinite blocks in %d hours", sum(map(np.sum, hours)))
            self._decompose("sdp", physics, iterate=self._first.gained_eur > GAIN * self._tolerance_eur)
            branching = self._settings.bound == "tight" and self._worth_going_on(enough_eur)
            if branching:
                physics = self._tight_physics()
            # This comes before the tree, which may use up the time.
            days = run(physics)
        self.relaxed_run = summed_up(self._instance, capacity_pu, days, plan) if days else None
        if branching:
            tree = Tree(self._instance, physics, self.lazy.copy(math.inf), self._deadline, self._lower)
            self.status = tree.run(enough_eur)
            self._take(tree.history, tree.statuses, "tight")
        if self._lower >= enough_eur:
            self.status = "converged"

    def _worth_going_on(self, enough_eur: float) -> bool:
        if self._deadline.passed:
            self.status = "time_limit"
        return self._lower < enough_eur and not self._deadline.passed

    def _decompose(self, name: str, physics: list[Physics[Lifted]], iterate: bool) -> Benders:
        """Without `iterate`, only seed the master and solve it once."""
        days = Subproblems(self._instance, physics, self.lazy, self._solvers)
        found = solve_root(days, self._tolerance_eur / 2)
        benders, self.prices = Benders(days, found.lower_eur), found.prices
        if iterate:
            benders.round(found, self._tolerance_eur)
            self.status = benders.run(self._tolerance_eur, self._settings.stall_iterations)
        else:
            benders.solve_master(self._tolerance_eur)
            self.status = "time_limit" if self._deadline.passed else self.status
        self._take(benders.history, days.statuses, name)
        return benders

    def _inexact_hours(self, days: list[RelaxedDay] | None, plan: Evaluation) -> list[Bools]:
        """All hours but those in which the SOC relaxation ran the plan almost as AC physics does."""
        if days is None:
            return [np.ones(len(prices), dtype=bool) for prices in self.prices]
        instance = self._instance
        each = zip(
            instance.risk.probabilities, self.prices, excess_sent_mw(instance, days, plan), strict=True
        )
        errors_eur = [p * _priced_error_eur(instance.network, prices, mw) for p, prices, mw in each]
        rising = np.sort(np.concatenate(errors_eur))
        spared_eur = FORGONE * self._settings.target_gap_pct / 100 * self._scale_eur
        least_eur = rising[rising.cumsum() >= spared_eur].min(initial=np.inf)
        return [
            (errors >= least_eur) | hours
            for errors, hours in zip(errors_eur, self._surplus_hours(), strict=True)
        ]

    def _surplus_hours(self) -> list[Bools]:
        prices = [day.mean(axis=1) for day in self.prices]
        return [day < SURPLUS_PRICE * np.abs(np.concatenate(prices)).mean() for day in prices]

    def _tight_physics(self) -> list[Physics[Lifted]]:
        surplus = np.array(self._surplus_hours())
        bounds = tighten_bounds(self._instance, surplus, Deadline(self._deadline.remaining_s / 4))
        return [partial(add_tight, surplus_hours=hours, bounds=bounds) for hours in surplus]

    def _take(self, history: list[Step], statuses: Counter[str], name: str) -> None:
        for step in history:
            self._lower = max(self._lower, step.lower_bound_eur_per_day)
            self.history.append(replace(step, lower_bound_eur_per_day=self._lower, relaxation=name))
        self.statuses += statuses


def _priced_error_eur(network: Network, prices: Floats, excess_mw: Floats) -> Floats:
    """By hour, from generation and losses. Sites are left out, since like ones trade places at no cost."""
    generating = np.unique(network.generators.bus[network.generators.p_max_pu > 0])
    error_mw = np.abs(excess_mw[:, generating]).sum(axis=1) + np.abs(excess_mw.sum(axis=1))
    return np.abs(prices).mean(axis=1) * error_mw / 2 / network.base_mva
