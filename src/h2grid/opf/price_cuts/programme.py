"""One hour as a semidefinite programme, whose dual variables are the multipliers of a cut."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from h2grid.common.arrays import Floats, Ints
from h2grid.opf.price_cuts.devices import Changes, as_ports
from h2grid.opf.price_cuts.forms import Forms
from h2grid.opf.price_cuts.relaxation import Relaxation, Rows

# The place of the AC solution's voltages in the basis of W.
SOLUTION = 0


@dataclass(frozen=True, eq=False)
class HourProgramme:
    """Minimise `cost @ x`, where `forms`(W) = `matrix @ x + offset` and W is positive semidefinite.

    The bounded variables x are the devices' changes, the squared voltages, and the inequalities' slacks.
    W is written in another basis: the AC solution's voltages, and each other node's departure from them.
    Currents are small differences of voltages, and keep their digits that way.
    """

    forms: Forms
    matrix: sparse.csc_array
    offset: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    """Infinite for a slack."""
    width: Floats
    """Each variable's range, also for a slack."""

    @staticmethod
    def of(hour: Relaxation, changes: Changes) -> HourProgramme:
        """Put the devices' changes over the rows of one hour."""
        rows = Rows(*(field[0] for field in hour.rows))
        buses = hour.network.buses
        count = len(buses.id)
        every = np.arange(len(rows.bus))
        inequality = np.flatnonzero(rows.slack_range)

        # The right sides, in the ports, the squared voltages and the slacks.
        ports = changes.ports.shape[0]
        terms = (
            (every, rows.bus, rows.per_injection.real),
            (every, count + rows.bus, rows.per_injection.imag),
            (every, 2 * count + rows.branch, rows.per_rating),
            (every, ports + rows.bus, rows.per_square),
            (inequality, ports + count + np.arange(len(inequality)), -np.ones(len(inequality))),
        )
        row, column, value = map(np.concatenate, zip(*terms, strict=True))
        sides = sparse.csc_array((value, (row, column)))
        at_solution = as_ports(hour.hours.injection[0], hour.added_rating)
        on_ports = sides[:, :ports]
        matrix = sparse.hstack([on_ports @ changes.ports, sides[:, ports:]], format="csc")

        cost = np.append(changes.cost, np.zeros(count + len(inequality)))
        lower = np.concatenate([changes.least, buses.v_min_pu**2, np.zeros(len(inequality))])
        upper = np.concatenate([changes.most, buses.v_max_pu**2, np.full(len(inequality), np.inf)])
        width = upper - lower
        width[np.isinf(width)] = rows.slack_range[inequality]
        moves = width > 0
        offset = rows.constant + on_ports @ at_solution + matrix @ np.where(moves, 0, lower)
        matrix = matrix[:, moves]
        matrix.eliminate_zeros()

        needed, position = np.unique([rows.left, rows.right], return_inverse=True)
        left, right = position.reshape(2, -1)
        phasors = hour.phasors[needed].toarray()
        phasors[:, SOLUTION] = phasors @ hour.hours.voltage[0, hour.nodes]
        forms = Forms(sparse.csr_array(phasors), left, right, rows.phase)
        return HourProgramme(forms, matrix, offset, cost[moves], lower[moves], upper[moves], width[moves])

    def reduced_cost(self, multipliers: Floats) -> Floats:
        return self.cost - self.transposed @ multipliers

    def right_sides(self, distances: Floats) -> Floats:
        """What the forms must equal, where x is at these distances from its bounds."""
        x = self.lower + distances[: len(self.lower)]
        return self.matrix @ x + self.offset

    def unproven(self, multipliers: Floats) -> float:
        """How far the bound from these multipliers lies below the cost of the AC solution, which is 0.

        It is infinite if an inequality's multiplier is negative, so such multipliers are never chosen.
        """
        reduced = self.reduced_cost(multipliers)
        cheapest = np.where(reduced < 0, self.upper, self.lower)
        return float(multipliers @ self.offset - reduced @ cheapest)

    @cached_property
    def transposed(self) -> sparse.csr_array:
        return self.matrix.T

    @cached_property
    def bounds(self) -> tuple[Ints, Floats]:
        """The variable of each finite bound, and a sign: 1 for a lower bound, and -1 for an upper one."""
        lower = np.arange(len(self.cost))
        upper = np.flatnonzero(np.isfinite(self.upper))
        return np.append(lower, upper), np.append(np.ones(len(lower)), -np.ones(len(upper)))
