"""The limits that hold others back already, and which buses lie behind them.

Under AC physics every bus moves every limit a little. Without a tolerance, one congested feeder would leave
no capacity on any other, not even for a load. The tolerance means that others would be curtailed or shed a
trace more in some hours, and a trace less in others.
"""

from dataclasses import replace

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.network.network import Network
from h2grid.opf.load_flow.continuation import Points
from h2grid.opf.load_flow.limits import NO_LIMIT
from h2grid.opf.slack_causes import TRACE_PU
from h2grid.validation.hosting.flows import Flows
from h2grid.validation.hosting.present import Present

# A bus lies behind a limit if a MW there moves it by more than this share of what a MW does at any bus.
BEHIND_SHARE = 0.02
# By how much any other bus may pass such a limit.
VOLTAGE_TOLERANCE_PU = 0.001
RATING_TOLERANCE_SHARE = 0.01
# A MW above a street moves its voltage little, but many fit there. So a bus lies behind a limit too if the
# rating of its strongest branch, fed in there, would move the limit by so many tolerances.
BEHIND_TOLERANCES = 10
# The injection by which influence is measured, as a share of all that the buses exchange.
PROBE_SHARE = 0.001
# A limit holds a store back if it would be broken by this share more of the store's power.
MORE_STORED_SHARE = 0.01
KINDS = ("lower voltage", "upper voltage", "rating")


class Congestion:
    """The limits that would be broken without the present curtailment and shedding, or by busier stores."""

    def __init__(self, flows: Flows, present: Present) -> None:
        self._network = flows.network
        points = present.points
        wished = MORE_STORED_SHARE * present.stores - present.relief
        is_sound = points.limit == NO_LIMIT
        is_held = is_sound & (np.abs(wished) > TRACE_PU).any(axis=1)
        excesses_pu = flows.with_added(points.rows(is_held), wished[is_held]).excesses_pu()
        is_congested = np.hstack([(excesses_pu[kind] > TRACE_PU).any(axis=0) for kind in KINDS])
        self._limits = np.flatnonzero(is_congested)
        self._tolerances_pu = _tolerances_pu(flows.network)[is_congested]
        self._is_behind = np.zeros((wished.shape[1], 0), dtype=bool)
        if is_congested.any():
            influence = _influence(flows, points.rows(is_sound))[:, is_congested]
            is_near = influence > BEHIND_SHARE * influence.max(axis=0)
            reach_pu = influence * _strongest_rating_pu(flows.network)[:, None]
            self._is_behind = is_near | (reach_pu > BEHIND_TOLERANCES * self._tolerances_pu)

    def network_for(self, bus: int) -> Network:
        """The network with a tolerance on each of those limits that this bus is not behind."""
        buses = self._network.buses
        branches = self._network.branches
        widening_pu = np.zeros(2 * len(buses.id) + len(branches.id))
        widening_pu[self._limits] = self._tolerances_pu * ~self._is_behind[bus]
        lower, upper, rating = np.split(widening_pu, [len(buses.id), 2 * len(buses.id)])
        return replace(
            self._network,
            buses=replace(buses, v_min_pu=buses.v_min_pu - lower, v_max_pu=buses.v_max_pu + upper),
            branches=replace(branches, rating_pu=branches.rating_pu + rating),
        )


def _tolerances_pu(network: Network) -> Floats:
    """The tolerance of each limit of the `KINDS`."""
    of_voltages = np.full(2 * len(network.buses.id), VOLTAGE_TOLERANCE_PU)
    return np.append(of_voltages, RATING_TOLERANCE_SHARE * network.branches.rating_pu)


def _strongest_rating_pu(network: Network) -> Floats:
    """The highest rating among each bus's branches. One without a rating does not count."""
    branches = network.branches
    strongest_pu = np.zeros(len(network.buses.id))
    for ends in branches.ends()[0]:
        np.maximum.at(strongest_pu, ends, np.nan_to_num(branches.rating_pu, posinf=0))
    return strongest_pu


def _influence(flows: Flows, points: Points) -> Floats:
    """By bus and limit of the `KINDS`, how far a unit of power moves it in the quietest of these hours.

    In a busy hour the losses would blur which buses share a path.
    """
    buses = points.injection.shape[1]
    exchanged_pu = np.abs(points.injection).sum(axis=1)
    probe_pu = PROBE_SHARE * exchanged_pu.max()
    # The last row adds nothing.
    probes = probe_pu * np.eye(buses + 1, buses, dtype=complex)
    flow = flows.with_added(points.rows(np.full(buses + 1, exchanged_pu.argmin())), probes)
    values = np.hstack([flow.magnitude_pu, flow.magnitude_pu, flow.branch_flows_pu()[0].real])
    return np.asarray(np.abs(values[:-1] - values[-1]) / probe_pu)
