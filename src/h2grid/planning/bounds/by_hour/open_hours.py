"""Cuts for the hours that their prices leave open, each from a cone programme of its own."""

import logging
from collections import Counter
from functools import partial

import numpy as np

from h2grid.common.arrays import Floats, Ints
from h2grid.model.operation import Operation
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.model.physics.radial import add_radial_caps, is_radial
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.opf.hourly.problem import GridPoint
from h2grid.planning.bounds.bound import Goal
from h2grid.planning.bounds.by_hour.single_hour import HourlyDevices, prove_hour
from h2grid.planning.extensive_form import Physics
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers

logger = logging.getLogger(__name__)

# An hour's semidefinite programme takes about buses ** 1.5 of this work. All of it takes about a minute.
MOST_SDP_WORK = 4e5
BATCH = 100  # hours, after which it is decided anew how many more are worth a solve


def open_hours(unproven_eur: Floats, forgone_eur: float) -> Ints:
    """The fewest hours without which less than `forgone_eur` is unproven, the worst first."""
    rising = np.argsort(unproven_eur, kind="stable")
    return rising[unproven_eur[rising].cumsum() > forgone_eur][::-1]


def cone_cuts(
    sizer: Sizer, point: GridPoint, cuts: NetworkCuts, unproven_eur: Floats, goal: Goal, solvers: Solvers
) -> tuple[NetworkCuts, Counter[str]]:
    """The best cut of each hour, from those of its prices and from cone programmes.

    The quick SOC relaxation is tried on the open hours, and then the SDP on the worst that remain.
    """
    network, unproven_eur = sizer.problem.network, unproven_eur.copy()
    is_plain = goal.settings.bound == "soc"
    stages: list[tuple[Physics, int]] = [(add_soc if is_plain else _add_capped_soc, len(unproven_eur))]
    if not (is_plain or is_radial(network)):
        stages.append((add_sdp, int(MOST_SDP_WORK / len(network.buses.id) ** 1.5)))
    hours = HourlyDevices(sizer, point, cuts)
    found, best, statuses = [cuts], np.arange(len(unproven_eur)), Counter[str]()
    is_solved = np.zeros(len(best), dtype=bool)
    for physics, most in stages:
        is_tried, before_eur = np.zeros(len(best), dtype=bool), np.inf
        while not solvers.deadline.passed and before_eur - unproven_eur.sum() >= goal.forgone_eur(0):
            before_eur, forgone_eur = unproven_eur.sum(), goal.forgone_eur(unproven_eur[is_solved].sum())
            waiting = open_hours(unproven_eur * ~is_tried, forgone_eur)[: most - is_tried.sum()]
            if not len(batch := waiting[:BATCH]):
                break
            proofs = solvers.each(partial(prove_hour, network, physics), map(hours.at, batch))
            for hour, (cut, left_eur, status) in zip(batch, proofs, strict=True):
                statuses[status] += 1
                if left_eur < unproven_eur[hour]:
                    unproven_eur[hour], best[hour] = max(left_eur, 0), len(best) + len(found) - 1
                    found.append(cut)
            is_tried[batch] = is_solved[batch] = True
            logger.info("After %d cone programmes, %.2f is unproven", statuses.total(), unproven_eur.sum())
    return NetworkCuts.joined(found)[best], statuses


def _add_capped_soc(operation: Operation) -> None:
    add_radial_caps(operation, add_soc(operation), np.ones(operation.hours, dtype=bool))
