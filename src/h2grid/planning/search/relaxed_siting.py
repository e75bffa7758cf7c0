"""The AC optimum with no smallest sizes. The search starts from it, and its prices give a bound."""

import logging
from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.model.instance import Instance
from h2grid.model.technologies import TECHNOLOGIES
from h2grid.model.technology import Renewable
from h2grid.planning import tuning
from h2grid.planning.few_days import typical_days
from h2grid.planning.search.marginal_value import marginal_value_per_eur
from h2grid.planning.sizing import Sized, Sizer
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)


def relax_siting(sizer: Sizer, least_gain_eur: float, solvers: Solvers) -> Sized:
    """With more places than one solve should hold, offer those that prices favour, in a few rounds."""
    instance, effort = sizer.instance, replace(tuning.RELAXING, least_gain=least_gain_eur)
    place, room = _places(instance), _most_places(instance)
    if len(set(place)) <= room:
        return _logged(instance, sizer.relax(place >= 0, effort))
    beside = _weather_driven(instance)
    if instance.in_order and (few := typical_days(instance)).bus_hours < instance.bus_hours:
        on_few = relax_siting(Sizer(few, solvers), least_gain_eur, solvers)
        relaxed = _logged(instance, sizer.relax(_next_offer(few, on_few, room) | beside, effort))
        rounds = tuning.YEAR_PRICING_ROUNDS
    else:
        relaxed, rounds = sizer.relax(place < 0, effort), tuning.PRICING_ROUNDS
    for _ in range(rounds):
        offered = relaxed.built if sizer.deadline.passed else _next_offer(instance, relaxed, room)
        if (offered <= relaxed.built).all():
            break
        relaxed = _logged(instance, sizer.relax(offered | beside, effort))
    return relaxed


def _logged(instance: Instance, relaxed: Sized) -> Sized:
    offered = f"{relaxed.built.sum()} of {len(instance.candidates)} sites"
    logger.info("With siting relaxed, %s cost %.2f under AC", offered, relaxed.cost)
    return relaxed


def _weather_driven(instance: Instance) -> Bools:
    """On years, the wind and solar sites of a small network are always on offer.

    With no store they cost the solver little, and they even out the prices from which the bound starts.
    """
    sites, hours = instance.candidates, sum(day.hours for day in instance.scenarios)
    names = [name for name, each in TECHNOLOGIES.items() if issubclass(each.parameters, Renewable)]
    chosen = np.isin(sites.technology, names)
    return chosen & instance.in_order & (hours * chosen.sum() ** 2 <= tuning.RELAXED_SIZE)


def _places(instance: Instance) -> Ints:
    """For each site, a number for its bus or branch."""
    sites = instance.candidates
    return np.where(sites.at_bus, sites.bus, len(instance.network.buses.id) + sites.branch)


def _most_places(instance: Instance) -> int:
    """An hour's memory grows with the square of its places, and its time faster still."""
    hours = instance.bus_hours / len(instance.network.buses.id)
    size = tuning.RELAXED_YEAR_SIZE if instance.in_order else tuning.RELAXED_SIZE
    return int(np.clip(np.sqrt(size / hours), *tuning.RELAXED_PLACES))


def _next_offer(instance: Instance, relaxed: Sized, room: int) -> Bools:
    """The places in use, the largest first, and the others at which a euro earns more than at those."""
    sites, place = instance.candidates, _places(instance)
    independent = ~np.isin(np.arange(len(sites)), sites.needs()[0])
    value = marginal_value_per_eur(instance, relaxed, independent)
    smallest_pu = np.maximum(sites.min_pu, tuning.NEGLIGIBLE * sites.max_pu)
    used = relaxed.capacity_pu > tuning.USED_SHARE * smallest_pu
    settled = used & independent & sites.at_bus
    going_rate = np.median(value[settled]) if settled.any() else bool(instance.spending.daily_cost_per_eur)

    def ranked(chosen: Bools, merit: Floats) -> list[int]:
        return list(dict.fromkeys(place[chosen][np.argsort(-merit[chosen], kind="stable")].tolist()))

    kept = ranked(used, relaxed.capacity_pu * sites.capex_eur_per_pu)
    margin = tuning.YEAR_MARGIN * abs(going_rate) * instance.in_order
    wanted = ranked((value > going_rate + margin) & ~relaxed.built, value)
    if not settled.any():
        # A site may pay only together with others, and a buyer's hydrogen has no price until one is on offer.
        kept += ranked(independent & sites.at_bus, value)[:1]
    kept = kept[: max(room - len(wanted), room * 3 // 4)]
    return np.isin(place, list(dict.fromkeys([*kept, *wanted]))[:room])
