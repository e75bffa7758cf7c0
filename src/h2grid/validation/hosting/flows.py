"""The power flows of a planned network in many hours, with its taps moving as the study says."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.model.parameters import Parameters
from h2grid.model.taps import controlled_position, moving_taps, raising_direction
from h2grid.network.network import Network
from h2grid.network.taps import at_steps
from h2grid.opf.load_flow.continuation import Points, Tracer, check_points, raise_points
from h2grid.opf.load_flow.equations import Workspace, tap_gains, wiring_of
from h2grid.opf.load_flow.limits import COLLAPSE, NO_LIMIT, Limits, Readings

# A tap moves only for more than this share of the amount.
LEAST_GAIN = 1e-4
# The limit that binds where the generators together can give way no further.
ALL_GENERATION = ("generation", "")


def rows_of(points: Points, rows: NDArray[Any]) -> Points:
    """A copy of some of the points."""
    return Points(*(each[rows] for each in points))


def put_rows(points: Points, rows: NDArray[Any], others: Points) -> None:
    """Overwrite some of the points."""
    for own, other in zip(points, others, strict=True):
        own[rows] = other


class Flows:
    """A network whose generators hold their voltage, and whose reference buses make up the power."""

    def __init__(self, network: Network, sources: Ints, parameters: Parameters) -> None:
        self.network = network
        self.sources = sources
        self.parameters = parameters
        self.groups = moving_taps(network, parameters)
        units = network.generators
        controlled = np.isin(np.arange(len(network.buses.id)), units.bus[units.q_min_pu < units.q_max_pu])
        wiring = wiring_of(network, controlled)
        self.holds_magnitude = wiring.holds_magnitude
        limits = Limits.of(network, sources)
        self._angled = limits.angled
        self._levels = len(controlled) + 2 * len(sources) + len(limits.angled)
        self._tracer = Tracer(wiring, limits, Workspace.of(wiring), Readings.of(limits, self._levels))
        self.names = self._limit_names()
        """By the number of a limit: its kind, and the element that has it."""
        self.numbers = {name: number for number, name in self.names.items()}

    def points(self, voltage: Complexes, injection: Complexes, least: Floats, most: Floats) -> Points:
        """Unsolved points with nothing added. `least` and `most` limit what the sources' buses inject."""
        buses = self.network.buses
        branches = self.network.branches
        hours = len(voltage)
        lower = -buses.v_min_pu, -least, -branches.angle_min_rad[self._angled]
        upper = buses.v_max_pu, most, branches.angle_max_rad[self._angled], branches.rating_pu
        changers = [group.changer for group in self.groups]
        saved = [min(max(round(each.position), each.lowest), each.highest) for each in changers]
        return Points(
            voltage=np.array(voltage, dtype=complex, order="C"),
            injection=np.array(injection, dtype=complex, order="C"),
            tap_positions=np.tile(np.array(saved, dtype=float), (hours, 1)),
            amount=np.zeros(hours),
            added=np.zeros(hours, dtype=complex),
            limit=np.full(hours, NO_LIMIT),
            ceiling=np.hstack([np.broadcast_to(each, (hours, each.shape[-1])) for each in (*lower, *upper)]),
        )

    def source_limits(self, points: Points) -> tuple[Floats, Floats]:
        """The `least` and the `most` that the points were made with."""
        own = len(self.network.buses.id) + np.arange(2 * len(self.sources))
        return -points.ceiling[:, own], points.ceiling[:, self._levels + own]

    def check(self, points: Points, bus: int = 0) -> Bools:
        """Solve the points in place, and return which of them keep all limits."""
        check_points(self._tracer, self._gains(points), bus, points)
        return points.limit == NO_LIMIT

    def regulate(self, points: Points) -> None:
        """Step the controllers of solved points towards their bands, until they are there or at an end."""
        for _ in range(max(group.changer.highest - group.changer.lowest for group in self.groups)):
            lower, upper = self._bands(points.tap_positions)
            held_pu = np.abs(points.voltage[:, self._controlled])
            steps = ((held_pu < lower) * 1.0 - (held_pu > upper)) * self._raising
            moving = np.flatnonzero(steps.any(axis=1))
            points.tap_positions[:] += steps
            moved = rows_of(points, moving)
            self.check(moved)
            put_rows(points, moving, moved)

    def raise_to_limit(self, points: Points, bus: int, following: Complexes) -> None:
        """Add at a bus, in place, until a limit binds. A controller steps at the edge of its band."""
        self._raise(points, bus, following)
        if self.parameters.taps == "regulated":
            self.move_taps(points, bus, following)

    def move_taps(self, points: Points, bus: int, following: Complexes) -> None:
        """Step the taps of points that are at a limit, in place, for as long as that lets more be added.

        Each step is sound at the amount reached before it, so that every lower amount has sound steps too.
        """
        is_regulated = self.parameters.taps == "regulated"
        last_step = np.zeros(points.tap_positions.shape)
        is_moving = np.isfinite(points.amount)
        while is_moving.any():
            has_moved = np.zeros_like(is_moving)
            for k, step in product(range(len(self.groups)), (1, -1)):
                is_wanted = self._is_called_for(points, k, step) if is_regulated else last_step[:, k] != -step
                changer = self.groups[k].changer
                is_at_end = points.tap_positions[:, k] == (changer.highest if step > 0 else changer.lowest)
                rows = np.flatnonzero(is_moving & is_wanted & ~is_at_end)
                trial = rows_of(points, rows)
                trial.tap_positions[:, k] += step
                self.check(trial, bus)
                self._raise(trial, bus, following[rows] if len(following) > 1 else following)
                gains = trial.amount > points.amount[rows] * (1 + LEAST_GAIN)
                put_rows(points, rows[gains], rows_of(trial, gains))
                has_moved[rows[gains]] = True
                last_step[rows[gains], k] = step
                if is_regulated:
                    points.limit[rows] = trial.limit
            is_moving = has_moved

    def _raise(self, points: Points, bus: int, following: Complexes) -> None:
        """Raise the points at their present steps. Under `regulated`, a band is one more limit."""
        if self.groups and self.parameters.taps == "regulated":
            at = self._controlled
            lower, upper = self._bands(points.tap_positions)
            held_pu = np.abs(points.voltage[:, at])
            edges = np.hstack([-np.fmin(lower, held_pu), np.fmax(upper, held_pu)])
            points = points._replace(ceiling=points.ceiling.copy())
            np.minimum.at(points.ceiling.T, np.append(at, self._levels + at), edges.T)
        raise_points(self._tracer, self._gains(points), bus, following, points)

    def _is_called_for(self, points: Points, group: int, step: int) -> Bools:
        """Whether the group's controller takes this step, since its voltage has reached its band's edge."""
        bus = self._controlled[group]
        raises = step == self._raising[group]
        return np.asarray(points.limit == (bus if raises else self._levels + bus))

    def _bands(self, positions: Floats) -> tuple[Floats, Floats]:
        """By hour and group, the voltages beyond which the controller steps. At an end it has no edge."""
        changers = [group.changer for group in self.groups]
        lower, upper = np.array([each.band_pu for each in changers], dtype=float).T
        ends = np.array([(each.lowest, each.highest) for each in changers]).T
        last_down, last_up = np.where(self._raising > 0, ends, ends[::-1])
        return np.where(positions == last_up, 0, lower), np.where(positions == last_down, np.inf, upper)

    @property
    def _controlled(self) -> Ints:
        return np.array([controlled_position(self.network, group) for group in self.groups])

    @property
    def _raising(self) -> Ints:
        return np.array([raising_direction(self.network, group) for group in self.groups])

    def _gains(self, points: Points) -> Floats:
        return tap_gains(at_steps(self.network, self.groups, points.tap_positions))

    def _limit_names(self) -> dict[int, tuple[str, str]]:
        network = self.network
        buses = [f"bus {bus}" for bus in network.buses.id]
        units = dict(zip(network.generators.bus.tolist()[::-1], network.generators.id[::-1], strict=True))
        sources = [units.get(bus, buses[bus]) for bus in self.sources.tolist()]
        others = [(kind, source) for kind in ("generation", "reactive power") for source in sources]
        others += [("angle", network.branches.id[k]) for k in self._angled]
        lower = [("lower voltage", bus) for bus in buses] + others
        upper = [("upper voltage", bus) for bus in buses] + others
        ratings = [("rating", branch) for branch in network.branches.id]
        names = dict(enumerate([*lower, *upper, *ratings, ALL_GENERATION]))
        return names | {NO_LIMIT: ("none", ""), COLLAPSE: ("collapse", "")}
