"""The network after an outage, and its power flow with the plan's set points held."""

from dataclasses import replace

import numpy as np
from scipy.sparse.linalg import spsolve

from h2grid.common.arrays import Complexes, Ints
from h2grid.model.physics.flows import admittance_matrix
from h2grid.network.islands import split_off, without_circuit
from h2grid.network.network import Network
from h2grid.network.standby import Tie, with_tie_closed
from h2grid.opf.newton_raphson import run_power_flows
from h2grid.opf.power_flow import PowerFlow
from h2grid.validation.outages.planned import Planned


class Outage:
    """A planned network that has lost a circuit. A `tie` may be closed, to the buses that this splits off.

    The masks are by bus of the planned network.
    """

    def __init__(self, planned: Planned, branch: int, tie: Tie | None = None) -> None:
        self.planned = planned
        self.branch = branch
        self.tie = tie
        network = with_tie_closed(planned.network, tie) if tie else planned.network
        rest, self.is_split = without_circuit(network, branch)
        self.rest = _free_to_run_down(rest) if self.is_split else rest
        """Without the buses that lost their supply. The tie's spare buses come last."""
        self.is_live = np.isin(planned.network.buses.id, rest.buses.id)
        self.is_cut_off = planned.has_supply & ~self.is_live
        self.is_resupplied = split_off(planned.network, branch) & bool(tie)
        units = self.rest.generators
        self._is_controlled = np.isin(
            np.arange(len(rest.buses.id)), units.bus[units.q_min_pu < units.q_max_pu]
        )

    def at_planned_steps(self, rows: Ints) -> Network:
        """The rest of the network, with its taps as they are in these rows of the planned dispatch."""
        positions = {name: hourly[rows] for name, hourly in self.planned.tap_positions.items()}
        return replace(self.rest, tap_positions=positions)

    def held_flow(self, rows: Ints, injection_pu: Complexes) -> PowerFlow:
        """The power flow in these rows, with an injection that is by row and bus of the planned network.

        Generators hold their output and voltage, and taps their steps. The references make up the rest.
        """
        network = self.at_planned_steps(rows)
        return run_power_flows(network, self._start(rows), self.on_rest(injection_pu), self._is_controlled)

    def on_rest(self, values: Complexes) -> Complexes:
        """Turn values by row and planned bus into those by row and bus of the rest. A spare bus gets 0."""
        spare_buses = len(self.rest.buses.id) - self.is_live.sum()
        return np.pad(values[:, self.is_live], ((0, 0), (0, spare_buses)))

    def phase_jump_rad(self) -> float:
        """The angle across the tie while the grid is intact, in the hour in which it is least."""
        assert self.tie
        ids = self.planned.network.buses.id.tolist()
        near, far = (self.planned.voltage[:, ids.index(bus)] for bus in (self.tie.from_bus, self.tie.to_bus))
        ratio = self._no_load_ratios()[self.rest.buses.id == self.tie.to_bus]
        return float(np.abs(np.angle(near * ratio / far)).min())

    def _start(self, rows: Ints) -> Complexes:
        """The planned voltages. Behind a tie, they start from those that it gives without load."""
        planned_pu = self.on_rest(self.planned.voltage[rows])
        if not self.tie:
            return planned_pu
        ratios = self._no_load_ratios()
        fed_pu = planned_pu[:, self.rest.buses.id == self.tie.from_bus] * ratios
        start_pu = np.where(ratios == 0, planned_pu, fed_pu)
        held = self._is_controlled
        start_pu[:, held] *= np.abs(planned_pu[:, held] / start_pu[:, held])
        return start_pu

    def _no_load_ratios(self) -> Complexes:
        """The voltage of each bus behind the tie over that of the bus that feeds it. Other buses have 0."""
        assert self.tie
        ids = self.rest.buses.id
        behind = np.flatnonzero(~np.isin(ids, self.planned.network.buses.id[~self.is_resupplied]))
        admittance = admittance_matrix(self.rest)[behind]
        ratios = np.zeros(len(ids), dtype=complex)
        ratios[behind] = spsolve(admittance[:, behind], -admittance @ (ids == self.tie.from_bus))
        return ratios


def _free_to_run_down(network: Network) -> Network:
    """Let generators run down to zero, or one with less load than its minimum would be unmendable."""
    units = network.generators
    p_min, q_min, q_max = units.p_min_pu.clip(max=0), units.q_min_pu.clip(max=0), units.q_max_pu.clip(min=0)
    return replace(network, generators=replace(units, p_min_pu=p_min, q_min_pu=q_min, q_max_pu=q_max))
