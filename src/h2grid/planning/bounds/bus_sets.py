"""A bound under `max_sites` on a case too large for Benders: each allowed set of buses, proven alone."""

import math
from collections import Counter
from itertools import combinations

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.model.instance import Instance
from h2grid.planning.bounds.bound import Bound, Goal
from h2grid.planning.bounds.lagrangian import bound_by_places
from h2grid.planning.choice import Choice, Proposal
from h2grid.planning.plan import Step
from h2grid.planning.search.relaxed_siting import relax_siting
from h2grid.planning.search.rounding import occupied_buses, rounded
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers

# Each takes about as long as a cell with only those buses.
MOST_SETS = 6


def bus_sets(instance: Instance) -> list[Bools]:
    """The sites of each largest set of buses that `max_sites` allows. It is empty if those are too many."""
    sites = instance.candidates
    taken = occupied_buses(instance, sites.is_required)
    others = np.setdiff1d(sites.bus[sites.at_bus], taken)
    room = instance.spending.most_buses - len(taken)
    if room >= len(others) or math.comb(len(others), int(room)) > MOST_SETS:
        return []
    return [~sites.at_bus | np.isin(sites.bus, [*taken, *own]) for own in combinations(others, int(room))]


def bound_by_sets(instance: Instance, sets: list[Bools], goal: Goal, solvers: Solvers) -> Bound:
    """Bound each set of sites alone. Every plan lies within one, so the least bound holds for all."""
    bounds = []
    proposals = []
    for chosen in sets:
        sizer = Sizer(instance.only(chosen), solvers)
        relaxed = relax_siting(sizer, goal.precision_eur, solvers)
        bounds.append(bound_by_places(sizer, relaxed, goal, solvers))
        if relaxed.cost < goal.enough_eur:
            guesses = [relaxed.capacity_pu, *(proposal.capacity_pu for proposal in bounds[-1].proposals)]
            proposals += [_proposal(instance, chosen, own_pu) for own_pu in guesses]
    step = Step(solvers.deadline.elapsed_s, min(bound.lower_eur for bound in bounds), math.inf, "places")
    statuses = sum((bound.statuses for bound in bounds), Counter[str]())
    return Bound((step,), bounds[-1].status, statuses, proposals=tuple(proposals))


def _proposal(instance: Instance, chosen: Bools, own_pu: Floats) -> Proposal:
    """The sites of the whole instance that are nearest to these capacities of the `chosen` ones."""
    capacity_pu = np.zeros(len(chosen))
    capacity_pu[chosen] = own_pu
    return Proposal(Choice.of(instance.candidates, rounded(instance, capacity_pu)), capacity_pu)
