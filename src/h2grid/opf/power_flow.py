"""A day's AC solution in the user's units, checked anew in complex arithmetic."""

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
    """Voltages and device injections by hour and bus. It shares no equation with the solver's matrices."""

    network: Network
    magnitude_pu: Floats
    angle_rad: Floats
    injection_pu: Complexes

    def branch_flows_pu(self) -> tuple[Complexes, Complexes]:
        branches, voltage = self.network.branches, self.magnitude_pu * np.exp(1j * self.angle_rad)
        start, end = voltage[:, branches.from_bus], voltage[:, branches.to_bus]
        y_ff, y_ft, y_tf, y_tt = branches.admittances_pu()
        return start * np.conj(y_ff * start + y_ft * end), end * np.conj(y_tf * start + y_tt * end)

    def residual_pu(self) -> float:
        """The worst power mismatch, or excess over a voltage, thermal or angle limit."""
        excesses = self.excesses_pu()
        mismatch = np.hypot(excesses["active surplus"], excesses["reactive surplus"])
        return float(np.max([excess.max(initial=0) for excess in (mismatch, *excesses.values())]))

    def excesses_pu(self) -> dict[str, Floats]:
        """For each kind of condition, by hour and by bus or branch. It is positive where that is broken."""
        buses, branches = self.network.buses, self.network.branches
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
            "rating": self._rating_used_pu(flows) - branches.rating_pu,
            "upper voltage": self.magnitude_pu - buses.v_max_pu,
            "lower voltage": buses.v_min_pu - self.magnitude_pu,
            "upper angle": difference - branches.angle_max_rad,
            "lower angle": branches.angle_min_rad - difference,
        }

    def bus_table(self, columns: dict[str, Floats]) -> Table:
        voltages = {"voltage_pu": self.magnitude_pu, "angle_deg": np.degrees(self.angle_rad)}
        injection = self.injection_pu * self.network.base_mva
        net = {"net_injection_mw": injection.real + 0.0, "net_injection_mvar": injection.imag + 0.0}
        return self._by_hour({"bus": self.network.buses.id, **voltages, **columns, **net})

    def generator_table(self, output_pu: Complexes) -> Table:
        units, output = self.network.generators, output_pu * self.network.base_mva
        bus = self.network.buses.id[units.bus]
        return self._by_hour({"generator": units.id, "bus": bus, "p_mw": output.real, "q_mvar": output.imag})

    def branch_table(self) -> Table:
        branches, ids, flows = self.network.branches, self.network.buses.id, np.array(self.branch_flows_pu())
        at_from, at_to = flows * self.network.base_mva
        return self._by_hour(
            {
                "branch": branches.id,
                "from_bus": ids[branches.from_bus],
                "to_bus": ids[branches.to_bus],
                "p_from_mw": at_from.real,
                "q_from_mvar": at_from.imag,
                "p_to_mw": at_to.real,
                "q_to_mvar": at_to.imag,
                "loading_pct": 100 * self._rating_used_pu(flows) / branches.rating_pu,
            }
        )

    def _rating_used_pu(self, flows: ArrayLike) -> Floats:
        """The rating that each branch needs. A current counts by its power at the rated voltage."""
        shares = self.network.branches.carried_share(self.magnitude_pu)
        return (np.abs(flows).swapaxes(0, 1) / shares).max(axis=1)

    def _by_hour(self, columns: dict[str, ArrayLike]) -> Table:
        hour = np.arange(len(self.magnitude_pu))[:, None]
        spread = np.broadcast_arrays(hour, *columns.values())
        return {name: v.ravel() for name, v in zip(["hour", *columns], spread, strict=True)}
