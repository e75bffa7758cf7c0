"""The limits that hold others back already, and which buses lie behind them.

Under AC physics every bus moves every limit a little. Without a threshold, one congested feeder would leave
no capacity on any other, not even for a load.
"""

import numpy as np

from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.opf.load_flow.continuation import Points
from h2grid.opf.load_flow.limits import NO_LIMIT
from h2grid.opf.slack_causes import TRACE_PU
from h2grid.validation.hosting.flows import Flows, rows_of

# Both are shares of the most that a MW at any bus moves a limit. A bus whose own MW moves it by more than
# the first, in the quietest hour, lies behind it. Any other may move it by the second: losses add to its
# influence in busy hours.
BEHIND_SHARE = 0.02
ALLOWED_SHARE = 0.05
# The injection by which influence is measured, as a share of all that the buses exchange.
PROBE_SHARE = 0.001
# A limit holds a store back if it would be broken by this share more of the store's power.
MORE_STORED_SHARE = 0.1
KINDS = ("lower voltage", "upper voltage", "rating")


class Congestion:
    """The limits that would be broken without the points' curtailment and shedding, or with busier stores."""

    def __init__(self, flows: Flows, present: Points, relief: Complexes, stores: Floats) -> None:
        wished = MORE_STORED_SHARE * stores - relief
        is_sound = present.limit == NO_LIMIT
        is_held = is_sound & (np.abs(wished) > TRACE_PU).any(axis=1)
        excesses_pu = flows.with_added(rows_of(present, is_held), wished[is_held]).excesses_pu()
        is_broken = np.hstack([(excesses_pu[kind] > TRACE_PU).any(axis=0) for kind in KINDS])
        numbers = [number for kind in KINDS for number, name in flows.names.items() if name[0] == kind]
        self._limits = np.array(numbers)[is_broken]
        self._influence = np.zeros((relief.shape[1], 0))
        if is_broken.any():
            self._influence = _influence(flows, rows_of(present, is_sound))[:, is_broken]

    def elsewhere(self, bus: int) -> tuple[Ints, Floats]:
        """The limits that this bus is not behind, and how far a unit of power there may move each."""
        most = self._influence.max(axis=0)
        is_distant = self._influence[bus] < BEHIND_SHARE * most
        return self._limits[is_distant], ALLOWED_SHARE * most[is_distant]


def _influence(flows: Flows, points: Points) -> Floats:
    """By bus and limit of the `KINDS`, how far a unit of power moves it in the quietest of these hours."""
    buses = points.injection.shape[1]
    exchanged_pu = np.abs(points.injection).sum(axis=1)
    probe_pu = PROBE_SHARE * exchanged_pu.max()
    # The last row adds nothing.
    probes = probe_pu * np.eye(buses + 1, buses, dtype=complex)
    flow = flows.with_added(rows_of(points, np.full(buses + 1, exchanged_pu.argmin())), probes)
    values = np.hstack([flow.magnitude_pu, flow.magnitude_pu, flow.branch_flows_pu()[0].real])
    return np.asarray(np.abs(values[:-1] - values[-1]) / probe_pu)
