"""The AC optimum with no smallest sizes. The search starts from it, and its prices give a bound.

A place is a bus or a branch that has candidate sites. One solve can hold only so many places. If there are
more, it is offered those that prices favour, in rounds, as in column generation.
"""

import logging
import math
from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.instance import Instance
from h2grid.model.technologies import RENEWABLES
from h2grid.opf.hourly.effort import Effort
from h2grid.planning.few_days import representative_days
from h2grid.planning.search.marginal_value import marginal_value_per_eur
from h2grid.planning.search.rounding import in_use, independent
from h2grid.planning.sizing import Sized, Sizer
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)

# Unlike a sizing it has full patience, since the bound needs prices that have converged.
RELAXING = Effort(tolerance=3e-7, iterations=120)

# An instance is long if it has more than these bus-hours and more than twice these days. That many days then
# stand in for it.
LONG_BUS_HOURS = 15_000
STAND_IN_DAYS = 8
# A solve holds this many hours times places, within the limits that follow. With more places, its iterations
# are slow and too heavily damped.
PLACE_HOURS = 90_000
LEAST_PLACES = 10
MOST_PLACES = 120
# Wind and solar sites are all on offer up to this many hours times their number squared, or about 1.5 GB.
RENEWABLES_SIZE = 1e7
PRICING_ROUNDS = 4
# On a long instance, a place is worth another solve only if it beats those in use by this share.
LONG_MARGIN = 0.03
# There, up to this share of the spending goes to wind and solar sites at the places that are not on offer, if
# they earn this share of what those in use do.
SPREAD_SHARE = 0.2
NEARLY_AS_MUCH = 0.9


def relax_siting(sizer: Sizer, least_gain_eur: float, solvers: Solvers) -> Sized:
    """Size the candidates as if they had no smallest size. Each solve stops with `least_gain_eur` to gain."""
    instance = sizer.instance
    effort = replace(RELAXING, least_gain=least_gain_eur)

    def relax(offered: Bools, least_pu: Floats) -> Sized:
        relaxed = sizer.relax(offered, effort, least_pu)
        counts = offered.sum(), len(offered)
        logger.info("With siting relaxed, %d of %d sites cost %.2f under AC", *counts, relaxed.cost)
        return relaxed

    no_site = np.zeros(len(instance.candidates), dtype=bool)
    spread_pu = np.zeros(len(instance.candidates))
    room = _most_places(instance)
    if fits_one_solve(instance, ~no_site):
        return relax(~no_site, spread_pu)

    few = stand_in(instance)
    if few is instance:
        always = no_site
        offered = no_site
        margin = 0.0
        rounds = PRICING_ROUNDS
    else:
        on_few = relax_siting(Sizer(few, solvers), least_gain_eur, solvers)
        always = _renewables(instance)
        offered = _next_offer(few, on_few, room, LONG_MARGIN)
        spread_pu = _spread_pu(few, on_few, always & ~offered)
        margin = LONG_MARGIN
        rounds = 1
    relaxed = relax(offered | always, spread_pu)
    for _ in range(rounds):
        if sizer.deadline.passed:
            break
        chosen_freely = replace(relaxed, capacity_pu=relaxed.capacity_pu - spread_pu * ~offered)
        offered = _next_offer(instance, chosen_freely, room, margin)
        if not (offered & ~relaxed.built & ~instance.candidates.is_connection).any():
            break
        relaxed = relax(offered | always, spread_pu * ~offered)
    return relaxed


def fits_one_solve(instance: Instance, chosen: Bools) -> bool:
    """Whether one AC solve can hold the places of these sites."""
    return len(set(_places(instance)[chosen])) <= _most_places(instance)


def stand_in(instance: Instance, relaxed: Sized | None = None) -> Instance:
    """A few days on which to try things first, or the instance itself if it is not long.

    They include the scenarios that weigh most in the CVaR of `relaxed`.
    """
    days = sum(scenario.days for scenario in instance.scenarios)
    if instance.bus_hours <= LONG_BUS_HOURS or days <= 2 * STAND_IN_DAYS:
        return instance
    tail = []
    if relaxed is not None:
        excess = relaxed.weights / instance.risk.probabilities
        tail = [k for k in np.argsort(-excess, kind="stable").tolist() if excess[k] > 1 + 1e-6]
    return representative_days(instance, STAND_IN_DAYS, tail[:STAND_IN_DAYS])


def _renewables(instance: Instance) -> Bools:
    """All wind and solar sites, or none if they are too many for one solve.

    With no store they cost the solver little, and they even out the prices from which the bound starts.
    """
    chosen = np.isin(instance.candidates.technology, RENEWABLES)
    if chosen.sum() > min(math.sqrt(RENEWABLES_SIZE / _hours(instance)), MOST_PLACES):
        return np.zeros_like(chosen)
    return chosen


def _spread_pu(instance: Instance, relaxed: Sized, chosen: Bools) -> Floats:
    """Share a part of the spending evenly among the `chosen` sites that earn nearly as much as those in use.

    The bound takes a site's price to hold for any size. At an empty bus that price is too high, since the
    first kW causes no losses. A little capacity brings it down.
    """
    sites = instance.candidates
    earning = (
        in_use(instance, relaxed.capacity_pu) & independent(instance) & sites.at_bus & ~sites.is_required
    )
    if not (earning.any() and chosen.any()):
        return np.zeros(len(sites))
    value = marginal_value_per_eur(instance, relaxed, chosen | earning)
    is_rival = chosen & (value > NEARLY_AS_MUCH * np.median(value[earning]))
    each_eur = SPREAD_SHARE * (sites.capex_eur_per_pu @ relaxed.capacity_pu) / chosen.sum()
    each_pu = np.divide(each_eur, sites.capex_eur_per_pu, out=np.zeros(len(sites)), where=is_rival)
    return np.asarray(np.minimum(each_pu, SPREAD_SHARE * sites.max_pu))


def _hours(instance: Instance) -> int:
    return sum(scenario.hours for scenario in instance.scenarios)


def _places(instance: Instance) -> Ints:
    """For each site, a number for its bus or branch."""
    sites = instance.candidates
    return sites.place + len(instance.network.buses.id) * sites.on_branch


def _most_places(instance: Instance) -> int:
    """How many places one solve may hold. Its memory grows with their square, and its time faster still."""
    return int(np.clip(PLACE_HOURS // _hours(instance), LEAST_PLACES, MOST_PLACES))


def _next_offer(instance: Instance, relaxed: Sized, room: int, margin: float) -> Bools:
    """The sites at up to `room` places: those in use, and those where a euro earns more by `margin`."""
    sites = instance.candidates
    place = _places(instance)
    standalone = independent(instance)
    value = marginal_value_per_eur(instance, relaxed, standalone)
    used = in_use(instance, relaxed.capacity_pu)
    # What a required site earns says nothing of what a euro must earn.
    standalone &= ~sites.is_required

    def ranked(chosen: Bools, merit: Floats) -> list[int]:
        best_first = np.argsort(-merit[chosen], kind="stable")
        return list(dict.fromkeys(place[chosen][best_first].tolist()))

    kept = ranked(used, relaxed.capacity_pu * sites.capex_eur_per_pu)
    earning = used & standalone & sites.at_bus
    if earning.any():
        going_rate = float(np.median(value[earning]))
    else:
        # Without a budget, a euro of capital cost must earn a euro.
        going_rate = 1.0 if instance.spending.daily_cost_per_eur else 0.0
        # A site may pay only together with others, and a buyer's hydrogen has no price until one is on offer.
        kept += ranked(standalone & sites.at_bus, value)[:1]
    wanted = ranked(
        (value > going_rate + margin * abs(going_rate)) & ~relaxed.built & ~sites.is_required, value
    )
    # New places may take a quarter of the room from those in use.
    kept = kept[: max(room - len(wanted), room * 3 // 4)]
    offered = list(dict.fromkeys(kept + wanted))[:room]
    return np.isin(place, offered)
