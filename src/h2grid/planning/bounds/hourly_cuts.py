"""The proof of an hour: the cut from its AC prices, improved where it is weak."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from h2grid.algebra.box import Box
from h2grid.common.arrays import Floats, Ints
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.opf.hourly.grid import grid_of
from h2grid.opf.hourly.problem import GridPoint
from h2grid.opf.price_cuts.cones import cone_cut
from h2grid.opf.price_cuts.devices import Changes, HourlyDevices
from h2grid.opf.price_cuts.newton import SETTLED, improved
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
# branches together, the steps of one hour take over a second, so a cone solver is used.
LARGEST_FOR_NEWTON = 500
# The cone solver's semidefinite programmes then cover so many buses and branches in all, in about a minute.
# They are solved quickly, and can break down numerically. In one hour of SciGRID-DE, SOC left 14% of the cost
# unproven. A more exact solve of the SDP left 1.6%, but took twenty times as long.
MOST_SEMIDEFINITE = 30_000


@dataclass(frozen=True, eq=False)
class HourlyCuts:
    """One cut for each hour of an AC solution."""

    cuts: NetworkCuts
    unproven_eur: float
    """How much of that solution's cost they leave unproven."""
    work: float
    """A measure of the time that improving them took. Unlike the time, it is the same on each run."""
    ran_out_of_time: bool


def hourly_cuts(
    sizer: Sizer, point: GridPoint, radius: float, goal: Goal, solvers: Solvers, any_size: bool = False
) -> HourlyCuts:
    """Cut each hour at the prices of `point`, and improve the weakest cuts.

    An improved cut is made to be strong for plans within `radius` of this one, as a share of the largest
    sizes. It is valid for all plans, and with `any_size` also for those beyond the largest sizes. If time
    runs short, the hours that were not reached keep their first cuts.
    """
    solution = _Solution(sizer, point, radius, any_size)
    found: list[NetworkCuts] = []
    for wave in solution.waves(np.arange(len(point.prices))):
        found += solvers.each(_first_cuts, map(solution.relaxation, wave))
    first = NetworkCuts.joined(found)
    unproven_eur = first.slack(solution.injection_pu, solution.added_pu).clip(min=0)
    logger.info("The AC prices leave %.2f unproven", unproven_eur.sum())

    allowed_eur = UNPROVEN_SHARE * goal.target_eur
    network = sizer.problem.network
    size = len(network.buses.id) + len(network.branches.id)
    work = 0
    # The cuts are of no use unless time is left to put the devices over them.
    solvers = replace(solvers, deadline=solvers.deadline.share(3 / 4))
    for improve, most_hours in _methods(size):
        weak = weakest_hours(unproven_eur, allowed_eur)[:most_hours]
        work += len(weak) * min(size, LARGEST_FOR_NEWTON) ** 2
        waiting_eur = unproven_eur[weak].sum()
        for wave in solution.waves(weak):
            # Beside what stays unproven in the weakest hours, the others may not be worth their steps.
            if solvers.deadline.passed or waiting_eur < SETTLED * unproven_eur.sum():
                break
            waiting_eur -= unproven_eur[np.concatenate(wave)].sum()
            tasks = (solution.task(first[hours], allowed_eur / len(weak)) for hours in wave)
            for cuts, left_eur in solvers.each(improve, tasks):
                is_better = left_eur < unproven_eur[cuts.hour]
                found.append(cuts[is_better])
                unproven_eur[cuts.hour[is_better]] = left_eur[is_better]
            logger.info("Improving the cuts of %d hours: %.2f is unproven", len(weak), unproven_eur.sum())
    best = NetworkCuts.joined(found).last_of_each_hour()
    return HourlyCuts(best, float(unproven_eur.sum()), work, work > 0 and solvers.deadline.passed)


def weakest_hours(unproven_eur: Floats, allowed_eur: float) -> Ints:
    """The fewest hours without which at most `allowed_eur` is unproven, the least proven first."""
    rising = np.argsort(unproven_eur, kind="stable")
    return rising[unproven_eur[rising].cumsum() > allowed_eur][::-1]


class _Task(NamedTuple):
    """Some hours whose cuts are to be improved, each until only `allowed_eur` of it is unproven."""

    relaxation: Relaxation
    changes: list[Changes]
    allowed_eur: float


class _Solution:
    """An AC solution, from which a few hours at a time are cut out."""

    def __init__(self, sizer: Sizer, point: GridPoint, radius: float, any_size: bool) -> None:
        problem = sizer.problem
        self._sizer = sizer
        self._point = point
        self._radius = radius
        self.injection_pu = problem.injection.value(point.x)
        self.added_pu = problem.added_rating.value(point.x)
        self._added_range_pu = np.array(
            problem.added_rating.span(problem.devices.lower, problem.devices.upper)
        )
        self._most_added_pu = self._added_range_pu[1]
        self._range = sizer.injection_range
        if any_size:
            sites = sizer.instance.candidates
            has_site = np.isin(np.arange(self.injection_pu.shape[1]), sites.bus[sites.at_bus])
            self._range = Box(self._range.centre, np.where(has_site, np.inf, self._range.reach))
            self._most_added_pu = np.where(self._most_added_pu > 0, np.inf, 0)

    def waves(self, hours: Ints) -> list[list[Ints]]:
        """Split the hours into tasks, and the tasks into the groups that are in memory together."""
        size = max(TASK_BUS_HOURS // self.injection_pu.shape[1], 1)
        tasks = [hours[first : first + size] for first in range(0, len(hours), size)]
        return [tasks[first : first + TASKS_AT_ONCE] for first in range(0, len(tasks), TASKS_AT_ONCE)]

    def relaxation(self, hours: Ints) -> Relaxation:
        """What any voltages must satisfy in these hours."""
        problem = self._sizer.problem
        solution = Hours(
            hours,
            np.exp(self._point.log_voltage[hours]),
            self.injection_pu[hours],
            self._point.prices[hours],
            self._point.limit_duals[hours],
            self._range[hours],
        )
        return Relaxation.of(problem.network, grid_of(problem), solution, self.added_pu, self._most_added_pu)

    def task(self, cuts: NetworkCuts, allowed_eur: float) -> _Task:
        """All that a worker needs to improve these first cuts."""
        changes = list(map(self._devices.changes, cuts.hour, cuts.prices, cuts.rating_prices))
        return _Task(self.relaxation(cuts.hour), changes, allowed_eur)

    @cached_property
    def _devices(self) -> HourlyDevices:
        injection_changes = self._sizer.built_changes(self._point) * np.array(self._radius)
        rating_changes = (self._added_range_pu - self.added_pu) * self._radius
        return HourlyDevices(self._sizer.problem, self._point, injection_changes, rating_changes)


def _methods(size: int) -> list[tuple[Callable[[_Task, Solvers], tuple[NetworkCuts, Floats]], int | None]]:
    """How to improve cuts on so many buses and branches, and the most hours for each way."""
    if size <= LARGEST_FOR_NEWTON:
        return [(_by_newton_steps, None)]
    return [(partial(_by_cones, False), None), (partial(_by_cones, True), MOST_SEMIDEFINITE // size)]


def _first_cuts(relaxation: Relaxation, _: Solvers) -> NetworkCuts:
    return relaxation.cuts(first_multipliers(relaxation))


def _by_newton_steps(task: _Task, solvers: Solvers) -> tuple[NetworkCuts, Floats]:
    """The improved cuts of a task, and what each leaves unproven."""
    multipliers = first_multipliers(task.relaxation)
    unproven_eur = np.zeros(len(task.changes))
    for k, used in enumerate(task.relaxation.rows.is_used):
        hour = task.relaxation.only(k)
        start = multipliers[k, used]
        best = improved(hour, start, task.changes[k], task.allowed_eur, solvers.deadline)
        multipliers[k, used], unproven_eur[k] = best
    return task.relaxation.cuts(multipliers), unproven_eur


def _by_cones(is_semidefinite: bool, task: _Task, solvers: Solvers) -> tuple[NetworkCuts, Floats]:
    """The same from a cone solver, whose work grows far more slowly with the network."""
    hours = map(task.relaxation.only, range(len(task.changes)))
    solve = partial(cone_cut, is_semidefinite=is_semidefinite, deadline=solvers.deadline)
    solved = map(solve, hours, task.changes)
    cuts, unproven_eur = zip(*solved, strict=True)
    return NetworkCuts.joined(cuts), np.array(unproven_eur)
