"""The lower bound on every plan. The settings and the size choose one of four routes to it.

| Route | For | In |
|---|---|---|
| Cuts from prices, in rounds and then under Benders | `sdp` and `tight` | `price_rounds` |
| Cuts from prices, with each place solved alone | What one programme cannot hold | `lagrangian`, `bus_sets` |
| The SOC relaxation under Benders, from one root programme | `soc` | `root_relaxation` |
| The same, with its root from the level method | `soc` on many scenarios | `root_relaxation` |
"""

import logging
import math
from dataclasses import replace

import numpy as np

from h2grid.model.instance import Instance
from h2grid.model.physics.soc import add_soc
from h2grid.planning.bounds.benders import bound_by_benders
from h2grid.planning.bounds.bound import Bound, Goal
from h2grid.planning.bounds.bus_sets import bound_by_sets, bus_sets
from h2grid.planning.bounds.lagrangian import bound_by_places
from h2grid.planning.bounds.price_rounds import PriceSubproblems, bound_in_rounds
from h2grid.planning.bounds.root_relaxation import solve_root
from h2grid.planning.bounds.subproblems import LOOSE_PU, Subproblems
from h2grid.planning.search.search import Found
from h2grid.planning.sizing import Sized, Sizer
from h2grid.scenarios.days import DAY_HOURS
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)

# A linear programme's work grows with its variables, times the days over which its stores tie them together.
# This much takes about half a minute.
LARGEST_PROGRAMME = 200_000
# A scenario of more hours than this is too long for a cone programme.
LONGEST_FOR_CONES = 168
# The plan gets cuts of its own if the smallest sizes cause at least this share of the gap.
SITING_SHARE = 0.5


def prove(found: Found, goal: Goal, solvers: Solvers) -> Bound:
    """Bound the objective of every plan from below. It changes nothing that the search found."""
    # A tighter tolerance on the bound lets a lazy limit be broken by less.
    solvers = solvers.fork(np.clip(goal.settings.tolerance_pct / 200, solvers.lazy.tolerance, LOOSE_PU))
    if goal.settings.bound == "soc" and _suits_cones(found.sizer.instance):
        return _bound_by_cones(found, goal, solvers)
    if goal.settings.bound == "soc":
        logger.info("These scenarios are too large for the SOC relaxation, so the default bound is used")
    if _is_too_large(found.sizer):
        return _bound_by_places(found, goal, solvers)
    return _bound_by_prices(found, goal, solvers)


def prove_any_size(sizer: Sizer, relaxed: Sized, goal: Goal, solvers: Solvers) -> float:
    """Bound the root, with network cuts that hold beyond the largest sizes too.

    Its other rows follow the largest sizes, and hold for any blend of feasible plans that is within them.
    """
    if _is_too_large(sizer):
        return bound_by_places(sizer, relaxed, goal, solvers, any_size=True).lower_eur
    subproblems = PriceSubproblems(sizer, relaxed, goal, solvers, any_size=True)
    return bound_in_rounds(subproblems, goal).lower_eur


def _bound_by_places(found: Found, goal: Goal, solvers: Solvers) -> Bound:
    sets = bus_sets(found.sizer.instance)
    if sets and not found.ran_out_of_time:
        return bound_by_sets(found.sizer.instance, sets, goal, solvers)
    return bound_by_places(found.sizer, found.relaxed, goal, solvers)


def _bound_by_prices(found: Found, goal: Goal, solvers: Solvers) -> Bound:
    subproblems = PriceSubproblems(found.sizer, found.relaxed, goal, solvers)
    root = bound_in_rounds(subproblems, goal)
    siting_eur = goal.cost_eur - found.relaxed.cost
    siting_matters = siting_eur > SITING_SHARE * (goal.cost_eur - root.lower_eur)
    if root.lower_eur < goal.enough_eur and siting_matters and subproblems.can_add_network_cuts:
        subproblems.add_network_cuts(found.best.capacity_pu)
    bound = root.followed_by(bound_by_benders(subproblems, root.lower_eur, found.best, goal))
    return replace(bound, status="time_limit") if subproblems.ran_out_of_time else bound


def _bound_by_cones(found: Found, goal: Goal, solvers: Solvers) -> Bound:
    instance = found.sizer.instance
    subproblems = Subproblems("soc", instance, [add_soc] * len(instance.scenarios), solvers)
    root = solve_root(subproblems, goal)
    return bound_by_benders(subproblems, root.lower_eur, found.best, goal)


def _suits_cones(instance: Instance) -> bool:
    """Whether each cone programme is small enough. Under a promise, one holds all scenarios."""
    if instance.promise and instance.bus_hours > Subproblems.one_programme:
        return False
    return _longest_hours(instance) <= LONGEST_FOR_CONES


def _longest_hours(instance: Instance) -> int:
    return max(scenario.hours for scenario in instance.scenarios)


def _is_too_large(sizer: Sizer) -> bool:
    """Whether one linear programme over all devices would take too long."""
    days = math.ceil(_longest_hours(sizer.instance) / DAY_HOURS)
    return len(sizer.problem.devices.cost) * days > LARGEST_PROGRAMME
