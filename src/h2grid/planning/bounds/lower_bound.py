"""The lower bound on every plan: a quick one before the search, and stronger ones while the gap is open."""

import logging
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from h2grid.config.solver import SolverSettings
from h2grid.model.instance import Instance
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.model.physics.tight import add_tight
from h2grid.planning import tuning
from h2grid.planning.bounds.benders import Benders
from h2grid.planning.bounds.bound_tightening import tighten_bounds
from h2grid.planning.bounds.branch_and_bound import Tree
from h2grid.planning.bounds.gap_split import inexact_hours, run_relaxed, surplus_hours
from h2grid.planning.bounds.root_relaxation import solve_root
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.extensive_form import Physics
from h2grid.planning.plan import RelaxedRun, Step, StopReason
from h2grid.planning.search.incumbent import Dispatched, Hints
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import Deadline

logger = logging.getLogger(__name__)

# Of the cost scale. It is taken off every bound, to cover floating-point error.
ROUNDING = 1e-7
# Of the target gap: about what the bound may forgo in the hours that get no semidefinite blocks.
FORGONE = 0.1
# Of the tolerance. Where iterations raised the SOC bound by less, they are not worth their price under SDP.
GAIN = 0.1


@dataclass(frozen=True)
class Goal:
    """The solver's settings, with their percentages in EUR a day."""

    settings: SolverSettings
    scale_eur: float

    @property
    def tolerance_eur(self) -> float:
        return max(self.settings.tolerance_pct / 100, 10 * ROUNDING) * self.scale_eur

    @property
    def target_eur(self) -> float:
        return self.settings.target_gap_pct / 100 * self.scale_eur


@dataclass(frozen=True, eq=False)
class Bound:
    """A proven lower bound, with the steps that led to it."""

    history: tuple[Step, ...]
    status: StopReason
    statuses: Counter[str]
    """How often the conic solver ended in each way."""
    hints: Hints
    relaxed_run: RelaxedRun | None = None

    @property
    def lower_eur(self) -> float:
        return self.history[-1].lower_bound_eur_per_day

    def followed_by(self, later: "Bound") -> "Bound":
        """The stronger of the two, with the history of both."""
        steps = (
            replace(step, lower_bound_eur_per_day=max(step.lower_bound_eur_per_day, self.lower_eur))
            for step in later.history
        )
        return replace(later, history=(*self.history, *steps), statuses=self.statuses + later.statuses)


def soc_bound(instance: Instance, goal: Goal, solvers: Solvers) -> Bound:
    """The bound of the SOC relaxation, which is quick and suggests where to build."""
    # A tighter tolerance on the bound lets a lazy limit be broken by less.
    breach_pu = np.clip(goal.settings.tolerance_pct / 200, solvers.lazy.tolerance, tuning.LOOSE_PU)
    days = Subproblems(instance, [add_soc] * len(instance.scenarios), solvers.fork(breach_pu))
    return _by_benders("soc", days, goal)


def tighten(instance: Instance, goal: Goal, first: Bound, plan: Dispatched, solvers: Solvers) -> Bound:
    """Go on to the stronger relaxations that the settings ask for, while the gap to `plan` is open."""
    deadline, wanted = solvers.deadline, goal.settings.bound
    solvers = replace(solvers, lazy=first.hints.lazy).fork(first.hints.lazy.tolerance)
    search_finished = not deadline.passed
    enough_eur = plan.objective_eur - goal.target_eur + ROUNDING * goal.scale_eur
    physics: list[Physics] = [add_soc] * len(instance.scenarios)
    bound, compared, branching = first, run_relaxed(instance, plan, physics, solvers), False
    if wanted != "soc" and bound.lower_eur < enough_eur and not deadline.passed:
        hours = inexact_hours(instance, first.hints.prices, compared, FORGONE * goal.target_eur)
        logger.info("Semidefinite blocks in %d hours", hours.sum())
        physics = [partial(add_sdp, hours=chosen) for chosen in hours]
        gained = first.lower_eur - first.history[0].lower_bound_eur_per_day > GAIN * goal.tolerance_eur
        days = Subproblems(instance, physics, solvers)
        bound = first.followed_by(_by_benders("sdp", days, goal, settled=None if gained else first.status))
        if branching := wanted == "tight" and bound.lower_eur < enough_eur and not deadline.passed:
            surplus = surplus_hours(bound.hints.prices)
            limits = tighten_bounds(instance, surplus, Deadline(deadline.remaining_s / 4))
            physics = [partial(add_tight, surplus_hours=chosen, bounds=limits) for chosen in surplus]
        # This comes before the tree, which may use up the time.
        compared = run_relaxed(instance, plan, physics, solvers)
    if branching:
        tree = Tree(instance, physics, solvers.fork(math.inf), bound.lower_eur)
        stop = tree.run(enough_eur)
        bound = bound.followed_by(Bound(_named("tight", tree.history), stop, tree.statuses, bound.hints))
    reached = search_finished and bound.lower_eur >= enough_eur
    status: StopReason = "converged" if reached else "time_limit" if deadline.passed else bound.status
    return replace(bound, status=status, relaxed_run=compared.run if compared else None)


def _by_benders(name: str, days: Subproblems, goal: Goal, settled: StopReason | None = None) -> Bound:
    """If an earlier relaxation has `settled` the siting, the master is solved only once."""
    root = solve_root(days, goal.tolerance_eur / 2)
    benders = Benders(days, root.lower_eur)
    if settled:
        benders.solve_master(goal.tolerance_eur)
    else:
        benders.round(root, goal.tolerance_eur)
    status = settled or benders.run(goal.tolerance_eur, goal.settings.stall_iterations)
    hints = Hints(tuple(benders.plans), np.array(root.prices), days.solvers.lazy)
    return Bound(_named(name, benders.history), status, days.statuses, hints)


def _named(relaxation: str, steps: Sequence[Step]) -> tuple[Step, ...]:
    return tuple(replace(step, relaxation=relaxation) for step in steps)
