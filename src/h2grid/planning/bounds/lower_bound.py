"""The lower bound on every plan: from ever stronger relaxations, while the gap to the best plan is open."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.instance import Instance
from h2grid.model.operation import Operation
from h2grid.model.physics.cuts import NetworkCuts, add_cuts, add_only_cuts
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.model.physics.tight import add_tight
from h2grid.opf.price_cuts import certify
from h2grid.planning import tuning
from h2grid.planning.bounds.benders import Benders
from h2grid.planning.bounds.bound import ROUNDING, Bound, Goal
from h2grid.planning.bounds.bound_tightening import tighten_bounds
from h2grid.planning.bounds.branch_and_bound import Tree
from h2grid.planning.bounds.by_hour.open_hours import cone_cuts, open_hours
from h2grid.planning.bounds.by_hour.year_bound import bound_years
from h2grid.planning.bounds.gap_split import run_relaxed
from h2grid.planning.bounds.root_relaxation import solve_root
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.extensive_form import Physics
from h2grid.planning.plan import Step
from h2grid.planning.search.search import Found, search_from
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)

# Of the mean size of the nodal prices. Below this, power is in surplus and a relaxation burns it.
SURPLUS_PRICE = 0.1
# Cuts alone are so much smaller than cones that this many times more hours fit one programme.
CUTS_PER_CONE = 5


def prove(instance: Instance, goal: Goal, search: Found, solvers: Solvers) -> tuple[Bound, Found]:
    """The bound that the settings ask for. A stage is skipped once the gap to the search's plan is closed."""
    # A tighter tolerance on the bound lets a lazy limit be broken by less.
    breach_pu = np.clip(goal.settings.tolerance_pct / 200, solvers.lazy.tolerance, tuning.LOOSE_PU)
    proof = _Proof(instance, goal, search, solvers.fork(breach_pu))
    if instance.in_order:
        bound = bound_years(search.sizer, search.relaxed, goal, proof.solvers)
    elif goal.settings.bound == "soc":
        bound = proof.by_benders("soc", [add_soc] * len(instance.scenarios))
    else:
        bound = proof.from_prices()
    if bound.lower_eur >= proof.enough_eur and not search.ran_out_of_time:
        bound = replace(bound, status="converged")
    elif search.ran_out_of_time or solvers.deadline.passed:
        bound = replace(bound, status="time_limit")
    return bound, proof.search


@dataclass(eq=False)
class _Proof:
    instance: Instance
    goal: Goal
    search: Found
    solvers: Solvers

    @property
    def enough_eur(self) -> float:
        return self.search.best.objective_eur - self.goal.target_eur + ROUNDING * self.goal.scale_eur

    def from_prices(self) -> Bound:
        """Cuts from the AC prices with siting relaxed, and cone programmes for the hours that stay open."""
        cuts, unproven_eur = certify(self.search.sizer.problem, self.search.relaxed.point)
        is_tight = self.goal.settings.bound == "tight"
        is_large = self.instance.bus_hours > tuning.CONES_TOGETHER and not is_tight
        # On a large case, even cuts alone are worth a try only if they promise to be enough.
        if is_large and self.search.relaxed.cost - unproven_eur.sum() < self.enough_eur:
            return self._hour_by_hour(cuts, unproven_eur)
        bound = self._from_cuts(cuts)
        if self._is_open(bound) and is_large:
            return bound.followed_by(self._hour_by_hour(cuts, unproven_eur))
        if self._is_open(bound):
            forgone_eur = self.goal.forgone_eur(self.search.best.objective_eur - bound.lower_eur)
            bound = bound.followed_by(self._with_cones(cuts, open_hours(unproven_eur, forgone_eur)))
        return bound.followed_by(self._by_branching(bound)) if is_tight and self._is_open(bound) else bound

    def by_benders(self, name: str, physics: Sequence[Physics]) -> Bound:
        """The paper's decomposition of a relaxation with cones. The search hears of a much better plan."""
        days, tolerance_eur = Subproblems(self.instance, physics, self.solvers), self.goal.tolerance_eur
        root = solve_root(days, tolerance_eur / 2)
        run = run_relaxed(self.instance, searched := self.search.best, physics, self.solvers)
        known_eur = run.cost_eur_per_day if run else np.inf
        benders = Benders(days, root.lower_eur, known_eur)
        benders.round(root, tolerance_eur)
        status = benders.run(tolerance_eur, self.goal.settings.stall_iterations)
        if benders.best and benders.upper < known_eur - tolerance_eur:
            self.search = search_from(self.search, benders.best.built, self.solvers)
        if self.search.best is not searched:
            run = run_relaxed(self.instance, self.search.best, physics, self.solvers)
        return Bound(_named(name, benders.history), status, days.statuses, physics, run)

    def _from_cuts(self, cuts: NetworkCuts) -> Bound:
        """Under cuts alone all plans near the optimum cost alike, so the master is solved only once."""
        physics = [partial(add_only_cuts, cuts=own) for own in self._of_days(cuts)]
        days, tolerance_eur = Subproblems(self.instance, physics, self.solvers), self.goal.tolerance_eur
        root = solve_root(days, tolerance_eur / 2, CUTS_PER_CONE * tuning.ONE_PROGRAMME)
        run = run_relaxed(self.instance, self.search.best, physics, self.solvers)
        benders = Benders(days, root.lower_eur, run.cost_eur_per_day if run else np.inf)
        benders.solve_master(tolerance_eur)
        return Bound(_named("prices", benders.history), "stalled", days.statuses, physics, run)

    def _with_cones(self, cuts: NetworkCuts, in_blocks: Ints) -> Bound:
        """All hours in one cone programme: these with semidefinite blocks, and the others with their cuts."""
        logger.info("Semidefinite blocks in %d hours", len(in_blocks))
        by_day = self._by_day(np.isin(np.arange(len(self.search.relaxed.prices)), in_blocks))
        days = zip(by_day, self._of_days(cuts), strict=True)
        physics = [partial(_add_sdp_and_cuts, hours=hours, cuts=own) for hours, own in days]
        return self.by_benders("sdp", physics)

    def _hour_by_hour(self, cuts: NetworkCuts, unproven_eur: Floats) -> Bound:
        # The cuts are of no use unless time is left to put the devices over them.
        solvers = replace(self.solvers, deadline=self.solvers.deadline.share(1 / 2)).fork(math.inf)
        sizer, relaxed = self.search.sizer, self.search.relaxed
        best, statuses = cone_cuts(sizer, relaxed.point, cuts, unproven_eur, self.goal, solvers)
        hurried, cuts = solvers.deadline.passed, NetworkCuts.joined([cuts, best[best.least != cuts.least]])
        # Cuts alone would put the whole budget at a place that was not on offer, at its first price.
        bound = self._from_cuts(cuts) if relaxed.built.all() else self._with_cones(cuts, np.arange(0))
        return replace(
            bound, status="time_limit" if hurried else bound.status, statuses=bound.statuses + statuses
        )

    def _by_branching(self, bound: Bound) -> Bound:
        instance, solvers, relaxed = self.instance, self.solvers, self.search.relaxed
        mean_price = self._by_day(relaxed.prices.mean(axis=1)) / relaxed.weights[:, None]
        surplus = mean_price < SURPLUS_PRICE * np.abs(mean_price).mean()
        limits = tighten_bounds(instance, surplus, solvers.deadline.share(1 / 4))
        physics = [partial(add_tight, surplus_hours=chosen, bounds=limits) for chosen in surplus]
        # This comes before the tree, which may use up the time.
        run = run_relaxed(instance, self.search.best, physics, solvers)
        tree = Tree(instance, physics, solvers.fork(math.inf), bound.lower_eur)
        status = tree.run(self.enough_eur)
        return Bound(_named("tight", tree.history), status, tree.statuses, physics, run)

    def _is_open(self, bound: Bound) -> bool:
        return bound.lower_eur < self.enough_eur and not self.solvers.deadline.passed

    def _by_day(self, hourly: NDArray[Any]) -> NDArray[Any]:
        return hourly.reshape(len(self.instance.scenarios), -1)

    def _of_days(self, cuts: NetworkCuts) -> list[NetworkCuts]:
        return [cuts.of_day(k, len(day.load_factor)) for k, day in enumerate(self.instance.scenarios)]


def _add_sdp_and_cuts(operation: Operation, hours: Bools, cuts: NetworkCuts) -> None:
    """The hours without blocks keep their cones, which hold where the optimum moves away from the cuts."""
    add_sdp(operation, hours)
    add_cuts(operation, cuts[~hours[cuts.hour]])


def _named(relaxation: str, steps: Sequence[Step]) -> tuple[Step, ...]:
    return tuple(replace(step, relaxation=relaxation) for step in steps)
