"""Optimisation-based bound tightening (OBBT; Coffrin, Hijazi and Van Hentenryck, 2015), for every plan."""

from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Bools, Floats
from h2grid.model.instance import Instance
from h2grid.model.operation import Operation
from h2grid.model.physics.tight import InjectionBounds, add_tight
from h2grid.network.network import Network
from h2grid.planning.extensive_form import ExtensiveForm
from h2grid.solvers.backends import Solvers
from h2grid.solvers.certificate import proven_bound
from h2grid.solvers.deadline import Deadline


def tighten_bounds(instance: Instance, hours: Bools, deadline: Deadline) -> InjectionBounds:
    """The most that each bus can inject, and the network can lose, in any of `hours`, by day and hour."""
    bounds = InjectionBounds(np.full(len(instance.network.buses.id), np.inf), np.inf)
    if not hours.any():
        return bounds
    days = ExtensiveForm(instance, lambda _: None).operations
    # One stand-in hour may inject whatever any of them can.
    p = _hull([day.active_injection_span() for day in days], hours)
    q = _hull([day.span(day.injection.imag) for day in days], hours)
    buses = np.arange(p.shape[1])
    network = days[0].strongest_network()
    # A smaller limit on losses tightens the very cuts that found it.
    for _ in range(2):
        losses = _most(network, p, q, bounds, np.ones(len(buses)), deadline)
        bounds = replace(bounds, losses_pu=min(bounds.losses_pu, losses))
    for bus in np.unique(instance.candidates.bus[instance.candidates.at_bus]):
        if not deadline.passed:
            bounds.injection_pu[bus] = _most(network, p, q, bounds, (buses == bus) * 1.0, deadline)
    return bounds


def _hull(spans: list[tuple[Floats, Floats]], hours: Bools) -> Floats:
    least, most = np.array(spans).swapaxes(0, 1)[:, hours]
    return np.array([least.min(axis=0), most.max(axis=0)])


def _most(
    network: Network, p: Floats, q: Floats, bounds: InjectionBounds, weights: Floats, deadline: Deadline
) -> float:
    """A proven upper bound on a weighted sum of the active injections."""
    hour, shape = Operation(network, hours=1), (1, len(weights))
    hour.inject(np.arange(len(weights)), hour.variable(shape, *p) + 1j * hour.variable(shape, *q))
    add_tight(hour, np.ones(1, dtype=bool), bounds)
    problem = hour.minimise(-(hour.injection.real * weights).sum())
    solvers = Solvers(deadline=deadline).fork(np.inf)
    solvers.lazy.enforce_lazy_norms(problem)
    return -proven_bound(problem, solvers.conic(problem).duals)
