"""The limits for which others are curtailed or shed already, and which buses lie behind them.

Under AC physics every bus moves every limit a little. Without a threshold, one congested feeder would leave
no capacity on any other, not even for a load.
"""

import numpy as np

from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.network.taps import at_steps
from h2grid.opf.load_flow.continuation import Points
from h2grid.opf.load_flow.limits import NO_LIMIT
from h2grid.opf.newton_raphson import run_power_flows
from h2grid.opf.slack_causes import TRACE_PU
from h2grid.validation.hosting.flows import Flows, rows_of

# A bus lies behind a limit if a MW there moves it by more than this share of what a MW does at any bus.
BEHIND_SHARE = 0.02
# Of the power that the buses exchange: the injection by which their influence is measured.
PROBE_SHARE = 0.001


class Congestion:
    """The limits that would be broken without the `relief` of the present points."""

    def __init__(self, flows: Flows, present: Points, relief: Complexes) -> None:
        self._flows = flows
        network = flows.network
        buses = [f"bus {bus}" for bus in network.buses.id]
        self._kinds = {"lower voltage": buses, "upper voltage": buses, "rating": network.branches.id}
        numbers = np.array(
            [flows.numbers[kind, name] for kind, names in self._kinds.items() for name in names]
        )

        is_relieved = (np.abs(relief) > TRACE_PU).any(axis=1) & (present.limit == NO_LIMIT)
        relieved = rows_of(present, is_relieved)
        excess_pu = np.nan_to_num(self._excesses_pu(relieved, -relief[is_relieved]), nan=-np.inf)
        broken = np.flatnonzero((excess_pu > TRACE_PU).any(axis=0))
        worst_hours = excess_pu[:, broken].argmax(axis=0) if broken.size else broken
        self._limits = numbers[broken]
        self._influence = np.empty((len(buses), len(broken)))
        for hour in np.unique(worst_hours):
            is_own = worst_hours == hour
            self._influence[:, is_own] = self._influence_in(relieved, hour, broken[is_own])

    def elsewhere(self, bus: int, sign: int) -> tuple[Ints, Floats]:
        """The limits that a feed-in or a load here is not behind, and how far a unit may move each."""
        allowance = BEHIND_SHARE * np.abs(self._influence).max(axis=0)
        is_distant = sign * self._influence[bus] < allowance
        return self._limits[is_distant], allowance[is_distant]

    def _influence_in(self, points: Points, hour: int, columns: Ints) -> Floats:
        """By bus, what a unit of feed-in adds to these excesses in one hour."""
        buses = points.injection.shape[1]
        probe_pu = PROBE_SHARE * np.abs(points.injection[hour]).sum()
        # The last row adds nothing.
        probes = probe_pu * np.eye(buses + 1, buses, dtype=complex)
        excess_pu = self._excesses_pu(rows_of(points, np.full(buses + 1, hour)), probes)[:, columns]
        return np.asarray((excess_pu[:-1] - excess_pu[-1]) / probe_pu)

    def _excesses_pu(self, points: Points, added: Complexes) -> Floats:
        flows = self._flows
        network = at_steps(flows.network, flows.groups, points.tap_positions)
        flow = run_power_flows(network, points.voltage, points.injection + added, flows.holds_magnitude)
        excesses_pu = flow.excesses_pu()
        return np.hstack([excesses_pu[kind] for kind in self._kinds])
