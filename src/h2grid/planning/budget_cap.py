"""Planning without a budget: a sum of money beyond which no plan can pay, proven as a bound is."""

import logging
import math
from dataclasses import replace

import numpy as np

from h2grid.errors import InputError
from h2grid.model.candidates import Candidates
from h2grid.model.instance import Instance
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.opf.evaluate import Evaluation
from h2grid.planning.bounds.bound import ROUNDING_MARGIN, Goal
from h2grid.planning.bounds.hull_subproblems import HullSubproblems
from h2grid.planning.bounds.proof import prove_any_size
from h2grid.planning.bounds.root_relaxation import solve_root
from h2grid.planning.bounds.subproblems import LOOSE_PU
from h2grid.planning.scale import cost_scale_eur
from h2grid.planning.search.incumbent import breach_eur, objective_of
from h2grid.planning.search.relaxed_siting import relax_siting
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.deadline import NEVER

logger = logging.getLogger(__name__)

# Each sum that is tried is this many times the one before.
GROWTH = 4
MOST_SUMS = 6
# The AC solve at a sum may end this share of the turnover short of its optimum.
ROUGHLY = 2e-3


def without_budget(instance: Instance, known: Evaluation, solvers: Solvers) -> Instance:
    """Give an instance that has no budget a cap on spending, which shuts out no plan better than `known`.

    `known` may be any feasible plan. Suppose that a better plan spends more than some larger sum. The
    line between the two crosses that sum, and a convex relaxation that holds at both ends costs no more there
    than `known`. So a sum will do if the relaxation proves all plans that spend it dearer than `known`.

    That line has no fixed prices, whole units or limit on its buses. So the sum is proven without them, and
    all fixed prices are added to it.
    """
    sites = instance.candidates
    any_size = replace(sites.without_fixed_prices(), min_pu=sites.required_pu, unit_pu=np.zeros(len(sites)))
    convex = replace(instance, candidates=any_size, spending=replace(instance.spending, most_buses=math.inf))
    sum_eur = _proven_sum_eur(convex, known, replace(solvers.fork(LOOSE_PU), deadline=NEVER))
    return with_cap(instance, sum_eur)


def with_cap(instance: Instance, sum_eur: float) -> Instance:
    """The instance that may spend this sum and all fixed prices. Its objective still has the capital cost."""
    cap_eur = sum_eur + float(instance.candidates.fixed_capex_eur.sum())
    # Budget 0 would leave out what is required and costs nothing to build.
    capped = Instance.of(instance.network, instance.scenarios, instance.parameters, cap_eur or 1.0)
    spending = replace(capped.spending, daily_cost_per_eur=instance.spending.daily_cost_per_eur)
    return replace(capped, spending=spending, promised_share=instance.promised_share)


def _proven_sum_eur(instance: Instance, known: Evaluation, solvers: Solvers) -> float:
    """Try ever larger sums, until all plans that spend one are proven dearer than `known`."""
    sites = instance.candidates
    everything_eur = sites.everything_eur
    # A proof over all circuits takes as long as the plan's own.
    is_slow = sites.is_optional_circuit.any() and math.isfinite(everything_eur)
    if is_slow or breach_eur(instance, known):
        return everything_eur

    known_eur = objective_of(instance, known)
    scale_eur = turnover_eur(instance, known)
    sum_eur = 0.0
    for sum_eur in sums_to_try(instance, known):
        if _is_proven_dearer(_forced_to_spend(instance, sum_eur), known_eur, scale_eur, solvers):
            logger.info("No plan that spends %.0f EUR costs less than %.2f", sum_eur, known_eur)
            return sum_eur
    if math.isinf(everything_eur):
        raise InputError(_advice(sites, sum_eur))
    return everything_eur


def sums_to_try(
    instance: Instance, known: Evaluation, least_eur: float = 0.0, count: int = MOST_SUMS
) -> list[float]:
    """The sums to try, which lie beyond what `known` spends.

    A cap that is not far below all that can be built is not worth its proof.
    """
    assert known.decisions
    sites = instance.candidates
    if (sites.is_required | sites.is_standing).all():
        return []
    daily_eur = max(turnover_eur(instance, known), objective_of(instance, known))
    spent_eur = sum(known.decisions.invested_eur.values())
    first_eur = max(_first_sum_eur(instance, daily_eur), 2 * spent_eur, least_eur)
    sums_eur = [first_eur * GROWTH**k for k in range(count)]
    return [sum_eur for sum_eur in sums_eur if GROWTH * sum_eur < sites.everything_eur]


def turnover_eur(instance: Instance, known: Evaluation) -> float:
    """The scale of tolerances while no cap limits the sizes."""
    assert known.decisions
    return cost_scale_eur(replace(instance, candidates=known.decisions.sites), known)


def _first_sum_eur(instance: Instance, daily_eur: float) -> float:
    """A sum that costs at least `daily_eur` a day, and is not tiny beside the load.

    It is a power of 2 and follows the cheapest options, so that offering a dear one seldom changes it.
    """
    sites = instance.candidates
    by_capital_cost_eur = daily_eur / max(instance.spending.daily_cost_per_eur.values())
    load_pu = max(np.abs(instance.network.buses.load_p_pu).sum(), 1.0)
    cheapest_eur_per_pu = min(sites.capex_eur_per_pu[sites.connected], default=0)
    by_load_eur = load_pu * cheapest_eur_per_pu / GROWTH
    return float(2 ** np.ceil(np.log2(max(by_capital_cost_eur, by_load_eur))))


def _forced_to_spend(instance: Instance, sum_eur: float) -> Instance:
    """The instance in which a plan must spend once to twice `sum_eur`."""
    sites = instance.candidates
    # The limits lie beyond the sum, so that the AC solver has room.
    most_eur = 2 * sum_eur
    is_bought = ~sites.is_circuit & (sites.capex_eur_per_pu > 0)
    affordable_pu = np.divide(most_eur, sites.capex_eur_per_pu, out=sites.max_pu.copy(), where=is_bought)
    spending = replace(instance.spending, least_eur=sum_eur, most_eur=most_eur)
    affordable = replace(sites, max_pu=np.minimum(sites.max_pu, affordable_pu))
    return replace(instance, spending=spending).offering(affordable)


def _is_proven_dearer(instance: Instance, cost_eur: float, scale_eur: float, solvers: Solvers) -> bool:
    needed_eur = cost_eur + ROUNDING_MARGIN * scale_eur
    if instance.candidates.is_optional_circuit.any():
        subproblems = HullSubproblems(instance, solvers, any_size=True)
        return (
            solve_root(subproblems, Goal.reaching(needed_eur, needed_eur + scale_eur)).lower_eur > needed_eur
        )
    sizer = Sizer(instance, solvers)
    relaxed = relax_siting(sizer, ROUGHLY * scale_eur, solvers)
    if relaxed.cost <= needed_eur:
        return False
    return prove_any_size(sizer, relaxed, Goal.reaching(needed_eur, relaxed.cost), solvers) > needed_eur


def _advice(sites: Candidates, sum_eur: float) -> str:
    unlimited = dict.fromkeys(sites.technology[np.isinf(sites.max_pu) & ~sites.is_connection])
    keys = ", ".join(f"{name}_max_{TECHNOLOGIES[name].unit}" for name in unlimited)
    return (
        f"without a budget, no limit to what it pays to build was found below {sum_eur:,.0f} EUR, as "
        f"when hydrogen sells for more than it costs to make. Give a budget, or set {keys}"
    )
