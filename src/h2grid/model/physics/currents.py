"""Squared branch currents, which are linear in the voltage products, and their caps."""

import numpy as np

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Complexes
from h2grid.model.operation import Operation
from h2grid.model.physics.soc import Lifted


def add_current_caps(operation: Operation, lifted: Lifted) -> None:
    """Cap the squared current at both ends of each rated branch.

    |I|^2 = |S|^2 / |V|^2 is at most the squared rating times the secant of 1 / |V|^2.
    Where a rating R gains a of at most A, its square gains at most (2 R + A) a: another secant. Where the
    rating limits the current, the rated voltage takes the place of |V|.
    """
    buses = operation.network.buses
    branches = operation.network.branches
    least = buses.v_min_pu**2
    most = buses.v_max_pu**2
    secant = (least + most - lifted.square) * (1 / (least * most))
    rated = np.isfinite(branches.rating_pu)
    rating = branches.rating_pu[rated]
    added = operation.added_rating[rated]
    growth = added * ((2 * rating + operation.span(added)[1]) / rating**2)
    currents = _squared_currents(operation, lifted)
    for end, current, bus, rated_pu in zip(("from", "to"), currents, *branches.ends(), strict=True):
        at = bus[rated]
        limits_power = rated_pu[rated] == 0
        most_inverse = 1 / np.where(limits_power, least[at], rated_pu[rated] ** 2)
        cap = secant[:, at] * limits_power + most_inverse * ~limits_power + growth * most_inverse
        operation.nonnegative(f"current cap, {end} end", cap - current[:, rated] * (1 / rating**2))


def _squared_currents(operation: Operation, lifted: Lifted) -> tuple[Expression, Expression]:
    """|I|^2 at the from end and at the to end of each branch."""
    branches = operation.network.branches
    start = lifted.square[:, branches.from_bus]
    end = lifted.square[:, branches.to_bus]
    along = lifted.pairs.along_branches(lifted.product)

    def squared(of_start: Complexes, of_end: Complexes) -> Expression:
        return (
            start * abs(of_start) ** 2
            + end * abs(of_end) ** 2
            + 2 * (along * (of_start * of_end.conj())).real
        )

    y_ff, y_ft, y_tf, y_tt = branches.admittances_pu()
    return squared(y_ff, y_ft), squared(y_tf, y_tt)
