"""One hour's cut from the duals of a cone programme, on a network too large for dense Newton steps."""

from dataclasses import replace
from functools import partial

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.model.operation import Operation
from h2grid.model.physics.cuts import NetworkCuts
from h2grid.model.physics.radial import add_radial_caps
from h2grid.model.physics.sdp import add_sdp
from h2grid.model.physics.soc import add_soc
from h2grid.opf.price_cuts.devices import Changes, as_ports
from h2grid.opf.price_cuts.relaxation import Relaxation
from h2grid.solvers.certificate import proven_bound, proven_cut
from h2grid.solvers.clarabel import solve_conic
from h2grid.solvers.deadline import Deadline
from h2grid.solvers.lazy import LazyConstraints


def cone_cut(
    hour: Relaxation, changes: Changes, is_semidefinite: bool, deadline: Deadline
) -> tuple[NetworkCuts, float]:
    """Solve the hour's devices over the SOC or SDP relaxation. Returns the cut, and what stays unproven."""
    buses = np.arange(len(hour.network.buses.id))
    operation = Operation(hour.network, hours=1)
    change = operation.variable(changes.cost.shape, changes.least, changes.most)
    at_solution = as_ports(hour.hours.injection[0], hour.added_rating)
    given = Expression.affine(changes.ports.tocsr() @ change.matrix(), at_solution)

    # The caps hold for the range of the ports. Where that is not known, there are none.
    least_pu, most_pu = hour.hours.injection_range[0].corners()
    least = as_ports(least_pu, np.zeros_like(hour.added_rating))
    most = as_ports(most_pu, hour.most_added_rating)
    has_range = np.isfinite([least, most]).all()
    if not has_range:
        least, most = operation.span(given)
    ports = operation.variable(least.shape, least, most, implied="both", name="ports")
    operation.zero("ports", ports - given)
    operation.inject(buses, ports[buses] + 1j * ports[len(buses) + buses])
    operation.raise_rating(np.arange(len(hour.added_rating)), ports[2 * len(buses) :])
    if not has_range:
        add_soc(operation)
    elif is_semidefinite:
        add_sdp(operation)
    else:
        add_radial_caps(operation, add_soc(operation))

    problem = operation.minimise((change * changes.cost).sum())
    # One quick solve is enough, since any duals give a cut. It has the thermal limits, but no other lazy row.
    lazy = LazyConstraints(tolerance=np.inf)
    lazy.enforce_lazy_norms(problem)
    solve = partial(solve_conic, deadline=deadline, careful=False)
    duals = lazy.solve(problem, solve, deadline).duals

    # Without the first row, which ties the ports to the devices, only the network is left. It has no cost,
    # so no ports that it can carry make its dual function positive.
    network = replace(problem, cost=np.zeros_like(problem.cost), constraints=problem.constraints[1:])
    cut = proven_cut(network, duals[1:], "ports")
    active, reactive, rating = np.split(-cut.slope[None], [len(buses), 2 * len(buses)], axis=1)
    cuts = NetworkCuts(hour.hours.hour, active + 1j * reactive, rating, np.array([cut.constant]))
    return cuts, -proven_bound(problem, duals)
