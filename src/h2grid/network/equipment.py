"""The equipment of a grid: its tap changers, the circuits on offer, its switches and its storage."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from h2grid.common.arrays import Floats, Ints
from h2grid.common.bus_ids import BusId

CABLE = "cable"
OVERHEAD_LINE = "overhead line"
TRANSFORMER = "transformer"
# A band is wider than a step by this on each side, as in pandapower's controllers.
BAND_MARGIN_PU = 1e-3


class TapChanger(NamedTuple):
    """An ideal transformer at one end of a branch, whose ratio moves in equal steps.

    The branch's own values hold at `position`. At another, the branch sees its bus's voltage over `ratio`.
    """

    is_at_from_end: bool
    position: float
    lowest: int
    highest: int
    neutral: float
    step: float
    """What one position more adds to the winding's voltage, as a share of that at `neutral`."""
    is_on_load: bool
    controlled_bus: BusId
    """The id of the bus whose voltage its controller holds."""
    band_pu: tuple[float, float] | None
    """The voltages between which the controller rests, if the file has a set point or a band."""

    @property
    def end(self) -> int:
        """Its place in the arrays of `Branches.ends`."""
        return 0 if self.is_at_from_end else 1

    def ratio(self, position: ArrayLike) -> Floats:
        """The winding's voltage at these positions, over that at its own."""
        return self._winding(position) / self._winding(self.position)

    def position_of(self, ratio: ArrayLike) -> Floats:
        """The positions that have these ratios. They need not be whole."""
        winding = np.multiply(ratio, self._winding(self.position))
        return np.asarray(self.neutral + (winding - 1) / self.step)

    def holding(self, bus: BusId, low_pu: float, high_pu: float) -> "TapChanger":
        """The changer with a controller. A band that a single step could jump over is widened."""
        middle_pu = (low_pu + high_pu) / 2
        ratios = np.sort(self.ratio(np.arange(self.lowest, self.highest + 1)))
        step_pu = middle_pu * (ratios[1] / ratios[0] - 1)
        reach_pu = max(high_pu - middle_pu, step_pu / 2 + BAND_MARGIN_PU)
        return self._replace(
            controlled_bus=bus, band_pu=(float(middle_pu - reach_pu), float(middle_pu + reach_pu))
        )

    def _winding(self, position: ArrayLike) -> Floats:
        return np.asarray(1 + np.subtract(position, self.neutral) * self.step)


class Ties(NamedTuple):
    """Ideal transformers whose ratios are free within a range. Each joins a bus to an inner one.

    The two have the same angle, and the outer voltage is `least_ratio` to `most_ratio` times the inner one.
    The power that passes is left to a device.
    """

    outer: Ints
    inner: Ints
    least_ratio: Floats
    most_ratio: Floats


NO_TIES = Ties(*np.empty((2, 0), dtype=np.int64), *np.empty((2, 0)))


class Circuit(NamedTuple):
    """A line or a transformer that could be built. Its ends are bus ids, and the rest is as in `Branches`."""

    id: str
    from_bus: BusId
    to_bus: BusId
    r_pu: float
    x_pu: float
    g_pu: float = 0.0
    b_pu: float = 0.0
    tap: float = 1.0
    shift_rad: float = 0.0
    rating_pu: float = np.inf
    angle_min_rad: float = -np.inf
    angle_max_rad: float = np.inf
    rated_from_pu: float = 0.0
    rated_to_pu: float = 0.0
    length_km: float = 0.0
    capex_eur: float | None = None
    """The price of one, if that is known."""
    most: int = 1
    """How many of it may be built."""
    like: str = ""
    """The id of the branch whose kind and tap changer it has, if any."""


class Battery(NamedTuple):
    """Storage that stands in a network's file, and is dispatched as a committed battery is."""

    id: str
    bus: BusId
    power_pu: float
    hours: float
    charge_efficiency: float
    discharge_efficiency: float


class Standby(NamedTuple):
    """A line, a transformer or a bus coupler that carries no power as the network is normally switched."""

    circuit: Circuit
    switches: tuple[str, ...]
    """The ids of all that keeps it open. It has none if it only lies between other open switches."""
    live_end: BusId | None = None
    """The id of the bus that it stays connected to, if any. That bus's shunt holds what it draws there."""
