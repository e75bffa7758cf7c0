"""A scenario's AC solution in the user's units, checked anew in complex arithmetic."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from h2grid.common.arrays import Complexes, Floats
from h2grid.network.network import Network

RESIDUAL_LIMIT_PU = 1e-6
Table = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """Voltages and device injections by hour and bus.

    It works out the flows and balances itself, and shares only the branch admittances with the solvers.
    """

    network: Network
    magnitude_pu: Floats
    angle_rad: Floats
    injection_pu: Complexes

    def branch_flows_pu(self) -> tuple[Complexes, Complexes]:
        """The complex power into each branch at its from end and at its to end, by hour."""
        branches = self.network.branches
        voltage = self.magnitude_pu * np.exp(1j * self.angle_rad)
        v_from = voltage[:, branches.from_bus]
        v_to = voltage[:, branches.to_bus]
        y_ff, y_ft, y_tf, y_tt = self.network.admittances_pu()
        s_from = v_from * np.conj(y_ff * v_from + y_ft * v_to)
        s_to = v_to * np.conj(y_tf * v_from + y_tt * v_to)
        return s_from, s_to

    def residual_pu(self) -> float:
        """The worst power mismatch, or excess over a voltage, thermal or angle limit."""
        excesses = self.excesses_pu()
        mismatch = np.hypot(excesses["active surplus"], excesses["reactive surplus"])
        return float(np.hstack([mismatch, *excesses.values()]).max(initial=0))

    def excesses_pu(self) -> dict[str, Floats]:
        """By how much each balance and limit is broken, by hour and bus or branch. Negative means slack."""
        buses = self.network.buses
        branches = self.network.branches
        flows = self.branch_flows_pu()
        surplus = self.injection_pu - self.magnitude_pu**2 * (buses.shunt_g_pu - 1j * buses.shunt_b_pu)
        for ends, flow in zip((branches.from_bus, branches.to_bus), flows, strict=True):
            np.subtract.at(surplus.T, ends, flow.T)
        difference = self.angle_rad[:, branches.from_bus] - self.angle_rad[:, branches.to_bus]
        return {
            "active surplus": surplus.real,
            "active shortage": -surplus.real,
            "reactive surplus": surplus.imag,
            "reactive shortage": -surplus.imag,
            "rating": self.rating_used_pu(flows) - branches.rating_pu,
            "upper voltage": self.magnitude_pu - buses.v_max_pu,
            "lower voltage": buses.v_min_pu - self.magnitude_pu,
            "upper angle": difference - branches.angle_max_rad,
            "lower angle": branches.angle_min_rad - difference,
        }

    def bus_table(self, columns: dict[str, Floats]) -> Table:
        """A row for each hour and bus, with its voltage, the given `columns` and its net injection."""
        injection_mva = self.injection_pu * self.network.base_mva
        return self._by_hour(
            {
                "bus": self.network.buses.id,
                "voltage_pu": self.magnitude_pu,
                "angle_deg": np.degrees(self.angle_rad),
                **columns,
                # Adding 0 turns a -0 into 0.
                "net_injection_mw": injection_mva.real + 0.0,
                "net_injection_mvar": injection_mva.imag + 0.0,
            }
        )

    def generator_table(self, output_pu: Complexes) -> Table:
        """A row for each hour and generator, with its output."""
        units = self.network.generators
        output_mva = output_pu * self.network.base_mva
        return self._by_hour(
            {
                "generator": units.id,
                "bus": self.network.buses.id[units.bus],
                "p_mw": output_mva.real,
                "q_mvar": output_mva.imag,
            }
        )

    def branch_table(self) -> Table:
        """A row for each hour and branch, with the flows at both ends and its loading."""
        branches = self.network.branches
        bus_ids = self.network.buses.id
        flows_pu = np.array(self.branch_flows_pu())
        from_mva, to_mva = flows_pu * self.network.base_mva
        return self._by_hour(
            {
                "branch": branches.id,
                "from_bus": bus_ids[branches.from_bus],
                "to_bus": bus_ids[branches.to_bus],
                "p_from_mw": from_mva.real,
                "q_from_mvar": from_mva.imag,
                "p_to_mw": to_mva.real,
                "q_to_mvar": to_mva.imag,
                "loading_pct": 100 * self.rating_used_pu(flows_pu) / branches.rating_pu,
                **({"tap_pos": self._tap_positions()} if self.network.tap_changers else {}),
            }
        )

    def _tap_positions(self) -> Floats:
        """By hour and branch. A branch without a changer has NaN."""
        network = self.network
        positions = {name: changer.position for name, changer in network.tap_changers.items()}
        moved = positions | network.tap_positions
        return np.transpose(np.broadcast_arrays(*(moved.get(name, np.nan) for name in network.branches.id)))

    def rating_used_pu(self, flows: ArrayLike) -> Floats:
        """The rating that each branch needs. A current counts by its power at the rated voltage."""
        shares = self.network.branches.carried_share(self.magnitude_pu)
        by_hour_and_end = np.abs(flows).swapaxes(0, 1)
        return (by_hour_and_end / shares).max(axis=1)

    def _by_hour(self, columns: dict[str, ArrayLike]) -> Table:
        """Flatten columns by hour and element into a table. One without hours is repeated for each."""
        hour = np.arange(len(self.magnitude_pu))[:, None]
        arrays = np.broadcast_arrays(hour, *columns.values())
        return {name: array.ravel() for name, array in zip(["hour", *columns], arrays, strict=True)}
