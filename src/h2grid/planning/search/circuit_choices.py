"""Sets of circuits that are worth planning on, from the shares of them that a relaxation builds."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.errors import SolveError
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.opf.evaluate import evaluate_plan
from h2grid.planning.search.incumbent import Dispatched, merit_eur
from h2grid.solvers.backends import Solvers

# The shares are rounded up from each of these.
THRESHOLDS = (0.5, 0.25, 0.75)
# A share this near to 0 or 1 leaves no doubt.
SURE = 0.01
# The moves may dispatch so many bus-hours in all, which takes about a quarter of a minute.
MOST_BUS_HOURS = 300_000


def roundings(instance: Instance, share: Floats) -> Iterator[Bools]:
    """Yield the circuits above each threshold, as far as the budget buys them."""
    sites = instance.candidates
    for threshold in THRESHOLDS:
        wanted = sites.is_optional_circuit & (share > threshold)
        yield _affordable(instance, sites.required_pu, wanted, share)


def after_moves(instance: Instance, plan: Dispatched, built: Bools, share: Floats, solvers: Solvers) -> Bools:
    """Add or drop each doubtful circuit in turn, and keep the moves that lower the cost of this plan.

    The plan has the circuits `built`. Its other capacities stay as they are.
    """
    sites = instance.candidates
    assert plan.evaluation.decisions
    others = replace(plan.evaluation.decisions, sites=sites)
    others_pu = plan.evaluation.decisions.capacities_at(sites)
    least_eur = plan.objective_eur
    doubtful = np.flatnonzero(sites.is_optional_circuit & (np.abs(share - built) > SURE))
    most_doubtful_first = doubtful[np.argsort(-np.abs(share - built)[doubtful], kind="stable")]
    for site in most_doubtful_first[: MOST_BUS_HOURS // instance.bus_hours]:
        is_moved = np.arange(len(sites)) == site
        # To pay for a new circuit, the least sure of the others give way.
        tried = _affordable(instance, others_pu, built ^ is_moved, share + is_moved)
        if solvers.deadline.passed or tried[site] == built[site]:
            continue
        objective_eur = _objective_eur(instance, replace(others, capacity_pu=others_pu + tried), solvers)
        if objective_eur < least_eur:
            built = tried
            least_eur = objective_eur
    return built


def _affordable(instance: Instance, others_pu: Floats, wanted: Bools, share: Floats) -> Bools:
    """Those of the wanted circuits that the budget buys beside other capacities, the largest shares first."""
    sites = instance.candidates
    spare_eur = instance.budget_eur - sites.invested_eur(others_pu).sum()
    # Equal circuits keep their order.
    largest_first = np.argsort(-share.round(6), kind="stable")
    built = np.zeros(len(sites), dtype=bool)
    for site in largest_first[wanted[largest_first]]:
        built[site] = sites.capex_eur_per_pu @ built + sites.capex_eur_per_pu[site] <= spare_eur
    return built


def _objective_eur(instance: Instance, plan: Decisions, solvers: Solvers) -> float:
    """It is infinite if the plan has no dispatch."""
    try:
        return merit_eur(
            instance, evaluate_plan(instance, plan.built, solvers.threads, None, solvers.deadline)
        )
    except SolveError:
        return math.inf
