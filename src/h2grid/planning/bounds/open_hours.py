"""Cuts for the hours that their prices leave open, each from a cone programme of its own."""

import logging
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression, concatenate
from h2grid.algebra.problem import Cone, Problem
from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.model.operation import Operation
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.model.physics.radial import add_radial_caps, is_radial
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.network.network import Network
from h2grid.opf.hourly.problem import GridPoint
from h2grid.planning.bounds.bound import Goal
from h2grid.planning.extensive_form import Physics
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound, proven_cut

logger = logging.getLogger(__name__)

# An hour's semidefinite programme takes about buses ** 1.5 of this work. All of it takes about a minute.
MOST_SDP_WORK = 4e5
NO_PRICE = 1e-3  # of the typical one. Less is the barrier's trace, which would upset the solver's scaling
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
    hours = _HourlyDevices(sizer, point, cuts)
    found, best, statuses = [cuts], np.arange(len(unproven_eur)), Counter[str]()
    is_solved = np.zeros(len(best), dtype=bool)
    for physics, most in stages:
        is_tried, before_eur = np.zeros(len(best), dtype=bool), np.inf
        while not solvers.deadline.passed and before_eur - unproven_eur.sum() >= goal.forgone_eur(0):
            before_eur, forgone_eur = unproven_eur.sum(), goal.forgone_eur(unproven_eur[is_solved].sum())
            waiting = open_hours(unproven_eur * ~is_tried, forgone_eur)[: most - is_tried.sum()]
            if not len(batch := waiting[:BATCH]):
                break
            proofs = solvers.each(partial(_prove, network, physics), map(hours.at, batch))
            for hour, (cut, left_eur, status) in zip(batch, proofs, strict=True):
                statuses[status] += 1
                if left_eur < unproven_eur[hour]:
                    unproven_eur[hour], best[hour] = max(left_eur, 0), len(best) + len(found) - 1
                    found.append(cut)
            is_tried[batch] = is_solved[batch] = True
            logger.info("After %d cone programmes, %.2f is unproven", statuses.total(), unproven_eur.sum())
    return NetworkCuts.joined(found)[best], statuses


@dataclass(frozen=True, eq=False)
class _Hour:
    """An hour's devices, with their cost under AC, and what they and all other plans can give the network."""

    hour: int
    devices: Problem
    ac_cost_eur: float
    ports: Expression
    """The active and the reactive injections, and the added ratings."""
    least: Floats
    most: Floats


class _HourlyDevices:
    """Cuts single hours out of a problem. The capacities stay as they are at `point`."""

    def __init__(self, sizer: Sizer, point: GridPoint, cuts: NetworkCuts) -> None:
        self._problem, self._point, self._cuts = sizer.problem, point, cuts
        self._injections, self._changes = sizer.injection_boxes(point)
        problem, devices = sizer.problem, sizer.problem.devices
        self._matrix = sparse.vstack([c.matrix for c in devices.constraints], format="csr")
        self._by_column = self._matrix.tocsc()
        self._rows = self._matrix @ point.x + np.concatenate([c.offset[:, 0] for c in devices.constraints])
        self._duals = np.concatenate(point.duals)[:, 0]
        counts = [len(c.offset) for c in devices.constraints]
        self._is_equation = np.repeat([c.cone is Cone.ZERO for c in devices.constraints], counts)
        self._moves = devices.lower < devices.upper
        self._moves[devices.columns["capacity"]] = False
        self._moving_terms = (self._matrix != 0) @ self._moves.astype(int)
        self._injection = problem.injection.ravel().matrix(len(point.x))
        # A square counts as its tangent.
        self._reduced_cost, base = devices.reduced_cost(point.duals), devices.products.arguments[:, 0]
        np.add.at(self._reduced_cost, base, 2 * point.x[base] * self._reduced_cost[devices.products.column])

    def at(self, hour: int) -> _Hour:
        """Its rows hold if they lie within the hour. Those that reach beyond it count at their prices."""
        problem, x, buses = self._problem, self._point.x, self._problem.injection.shape[1]
        injection = self._injection[hour * buses : (hour + 1) * buses]
        columns = np.unique(injection.indices[self._moves[injection.indices]])
        touched = self._by_column[:, columns].tocoo()
        rows, row, counts = np.unique(touched.row, return_inverse=True, return_counts=True)
        terms = sparse.csr_array((touched.data, (row, touched.col)), shape=(len(rows), len(columns)))
        is_within = counts == self._moving_terms[rows]
        within, terms = rows[is_within], terms[is_within]

        builder = Builder()
        own = builder.variable(columns.shape, problem.devices.lower[columns], problem.devices.upper[columns])
        limits = Expression.affine(terms, self._rows[within] - terms @ x[columns])
        builder.zero("device equations", limits[self._is_equation[within]])
        builder.nonnegative("device limits", limits[~self._is_equation[within]])
        cost = self._reduced_cost[columns] + self._duals[within] @ terms

        entries, moving = injection.tocoo(), self._moves[injection.indices]
        fixed = Expression(entries.row, entries.col, entries.data * ~moving, problem.injection.offset[hour])
        position = np.searchsorted(columns, entries.col[moving])
        power = Expression(
            entries.row[moving].astype(np.int64), position, entries.data[moving], fixed.value(x)
        )
        added = problem.added_rating.value(x)
        ratings = np.array(problem.added_rating.span(problem.devices.lower, problem.devices.upper))
        least, most = map(_as_ports, self._injections[hour].corners(), ratings)

        # What any other plan could give the network is on offer at the AC prices. That keeps the cut's prices
        # near those, so that it is about as strong for other plans as for this one.
        down, up = map(_as_ports, self._changes[hour].corners(), ratings - added)
        change = builder.variable(down.shape, down.clip(max=0), up.clip(min=0))
        prices = _as_ports(self._cuts.prices[hour], self._cuts.rating_prices[hour])
        paid = (change * (prices * (np.abs(prices) > NO_PRICE * problem.typical_price))).sum()
        ports = concatenate([power.real, power.imag, Expression.of(added)]) + change
        return _Hour(hour, builder.minimise((own * cost).sum() + paid), cost @ x[columns], ports, least, most)


def _as_ports(power: Complexes, rating: Floats) -> Floats:
    return np.concatenate([power.real, power.imag, rating])


def _add_capped_soc(operation: Operation) -> None:
    add_radial_caps(operation, add_soc(operation), np.ones(operation.hours, dtype=bool))


def _prove(
    network: Network, physics: Physics, task: _Hour, solvers: Solvers
) -> tuple[NetworkCuts, float, str]:
    """The cut, what it leaves unproven of the hour's cost, and the solver's status."""
    operation, devices, buses = Operation(network, hours=1), task.devices, np.arange(len(network.buses.id))
    operation.variable(devices.cost.shape, devices.lower, devices.upper)
    ports = operation.variable(task.least.shape, task.least, task.most, implied="both", name="ports")
    operation.zero("ports", ports - task.ports)
    operation.inject(buses, ports[buses] + 1j * ports[len(buses) + buses])
    operation.raise_rating(np.arange(len(network.branches.id)), ports[2 * len(buses) :])
    physics(operation)
    whole = operation.problem()
    problem, alone = devices.extended(whole), replace(whole, constraints=whole.constraints[1:])
    solvers.lazy.enforce_lazy_norms(problem)
    found = solvers.conic(problem)
    # The network alone costs nothing, so no ports that it can carry make this cut positive.
    cut = proven_cut(alone, found.duals[-len(alone.constraints) :], "ports")
    active, reactive, rating = np.split(-cut.slope[None], [len(buses), 2 * len(buses)], axis=1)
    cuts = NetworkCuts(np.array([task.hour]), active + 1j * reactive, rating, np.array([cut.constant]))
    return cuts, task.ac_cost_eur - proven_bound(problem, found.duals), found.status
