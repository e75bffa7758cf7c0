"""What ties the scenarios of a given plan together: the connections that it needs, and its promise."""

import math
from dataclasses import replace

import numpy as np

from h2grid.errors import SolveError
from h2grid.model.candidates import Candidates
from h2grid.model.connection_limits import with_useful_connections
from h2grid.model.decisions import Decisions
from h2grid.model.instance import Instance
from h2grid.model.investment import Spending
from h2grid.model.offers import connection_offers
from h2grid.model.technologies.connection import CONNECTION
from h2grid.opf.evaluate import Evaluation, evaluate_plan
from h2grid.planning.choice import Choice
from h2grid.planning.sizing import EXACT, Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER


def evaluate_given(instance: Instance, given: Decisions, solvers: Solvers) -> Evaluation:
    """Dispatch these capacities. A connection that they lack is sized, and a promise kept if it can be.

    A scenario that has no dispatch gets spill and reactive slack.
    """
    sites = _with_missing_connections(instance, given)
    largest = Decisions(sites, sites.max_pu)
    found = evaluate_plan(instance, largest, solvers.threads, deadline=solvers.deadline, may_add_slack=True)
    if sites.is_required.all() and not instance.promise:
        return found

    assert found.instance
    settled = evaluate_settled(replace(found.instance, candidates=sites), solvers)
    return replace(settled, instance=found.instance)


def _with_missing_connections(instance: Instance, given: Decisions) -> Candidates:
    """The sites that are built, each required at its size, and then the connections that they lack."""
    built = given.fixed.sites
    network = instance.network
    offered = connection_offers(network, instance.parameters, built.bus[built.at_bus].tolist())
    missing = Candidates.of(network, [offer for offer in offered if offer.spot not in given.sites.spots])
    return with_useful_connections(built + missing, network, instance.scenarios, instance.parameters)


def evaluate_settled(instance: Instance, solvers: Solvers) -> Evaluation:
    """Solve all scenarios together with every candidate built, and then dispatch each as that solve says."""
    sites = instance.candidates
    capital = {CONNECTION.name: instance.parameters.daily_capital_cost_eur({CONNECTION.name: 1})}
    unlimited = replace(instance, spending=Spending(math.inf, capital))
    # Without this solve there is no cost at all, so it runs whatever the time.
    sizer = Sizer(unlimited, replace(solvers, deadline=NEVER))
    sized = sizer.size(Choice.of(sites, np.ones(len(sites), dtype=bool)), EXACT)
    if sites.in_units.any():
        sized = sizer.size(sized.choice.with_counts(sites, np.ceil(sites.counts(sized.capacity_pu))), EXACT)
    if not sized.converged:
        raise SolveError(
            f"{instance.describe(sites.required_pu)}: the solve of all scenarios together did not converge. "
            "It is needed to size a connection that has a price, and to keep hydrogen_served_min_pct"
        )
    return evaluate_plan(instance, sizer.decisions(sized), solvers.threads, deadline=solvers.deadline)
