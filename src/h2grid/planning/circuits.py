"""The search and the proof where circuits are on offer.

A plan may need many circuits at once, of which none pays alone, so the search's moves cannot find them.

A relaxation over all choices of circuits proposes one, and the usual search plans on that fixed network. The
relaxation then goes on without that choice. So the bound is the least of its own, which covers all choices
that were not planned on, and of one for each choice that was.
"""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from h2grid.common.arrays import Bools
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import evaluate_plan
from h2grid.planning.bounds.bound import Bound, Goal, has_stalled
from h2grid.planning.bounds.hull_subproblems import HullSubproblems
from h2grid.planning.bounds.proof import prove
from h2grid.planning.bounds.root_relaxation import Root, solve_root
from h2grid.planning.plan import Step
from h2grid.planning.search.circuit_choices import after_moves, roundings
from h2grid.planning.search.incumbent import Dispatched
from h2grid.planning.search.search import Found, search, search_from
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)

# The master goes on for so much work, which is counted in the variables of the relaxations that are solved.
# That takes about a minute. `tight` has no such limit.
MOST_WORK = 6e5
# For each circuit on offer, so many iterations without progress do not count towards a stall.
PATIENCE = 2


@dataclass(eq=False)
class _Grid:
    """A choice of circuits that was planned on."""

    built: Bools
    found: Found | None
    """None if it has no dispatch."""
    lower_eur: float = math.inf
    """A bound on its plans. It is infinite as long as the master's bound covers them."""


def plan_circuits(
    instance: Instance, smallest: Dispatched, goal: Goal, solvers: Solvers
) -> tuple[Dispatched, Bound]:
    """Find the best plan with its circuits, never dearer than the `smallest`, and bound all plans."""
    planner = _Planner(instance, smallest, goal, solvers)
    bound = planner.run()
    return planner.best, bound


class _Planner:
    """Plans on one fixed network after the other, and bounds the plans on all."""

    def __init__(self, instance: Instance, smallest: Dispatched, goal: Goal, solvers: Solvers) -> None:
        self.best = smallest
        self._smallest = smallest.evaluation.decisions
        self._instance = instance
        self._optional = instance.candidates.is_optional_circuit
        self._built = np.zeros_like(self._optional)
        self._goal = goal
        self._solvers = solvers
        self._grids: dict[bytes, _Grid] = {}

    def run(self) -> Bound:
        """Set `best`, and return the bound on every plan."""
        self._plan_on(np.zeros_like(self._optional))
        subproblems = HullSubproblems(self._instance, self._solvers)
        root = solve_root(subproblems, self._aim)
        logger.info("By the hull's root, no plan costs less than %.2f", root.lower_eur)
        self._plan_near(root)
        history = [self._step(root.lower_eur, subproblems.name)]
        rest_eur = root.lower_eur
        for rest_eur in self._master_bounds(subproblems, root.lower_eur):
            history.append(self._step(rest_eur, subproblems.name))
        statuses = subproblems.statuses + self._prove_grids(rest_eur)
        history.append(self._step(rest_eur, subproblems.name))
        ran_out_of_time = any(grid.found.ran_out_of_time for grid in self._grids.values() if grid.found)
        return Bound(tuple(history), "stalled", statuses, search_ran_out_of_time=ran_out_of_time)

    @property
    def _aim(self) -> Goal:
        """The goal of proving the best plan so far."""
        return replace(self._goal, cost_eur=self.best.objective_eur)

    def _step(self, rest_eur: float, relaxation: str) -> Step:
        """The bound on every plan, given that on the choices which the master still has."""
        lower_eur = min(rest_eur, *(grid.lower_eur for grid in self._grids.values()))
        return Step(self._solvers.deadline.elapsed_s, lower_eur, math.inf, relaxation)

    def _plan_near(self, root: Root) -> None:
        """Plan on the root's roundings, and then on what moves make of the best. Stop once it is proven."""
        for built in roundings(self._instance, root.capacity_pu):
            is_late = self._solvers.deadline.passed and len(self._grids) > 1
            if root.lower_eur >= self._aim.enough_eur or is_late:
                return
            self._plan_on(built)
        if root.lower_eur < self._aim.enough_eur:
            self._plan_on(
                after_moves(self._instance, self.best, self._built, root.capacity_pu, self._solvers)
            )

    def _master_bounds(self, subproblems: HullSubproblems, lower_eur: float) -> Iterator[float]:
        """Yield ever higher bounds on the choices not yet planned on, and plan on those that may win."""
        master = subproblems.master
        settings = self._goal.settings
        work = sum(len(day.cost) for day in subproblems.form.days)
        work_left = math.inf if settings.bound == "tight" else MOST_WORK
        gaps: list[float] = []
        while lower_eur < self._aim.enough_eur:
            bound_eur, proposal = master.solve(self._goal.precision_eur)
            lower_eur = max(lower_eur, bound_eur)
            yield lower_eur
            logger.info(
                "Circuits: the other choices cost at least %.2f, the best %.2f",
                lower_eur,
                self.best.objective_eur,
            )
            gaps.append(self.best.objective_eur - lower_eur)
            is_stuck = has_stalled(gaps, settings.stall_iterations + PATIENCE * self._optional.sum())
            is_spent = work_left < work or self._solvers.deadline.passed
            if proposal is None or lower_eur >= self._aim.enough_eur or is_stuck or is_spent:
                return
            work_left -= work
            relaxed_eur = subproblems.add_benders_cuts(proposal.capacity_pu)
            if self._aim.enough_eur <= relaxed_eur < math.inf:
                continue
            built = proposal.built & self._optional
            work_left -= work * (built.tobytes() not in self._grids)
            own_eur, _ = master.solve(self._goal.precision_eur, only=built)
            self._plan_on(built).lower_eur = max(lower_eur, own_eur)
            master.exclude(built)

    def _plan_on(self, built: Bools) -> _Grid:
        """Search on the network with these circuits, unless that was done."""
        key = built.tobytes()
        if key not in self._grids:
            self._grids[key] = _Grid(built, self._search(built))
        return self._grids[key]

    def _search(self, built: Bools) -> Found | None:
        solvers = self._solvers
        fixed = self._instance.with_circuits(self._instance.candidates.circuit_counts(built))
        sites = fixed.candidates
        assert self._smallest
        smallest = Decisions(sites, self._smallest.capacities_at(sites))
        try:
            evaluation = evaluate_plan(fixed, smallest, solvers.threads, deadline=solvers.deadline)
        except SolveError as error:
            logger.info("Circuits dropped: %s", error)
            return None
        found = search(
            fixed, Dispatched.of(fixed, smallest.capacity_pu, evaluation), self._goal.scale_eur, solvers
        )
        self._keep(built, found)
        return found

    def _keep(self, built: Bools, found: Found) -> None:
        """Make this the `best` plan, and these the circuits `_built`, if it is cheaper."""
        if found.best.objective_eur < self.best.objective_eur:
            self.best = found.best
            self._built = built

    def _prove_grids(self, rest_eur: float) -> Counter[str]:
        """Prove each fixed network by itself, the least proven first, while that raises the bound on all."""
        statuses = Counter[str]()
        reachable_eur = rest_eur
        for grid in sorted(self._grids.values(), key=lambda grid: grid.lower_eur):
            enough_eur = min(reachable_eur - self._goal.target_eur, self._aim.enough_eur)
            if grid.found is None or grid.lower_eur >= enough_eur or self._solvers.deadline.passed:
                break
            bound = prove(grid.found, self._aim, self._solvers)
            self._keep(grid.built, search_from(grid.found, bound.proposals, self._solvers))
            statuses += bound.statuses
            grid.lower_eur = max(grid.lower_eur, bound.lower_eur)
            reachable_eur = min(reachable_eur, grid.lower_eur)
        return statuses
