"""Planning without a budget: a sum of money beyond which no plan can pay, proven as a bound is."""

import logging
import math
from dataclasses import replace

import numpy as np

from h2grid.config.solver import SolverSettings
from h2grid.errors import InputError
from h2grid.model.candidates import affordable_candidates
from h2grid.model.instance import Instance
from h2grid.model.investment import Spending
from h2grid.model.physics.soc import add_soc
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.opf.evaluate import Evaluation
from h2grid.planning import tuning
from h2grid.planning.bounds.bound import Goal
from h2grid.planning.bounds.by_hour.year_bound import bound_years
from h2grid.planning.bounds.root_relaxation import solve_root
from h2grid.planning.bounds.subproblems import Subproblems
from h2grid.planning.scale import cost_scale_eur
from h2grid.planning.search.relaxed_siting import relax_siting
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER

logger = logging.getLogger(__name__)

GROWTH = 4
ROUNDS = 6
ROUGHLY = 0.05


def without_budget(instance: Instance, nothing: Evaluation, solvers: Solvers) -> Instance:
    """The instance with capital in its objective, and a budget that shuts out no plan better than `nothing`.

    With siting relaxed the objective is convex in the capacities. So if all plans that spend some sum cost
    more than building nothing, all plans that spend more do too.
    """
    network, parameters = instance.network, instance.parameters
    baseline_eur, scale_eur = instance.risk.value(nothing.days.cost_eur), cost_scale_eur(instance, nothing)
    solvers = replace(solvers.fork(tuning.LOOSE_PU), deadline=NEVER)
    per_eur = {
        name: parameters.daily_capital_cost_eur({name: 1}) for name in TECHNOLOGIES if parameters.allows(name)
    }
    offered = affordable_candidates(network, parameters, math.inf)
    everything_eur = float(offered.capex_eur_per_pu @ offered.max_pu)
    # The first guess buys one site of each technology, and is not tiny beside the network.
    flows_pu = max(np.abs(network.buses.load_p_pu).sum(), 1.0)
    one_each_eur = dict(zip(offered.technology, offered.capex_eur_per_pu * offered.min_pu, strict=True))
    sized_eur = flows_pu * offered.capex_eur_per_pu.max(initial=0)
    first_eur = max(
        max(scale_eur, baseline_eur) / min(per_eur.values()), sum(one_each_eur.values()), sized_eur / GROWTH
    )
    for sum_eur in first_eur * GROWTH ** np.arange(ROUNDS):
        # A cap that is not far below all that can be built is not worth its proof.
        if GROWTH * sum_eur >= everything_eur:
            sum_eur = everything_eur
            break
        # Twice the sum leaves each site free to take all of it, whatever else the site needs.
        sites = affordable_candidates(network, parameters, 2 * sum_eur)
        spending = Spending(2 * sum_eur, per_eur, least_eur=sum_eur)
        forced = replace(instance, spending=spending, candidates=replace(sites, min_pu=0 * sites.min_pu))
        if _is_proven_above(forced, baseline_eur + 1e-6 * scale_eur, scale_eur, solvers):
            logger.info("No plan that spends %.0f EUR is better than building nothing", sum_eur)
            break
    else:
        if everything_eur == math.inf:
            names = dict.fromkeys(offered.technology[np.isinf(offered.max_pu)])
            unlimited = ", ".join(f"{name}_max_{TECHNOLOGIES[name].unit}" for name in names)
            raise InputError(
                f"without a budget, no limit to what it pays to build was found below {sum_eur:,.0f} EUR, as "
                f"when hydrogen sells for more than it costs to make. Give a budget, or set {unlimited}"
            )
        sum_eur = everything_eur
    most_eur = float(min(sum_eur, everything_eur))
    sites = affordable_candidates(network, parameters, most_eur)
    return replace(instance, spending=Spending(most_eur, per_eur), candidates=sites)


def _is_proven_above(instance: Instance, cost_eur: float, scale_eur: float, solvers: Solvers) -> bool:
    if not instance.in_order:
        days = Subproblems(instance, [add_soc] * len(instance.scenarios), solvers)
        return solve_root(days, ROUGHLY * scale_eur).lower_eur > cost_eur
    sizer = Sizer(instance, solvers)
    relaxed = relax_siting(sizer, ROUGHLY * scale_eur, solvers)
    if (margin_eur := relaxed.cost - cost_eur) <= 0:
        return False
    # Only the cuts of `soc` hold beyond the largest sizes too, as the argument from convexity needs.
    goal = Goal(SolverSettings(bound="soc", target_gap_pct=100), margin_eur)
    return bound_years(sizer, relaxed, goal, solvers).lower_eur > cost_eur
