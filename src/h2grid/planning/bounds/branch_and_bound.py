"""A tighter bound, by branching on sites and on ranges of capacity. It is valid whenever it stops."""

from __future__ import annotations

import heapq
import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from h2grid.common.arrays import Bools, Floats, reached
from h2grid.model.candidates import Candidates
from h2grid.model.instance import Instance
from h2grid.planning.extensive_form import ExtensiveForm, Physics
from h2grid.planning.plan import Step, StopReason
from h2grid.planning.tuning import NEGLIGIBLE
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound

logger = logging.getLogger(__name__)

NARROW = 0.02  # of the largest size: a range that is not split


@dataclass(order=True)
class Node:
    """The plans that build each site in `forced`, and nothing outside the sizes of `sites`."""

    bound: float
    sites: Candidates = field(compare=False)
    forced: Bools = field(compare=False)
    capacity_pu: Floats | None = field(default=None, compare=False)
    """The relaxation's choice, once it is solved."""


class Tree:
    """A best-first branch and bound. Every plan lies in a leaf, so their least bound holds for all."""

    def __init__(
        self, instance: Instance, physics: Sequence[Physics], solvers: Solvers, bound: float
    ) -> None:
        self._instance, self._physics, self._solvers = instance, physics, solvers
        self._leaves = [Node(bound, instance.candidates, np.zeros(len(instance.candidates), dtype=bool))]
        self.history: list[Step] = []
        self.statuses: Counter[str] = Counter()

    @property
    def lower(self) -> float:
        return self._leaves[0].bound

    def run(self, enough_eur: float) -> StopReason:
        """Work on the weakest leaf until the bound reaches `enough_eur`."""
        while self.lower < enough_eur:
            if self._solvers.deadline.passed:
                return "time_limit"
            weakest = self._leaves[0]
            if weakest.capacity_pu is None:
                heapq.heapreplace(self._leaves, self._solved(weakest))
                self.history.append(Step(self._solvers.deadline.elapsed_s, self.lower, np.inf))
                logger.info("Branching: %d leaves, the weakest at %.2f", len(self._leaves), self.lower)
            elif children := list(self._children(weakest, weakest.capacity_pu)):
                self._leaves[:1] = children
                heapq.heapify(self._leaves)
            else:
                return "stalled"
        return "converged"

    def _solved(self, node: Node) -> Node:
        problem = ExtensiveForm(replace(self._instance, candidates=node.sites), self._physics).joined.problem
        problem = problem.bounded("built", node.forced, 1)
        solution = self._solvers.conic(problem)
        self.statuses[solution.status] += 1
        bound = max(node.bound, proven_bound(problem, solution.duals))
        return replace(node, bound=bound, capacity_pu=solution.x[problem.columns["capacity"]])

    def _children(self, node: Node, capacity_pu: Floats) -> Iterator[Node]:
        """Decide the site that is furthest from an allowed size, or else halve the widest range."""
        sites, offered = node.sites, self._instance.candidates
        used = capacity_pu > NEGLIGIBLE * sites.max_pu
        off_pu = np.minimum(capacity_pu, sites.min_pu - capacity_pu)
        undecided = off_pu * ~node.forced - NEGLIGIBLE * sites.max_pu
        width_eur = (sites.max_pu - sites.min_pu * node.forced) * sites.capex_eur_per_pu
        widest_eur = (offered.max_pu * offered.capex_eur_per_pu).max(initial=0)
        width = (width_eur - NARROW * widest_eur) * used
        if (undecided > 0).any():
            site, split = np.argmax(undecided * sites.capex_eur_per_pu), 0.0
        elif (width > 0).any():
            site = np.argmax(width)
            split = (sites.min_pu[site] + sites.max_pu[site]) / 2
        else:
            return
        chosen = np.arange(len(sites)) == site
        below = replace(sites, max_pu=np.where(chosen, split, sites.max_pu))
        above = replace(sites, min_pu=np.where(chosen, np.maximum(split, sites.min_pu), sites.min_pu))
        for part, forced in ((below, node.forced), (above, node.forced | chosen)):
            if child := _tightened(Node(node.bound, part, forced), self._instance.budget_eur):
                yield child


def _tightened(node: Node, budget_eur: float) -> Node | None:
    """Shrink each site to what the forced ones leave of the budget. None if no plan remains."""
    sites, (guest, host) = node.sites, node.sites.needs()
    forced = reached(node.forced, guest, host)
    least_pu = sites.min_pu * forced
    spare_eur = budget_eur * (1 + 1e-12) - sites.capex_eur_per_pu @ least_pu
    most_pu = np.minimum(sites.max_pu, least_pu + spare_eur / sites.capex_eur_per_pu)
    possible = ~reached(most_pu < sites.min_pu, host, guest)
    if (forced & ~possible).any():
        return None
    return Node(node.bound, replace(sites, max_pu=most_pu)[possible], forced[possible])
