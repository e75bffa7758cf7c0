"""The network after an outage, and its power flow with the plan's set points held."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from h2grid.common.arrays import Complexes, Floats, Ints
from h2grid.model.physics.ac import no_load_angles_rad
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

    @cached_property
    def no_load_angles_rad(self) -> Floats:
        """The angle that the transformers' phase shifts give each bus of the rest."""
        return no_load_angles_rad(self.rest)

    def at_planned_steps(self, rows: Ints) -> Network:
        """The rest of the network, with its taps as they are in these rows of the planned dispatch."""
        positions = {name: hourly[rows] for name, hourly in self.planned.tap_positions.items()}
        return replace(self.rest, tap_positions=positions)

    def held_flow(self, rows: Ints, injection_pu: Complexes) -> PowerFlow:
        """The power flow in these rows, with an injection that is by row and bus of the planned network.

        Generators hold their output and voltage, and taps their steps. The references make up the rest.
        """
        network = self.at_planned_steps(rows)
        return run_power_flows(network, self._start(rows), self.on_rest(injection_pu))

    def on_rest(self, values: Complexes) -> Complexes:
        """Turn values by row and planned bus into those by row and bus of the rest. A spare bus gets 0."""
        spare_buses = len(self.rest.buses.id) - self.is_live.sum()
        return np.pad(values[:, self.is_live], ((0, 0), (0, spare_buses)))

    def _start(self, rows: Ints) -> Complexes:
        """The planned voltages. The buses behind a tie start from that of the bus which feeds it."""
        planned_pu = self.on_rest(self.planned.voltage[rows])
        if not self.tie:
            return planned_pu
        ids = self.rest.buses.id
        is_feeding = ids == self.tie.from_bus
        is_behind = ~np.isin(ids, self.planned.network.buses.id[~self.is_resupplied])
        turn_rad = self.no_load_angles_rad - self.no_load_angles_rad[is_feeding]
        start_pu = np.where(is_behind, planned_pu[:, is_feeding] * np.exp(1j * turn_rad), planned_pu)
        held = self.rest.controls_voltage & is_behind
        start_pu[:, held] *= np.abs(planned_pu[:, held] / start_pu[:, held])
        return start_pu


def _free_to_run_down(network: Network) -> Network:
    """Let generators run down to zero, or one with less load than its minimum would be unmendable."""
    units = network.generators
    p_min = units.p_min_pu.clip(max=0)
    q_min = units.q_min_pu.clip(max=0)
    q_max = units.q_max_pu.clip(min=0)
    return replace(network, generators=replace(units, p_min_pu=p_min, q_min_pu=q_min, q_max_pu=q_max))
