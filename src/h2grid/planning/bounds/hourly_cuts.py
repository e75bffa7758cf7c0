"""One way to prove an hour: the cut from its AC prices, improved by Newton steps where it is weak."""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from h2grid.algebra.box import Box
from h2grid.common.arrays import Floats, Ints
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.problem import GridPoint
from h2grid.opf.price_cuts.cones import cone_cut
from h2grid.opf.price_cuts.devices import Changes, HourlyDevices
from h2grid.opf.price_cuts.newton import improved
from h2grid.opf.price_cuts.relaxation import Hours, Relaxation
from h2grid.opf.price_cuts.start import first_multipliers
from h2grid.planning.bounds.bound import Goal
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)

# This share of the target may stay unproven in the hours that keep their first cuts, and again in the rest.
UNPROVEN_SHARE = 0.1
TASK_BUS_HOURS = 1500
# Only so many tasks are in memory together.
TASKS_AT_ONCE = 32
# A Newton step factorises a dense matrix with a few rows for each bus and branch. Beyond so many buses and
# branches together, the steps of one hour take over five seconds, so a cone solver is used.
LARGEST_FOR_NEWTON = 1000


@dataclass(frozen=True, eq=False)
class HourlyCuts:
    """One cut for each hour of an AC solution."""

    cuts: NetworkCuts
    unproven_eur: float
    """How much of that solution's cost they leave unproven."""
    work: float = 0.0
    """A measure of the time that improving them took. Unlike the time, it is the same on each run."""
    ran_out_of_time: bool = False


def hourly_cuts(
    sizer: Sizer, point: GridPoint, reach: float, goal: Goal, solvers: Solvers, any_size: bool = False
) -> HourlyCuts:
    """Cut each hour at the prices of `point`, and improve the weakest cuts.

    An improved cut is made to be strong for plans that differ from this one by up to `reach`, as a share of
    the largest sizes. It is valid for all plans, and with `any_size` also for those beyond the largest sizes.
    If time runs short, the hours that were not reached keep their first cuts.
    """
    source = _Source(sizer, point, any_size)
    found: list[NetworkCuts] = []
    for wave in source.waves(np.arange(len(point.prices))):
        found += solvers.each(_first_cuts, map(source.relaxation, wave))
    first = NetworkCuts.joined(found)
    unproven_eur = first.slack(source.injection, source.added_pu).clip(min=0)

    allowed_eur = UNPROVEN_SHARE * goal.target_eur
    weak = weakest_hours(unproven_eur, allowed_eur)
    logger.info("The AC prices leave %.2f unproven, nearly all in %d hours", unproven_eur.sum(), len(weak))
    if not len(weak):
        return HourlyCuts(first, float(unproven_eur.sum()))

    injection_changes = sizer.built_changes(point) * np.array(reach)
    rating_changes = (source.added_span_pu - source.added_pu) * reach
    devices = HourlyDevices(sizer.problem, point, injection_changes, rating_changes)

    def task(hours: Ints) -> _Task:
        changes = [devices.changes(hour, first.prices[hour], first.rating_prices[hour]) for hour in hours]
        return _Task(source.relaxation(hours), changes, allowed_eur / len(weak))

    # The cuts are of no use unless time is left to put the devices over them.
    solvers = replace(solvers, deadline=solvers.deadline.share(3 / 4))
    network = sizer.problem.network
    size = len(network.buses.id) + len(network.branches.id)
    improve = _by_newton_steps if size <= LARGEST_FOR_NEWTON else _by_cones
    for wave in source.waves(weak):
        if solvers.deadline.passed:
            break
        for cuts, left_eur in solvers.each(improve, map(task, wave)):
            is_better = left_eur < unproven_eur[cuts.hour]
            found.append(cuts[is_better])
            unproven_eur[cuts.hour[is_better]] = left_eur[is_better]
        logger.info("With better prices, %.2f is unproven", unproven_eur.sum())
    best = NetworkCuts.joined(found).last_of_each_hour()
    work = len(weak) * min(size, LARGEST_FOR_NEWTON) ** 2
    return HourlyCuts(best, float(unproven_eur.sum()), work, solvers.deadline.passed)


def weakest_hours(unproven_eur: Floats, allowed_eur: float) -> Ints:
    """The fewest hours without which at most `allowed_eur` is unproven, the least proven first."""
    rising = np.argsort(unproven_eur, kind="stable")
    return rising[unproven_eur[rising].cumsum() > allowed_eur][::-1]


class _Source:
    """Writes the relaxation of any hours of an AC solution, a few at a time."""

    def __init__(self, sizer: Sizer, point: GridPoint, any_size: bool) -> None:
        problem = sizer.problem
        self._problem = problem
        self._point = point
        self.injection = problem.injection.value(point.x)
        self.added_pu = problem.added_rating.value(point.x)
        self.added_span_pu = np.array(problem.added_rating.span(problem.devices.lower, problem.devices.upper))
        self._most_added_pu = self.added_span_pu[1]
        self._range = sizer.injection_range
        if any_size:
            sites = sizer.instance.candidates
            has_site = np.isin(np.arange(self.injection.shape[1]), sites.bus[sites.at_bus])
            self._range = Box(self._range.centre, np.where(has_site, np.inf, self._range.reach))
            self._most_added_pu = np.where(self._most_added_pu > 0, np.inf, 0)

    def waves(self, hours: Ints) -> list[list[Ints]]:
        """Split the hours into tasks, and the tasks into the groups that are in memory together."""
        size = max(TASK_BUS_HOURS // self.injection.shape[1], 1)
        tasks = [hours[first : first + size] for first in range(0, len(hours), size)]
        return [tasks[first : first + TASKS_AT_ONCE] for first in range(0, len(tasks), TASKS_AT_ONCE)]

    def relaxation(self, hours: Ints) -> Relaxation:
        point = self._point
        solution = Hours(
            hours,
            np.exp(point.log_voltage[hours]),
            self.injection[hours],
            point.prices[hours],
            point.limit_duals[hours],
            self._range[hours],
        )
        return Relaxation.of(
            self._problem.network, grid_of(self._problem), solution, self.added_pu, self._most_added_pu
        )


class _Task(NamedTuple):
    """Some hours whose cuts are to be improved, each until only `allowed_eur` of it is unproven."""

    relaxation: Relaxation
    changes: list[Changes]
    allowed_eur: float


def _first_cuts(relaxation: Relaxation, _: Solvers) -> NetworkCuts:
    return relaxation.cuts(first_multipliers(relaxation))


def _by_newton_steps(task: _Task, solvers: Solvers) -> tuple[NetworkCuts, Floats]:
    """The cuts of a task, and what each leaves unproven."""
    multipliers = first_multipliers(task.relaxation)
    unproven_eur = np.zeros(len(task.changes))
    for k, used in enumerate(task.relaxation.rows.is_used):
        hour = task.relaxation.only(k)
        start = multipliers[k, used]
        best = improved(hour, start, task.changes[k], task.allowed_eur, solvers.deadline)
        multipliers[k, used], unproven_eur[k] = best
    return task.relaxation.cuts(multipliers), unproven_eur


def _by_cones(task: _Task, solvers: Solvers) -> tuple[NetworkCuts, Floats]:
    """The same from a cone solver, whose work grows far more slowly with the network."""
    solved = [cone_cut(task.relaxation.only(k), changes, solvers) for k, changes in enumerate(task.changes)]
    cuts, unproven_eur = zip(*solved, strict=True)
    return NetworkCuts.joined(cuts), np.array(unproven_eur)
