"""A relaxation's solution, turned into a start for Ipopt."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from h2grid.algebra.expression import Expression
from h2grid.arrays import Floats
from h2grid.model.physics.soc import Lifted
from h2grid.network.network import Network
from h2grid.planning.programme import Programme
from h2grid.solvers.solution import Point

Exact = Programme[tuple[Expression, Expression]]


def exact_start(exact: Exact, relaxed: Programme[Lifted], points: Sequence[Point]) -> Point:
    """For `exact.joined`, from each day's point. Both programmes must be of one case."""
    columns, duals = [], []
    for day, point in enumerate(points):
        (magnitude, angle), lifted = exact.states[day], relaxed.states[day]
        x, devices = exact.days[day].start.copy(), magnitude.matrix.indices[0]
        x[:devices] = point.x[:devices]
        x[magnitude.matrix.indices] = np.sqrt(lifted.square.value(point.x).clip(min=0)).ravel()
        x[angle.matrix.indices] = _angles_rad(exact.case.network, lifted, point.x, angle.value(x)).ravel()
        columns.append(x)
        by_name = {
            (c.name, z.shape): z for c, z in zip(relaxed.days[day].constraints, point.duals, strict=True)
        }
        duals.append(
            [
                by_name.get((c.name, c.offset.shape), np.zeros(c.offset.shape))
                for c in exact.days[day].constraints
            ]
        )
    return Point(exact.joined.joined_point(columns), exact.joined.joined_duals(duals))


def _angles_rad(network: Network, lifted: Lifted, x: Floats, guess_rad: Floats) -> Floats:
    """A relaxation's angles need not add up round a loop. These disturb its flows least."""
    pairs, free = lifted.pairs, ~network.buses.is_reference
    if not free.any():
        return guess_rad
    identity = sparse.eye_array(len(free), format="csr")
    incidence = (identity[pairs.low] - identity[pairs.high])[:, free]
    admittance = np.bincount(pairs.of_branch, 1 / np.hypot(network.branches.r_pu, network.branches.x_pu))
    weighted = incidence.T @ sparse.diags_array(admittance)
    # Measured from the guess, a large phase shift cannot wrap round.
    beyond = np.angle(
        lifted.product.value(x) * np.exp(-1j * (guess_rad[:, pairs.low] - guess_rad[:, pairs.high]))
    )
    angles = guess_rad.copy()
    angles[:, free] += splu(sparse.csc_array(weighted @ incidence)).solve(weighted @ beyond.T).T
    return angles
