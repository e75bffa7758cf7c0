"""Cuts for the hours that their prices leave open, each from a cone programme of its own."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression, concatenate
from h2grid.algebra.problem import Cone, Problem
from h2grid.common.arrays import Floats, Ints
from h2grid.model.operation import Operation
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.opf.hourly.problem import GridPoint, GridProblem
from h2grid.planning.extensive_form import Physics
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound, proven_cut

logger = logging.getLogger(__name__)

# An hour's semidefinite programme takes about buses ** 1.5 of this work. All of it takes about a minute.
MOST_SDP_WORK = 4e5


def open_hours(unproven_eur: Floats, forgone_eur: float) -> Ints:
    """The fewest hours without which less than `forgone_eur` is unproven, the worst first."""
    rising = np.argsort(unproven_eur, kind="stable")
    return rising[unproven_eur[rising].cumsum() > forgone_eur][::-1]


def cone_cuts(
    problem: GridProblem,
    point: GridPoint,
    unproven_eur: Floats,
    forgone_eur: Callable[[float], float],
    solvers: Solvers,
) -> tuple[list[NetworkCuts], Counter[str]]:
    """Try the quick SOC relaxation on the open hours, and then the SDP on the worst that remain.

    `forgone_eur` says how much may stay unproven in the other hours, beside a gap of that size.
    """
    unproven_eur, hours = unproven_eur.copy(), _HourlyDevices(problem, point)
    cuts, statuses, gap_eur = [], Counter[str](), 0.0
    for physics, most in ((add_soc, None), (add_sdp, int(MOST_SDP_WORK / problem.injection.shape[1] ** 1.5))):
        chosen = open_hours(unproven_eur, forgone_eur(gap_eur))[:most]
        if not len(chosen) or solvers.deadline.passed:
            break
        network = _network_hour(problem, physics)
        solvers.lazy.enforce_lazy_norms(network)
        proofs = solvers.each(partial(_prove, network), (hours.on(network, hour) for hour in chosen))
        for hour, (cut, left_eur, status) in zip(chosen, proofs, strict=True):
            cuts.append(cut)
            statuses[status] += 1
            unproven_eur[hour] = np.clip(left_eur, 0, unproven_eur[hour])
        gap_eur = unproven_eur.sum()
        logger.info("After cone programmes for %d hours, %.2f is unproven", len(chosen), gap_eur)
    return cuts, statuses


@dataclass(frozen=True, eq=False)
class _Hour:
    """An hour's devices as a problem whose first columns are the network's, and their cost under AC."""

    hour: int
    buses: int
    devices: Problem
    ac_cost_eur: float


class _HourlyDevices:
    """Cuts single hours out of a problem. The capacities stay as they are at `point`."""

    def __init__(self, problem: GridProblem, point: GridPoint) -> None:
        self._problem, self._point, devices = problem, point, problem.devices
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

    def on(self, network: Problem, hour: int) -> _Hour:
        """Its rows hold if they lie within the hour. Those that reach beyond it count at their prices."""
        problem, x, buses = self._problem, self._point.x, self._problem.injection.shape[1]
        injection = self._injection[hour * buses : (hour + 1) * buses]
        columns = np.unique(injection.indices[self._moves[injection.indices]])
        terms = self._by_column[:, columns].tocsr()
        within = np.flatnonzero((np.diff(terms.indptr) == self._moving_terms) & (self._moving_terms > 0))
        terms = terms[within]

        builder = Builder()
        ports = builder.variable(network.cost.shape, network.lower, network.upper)[network.columns["ports"]]
        own = builder.variable(columns.shape, problem.devices.lower[columns], problem.devices.upper[columns])
        placed = own.matrix(len(network.cost) + len(columns))

        def moved(matrix: sparse.csr_array, now: Floats) -> Expression:
            return Expression.affine(matrix @ placed, now - matrix @ x[columns])

        rows, is_equation = moved(terms, self._rows[within]), self._is_equation[within]
        builder.zero("device equations", rows[is_equation])
        builder.nonnegative("device limits", rows[~is_equation])
        power = moved(injection[:, columns], injection @ x + problem.injection.offset[hour])
        added = Expression.of(problem.added_rating.value(x))
        builder.zero("ports", ports - concatenate([power.real, power.imag, added]))
        cost = self._reduced_cost[columns] + self._duals[within] @ terms
        return _Hour(hour, buses, builder.minimise((own * cost).sum()), cost @ x[columns])


def _network_hour(problem: GridProblem, physics: Physics) -> Problem:
    """One hour with no devices. Its `ports` are the active and reactive injections and the added ratings."""
    operation, buses = Operation(problem.network, hours=1), np.arange(problem.injection.shape[1])
    branches = np.arange(problem.added_rating.shape[0])
    parts = problem.injection.real, problem.injection.imag, problem.added_rating[None]
    spans = [part.span(problem.devices.lower, problem.devices.upper) for part in parts]
    least = np.concatenate([least.min(axis=0) for least, _ in spans])
    most = np.concatenate([most.max(axis=0) for _, most in spans])
    ports = operation.variable(least.shape, least, most, implied="both", name="ports")
    operation.inject(buses, ports[buses] + 1j * ports[len(buses) + buses])
    operation.raise_rating(branches, ports[2 * len(buses) + branches])
    physics(operation)
    return operation.problem()


def _prove(network: Problem, task: _Hour, solvers: Solvers) -> tuple[NetworkCuts, float, str]:
    """The cut, what it leaves unproven of the hour's cost, and the solver's status."""
    problem = network.extended(task.devices)
    found = solvers.conic(problem)
    # The network alone costs nothing, so no ports that it can carry make this cut positive.
    cut = proven_cut(network, found.duals[: len(network.constraints)], "ports")
    active, reactive, rating = np.split(-cut.slope[None], [task.buses, 2 * task.buses], axis=1)
    cuts = NetworkCuts(np.array([task.hour]), active + 1j * reactive, rating, np.array([cut.constant]))
    return cuts, task.ac_cost_eur - proven_bound(problem, found.duals), found.status
