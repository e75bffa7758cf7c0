"""One hour cut out of a problem, and the cut that a cone programme proves for it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from h2grid.algebra.builder import Builder
from h2grid.algebra.expression import Expression, concatenate
from h2grid.algebra.problem import Cone, Problem
from h2grid.common.arrays import Complexes, Floats
from h2grid.model.operation import Operation
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.network.network import Network
from h2grid.opf.hourly.problem import GridPoint
from h2grid.planning.extensive_form import Physics
from h2grid.planning.sizing import Sizer
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound, proven_cut

NO_PRICE = 1e-3  # of the typical one. Less is the barrier's trace, which would upset the solver's scaling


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


class HourlyDevices:
    """Cuts single hours out of a problem. The capacities stay as they are at `point`."""

    def __init__(self, sizer: Sizer, point: GridPoint, cuts: NetworkCuts) -> None:
        self._problem, self._point, self._cuts = sizer.problem, point, cuts
        self._injections, self._changes = sizer.injection_range, sizer.built_changes(point)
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


def prove_hour(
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
