"""Without a budget, a first plan that keeps the promise. Only such a plan can prove a cap on spending."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from h2grid.model.instance import Instance
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.budget_cap import GROWTH, sums_to_try, turnover_eur, with_cap
from h2grid.planning.search.incumbent import Dispatched, breach_eur, check_promise
from h2grid.planning.search.search import Found, search
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER

# The search ends at a sum that it does not need, so this only stops one in which building always pays.
MOST_SUMS = 12


def first_keeper(instance: Instance, smallest: Evaluation, solvers: Solvers) -> Found | None:
    """Search at ever larger sums, until a plan keeps the promise.

    It is None if the `smallest` plan keeps it, or if the largest sizes will serve as the cap.
    """
    if not breach_eur(instance, smallest):
        return None
    sites = instance.candidates
    # A smaller sum may stay unspent only because it does not buy the smallest sizes.
    least_eur = sites.capex_eur_per_pu * sites.min_pu + sites.fixed_capex_eur
    one_bus_eur = np.bincount(sites.bus, least_eur).max(initial=0)
    scale_eur = turnover_eur(instance, smallest)
    patient = replace(solvers, deadline=NEVER)
    best = smallest
    for sum_eur in sums_to_try(instance, smallest, 2 * one_bus_eur, MOST_SUMS):
        trial = with_cap(instance, sum_eur).with_circuits(Counter())
        found = search(trial, Dispatched.among(trial, smallest), scale_eur, patient)
        best = found.best.evaluation
        if not breach_eur(instance, best):
            return found
        if trial.candidates.invested_eur(found.best.capacity_pu).sum() < sum_eur / GROWTH:
            break
    if math.isinf(sites.everything_eur):
        check_promise(instance, best)
    return None
