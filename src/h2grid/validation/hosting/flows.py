"""The power flows of a planned network in many hours, and the limits that they must keep."""

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.model.parameters import Parameters
from h2grid.model.taps import moving_taps
from h2grid.network.islands import has_supply
from h2grid.network.network import Network
from h2grid.network.taps import at_steps, saved_positions
from h2grid.opf.load_flow.continuation import Points, Tracer, check_points, raise_points
from h2grid.opf.load_flow.equations import Workspace, tap_gains, wiring_of
from h2grid.opf.load_flow.limits import COLLAPSE, NO_LIMIT, Limits, Readings
from h2grid.opf.newton_raphson import run_power_flows
from h2grid.opf.power_flow import PowerFlow

# The limit that binds where the generators together can give way no further. Such a capacity includes the
# losses of a dispatch that wastes as much as it can.
ALL_GENERATION = ("generation", "")


class Flows:
    """A network whose generators hold their voltage, and whose reference buses make up the power."""

    def __init__(self, network: Network, sources: Ints, parameters: Parameters) -> None:
        self.network = network
        self.sources = sources
        self.parameters = parameters
        self.groups = moving_taps(network, parameters)
        wiring = wiring_of(network)
        self.holds_magnitude = wiring.holds_magnitude
        limits = Limits.of(network, sources)
        self._angled = limits.angled
        self.levels = limits.levels
        self._tracer = Tracer(wiring, limits, Workspace.of(wiring), Readings.of(limits))
        self.names = self._limit_names()
        """By the number of a limit: its kind, and the element that has it."""
        self.numbers = {name: number for number, name in self.names.items()}

    def points(self, voltage: Complexes, injection: Complexes, least: Floats, most: Floats) -> Points:
        """Unsolved points with nothing added. `least` and `most` limit what the sources' buses inject."""
        hours = len(voltage)
        return Points(
            voltage=np.array(voltage, dtype=complex, order="C"),
            injection=np.array(injection, dtype=complex, order="C"),
            tap_positions=np.tile(saved_positions(self.groups), (hours, 1)),
            amount=np.zeros(hours),
            added=np.zeros(hours, dtype=complex),
            limit=np.full(hours, NO_LIMIT),
            ceiling=self.ceilings(least, most),
        )

    def ceilings(self, least: Floats, most: Floats) -> Floats:
        """The ceiling of each limit in each hour."""
        buses = self.network.buses
        branches = self.network.branches
        lower = -buses.v_min_pu, -least, -branches.angle_min_rad[self._angled]
        upper = buses.v_max_pu, most, branches.angle_max_rad[self._angled], branches.rating_pu
        return np.hstack([np.broadcast_to(each, (len(least), each.shape[-1])) for each in (*lower, *upper)])

    def at_sources(self, injection: Complexes) -> Floats:
        """An injection at the sources' buses, laid out as `least` and `most` are."""
        own = injection[:, self.sources]
        return np.hstack([own.real, own.imag])

    def source_limits(self, points: Points) -> tuple[Floats, Floats]:
        """The `least` and the `most` that the points were made with."""
        own = len(self.network.buses.id) + np.arange(2 * len(self.sources))
        return -points.ceiling[:, own], points.ceiling[:, self.levels + own]

    def check(self, points: Points, bus: int = 0) -> Bools:
        """Solve the points in place, and return which of them keep all limits."""
        check_points(self._tracer, self._gains(points), bus, points)
        return points.limit == NO_LIMIT

    def with_added(self, points: Points, added: Complexes) -> PowerFlow:
        """The power flows of the points with more injected, by hour and bus."""
        network = at_steps(self.network, self.groups, points.tap_positions)
        return run_power_flows(network, points.voltage, points.injection + added)

    def raise_to_limit(self, points: Points, bus: int, following: Complexes) -> None:
        """Add at a bus, in place, until a limit binds. The taps keep their steps."""
        raise_points(self._tracer, self._gains(points), bus, following, points)

    def _gains(self, points: Points) -> Floats:
        return tap_gains(at_steps(self.network, self.groups, points.tap_positions))

    def _limit_names(self) -> dict[int, tuple[str, str]]:
        network = self.network
        buses = [f"bus {bus}" for bus in network.buses.id]
        units = dict(zip(network.generators.bus.tolist()[::-1], network.generators.id[::-1], strict=True))
        supplied = has_supply(network)
        others = [
            (kind, units.get(bus, buses[bus])) if supplied[bus] else ("no supply", "")
            for kind in ("generation", "reactive power")
            for bus in self.sources.tolist()
        ]
        others += [("angle", network.branches.id[k]) for k in self._angled]
        lower = [("lower voltage", bus) for bus in buses] + others
        upper = [("upper voltage", bus) for bus in buses] + others
        ratings = [("rating", branch) for branch in network.branches.id]
        names = dict(enumerate([*lower, *upper, *ratings, ALL_GENERATION]))
        return names | {NO_LIMIT: ("none", ""), COLLAPSE: ("collapse", "")}
