"""Tap changers that move in whole steps, by power flows alone."""

from itertools import product

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.model.taps import controlled_position, raising_direction
from h2grid.opf.load_flow.continuation import Points
from h2grid.opf.load_flow.limits import NO_LIMIT
from h2grid.opf.slack_causes import TRACE_PU
from h2grid.validation.hosting.flows import Flows

# A tap moves only for more than this share of the amount.
LEAST_GAIN = 1e-4


class FreeTaps:
    """Changers that may take any step. Without any changers, it only raises points to their limit."""

    def __init__(self, flows: Flows) -> None:
        self._flows = flows
        self._lowest = np.array([group.changer.lowest for group in flows.groups])
        self._highest = np.array([group.changer.highest for group in flows.groups])
        self._widest = int((self._highest - self._lowest).max(initial=0))

    def settle(self, points: Points) -> None:
        """Give checked points that break a limit the nearest sound steps of one changer, or of all."""
        groups = len(self._lowest)
        moves = np.unique(np.vstack([np.eye(groups), np.ones(groups)]), axis=0)
        for steps, sign, move in product(range(1, self._widest + 1), (1, -1), moves):
            positions = points.tap_positions + steps * sign * move
            rows = np.flatnonzero((points.limit != NO_LIMIT) & self._is_in_range(positions))
            trial = points.rows(rows)._replace(tap_positions=positions[rows])
            is_sound = self._flows.check(trial)
            points.put(rows[is_sound], trial.rows(is_sound))

    def screen(self, points: Points, bus: int, following: Complexes) -> None:
        """Add at a bus, in place, until a limit binds. Only taps that must move do so."""
        self._raise(points, bus, following)

    def climb(self, points: Points, bus: int, following: Complexes) -> None:
        """Step the taps of points that are at a limit, in place, for as long as that lets more be added.

        Each step is sound at the amount reached before it, so that every lower amount has sound steps too.
        """
        last_step = np.zeros(points.tap_positions.shape)
        is_moving = np.isfinite(points.amount)
        while is_moving.any():
            has_moved = np.zeros_like(is_moving)
            for k, step in product(range(len(self._lowest)), (1, -1)):
                positions = points.tap_positions.copy()
                positions[:, k] += step
                is_tried = self._is_wanted(points, k, step, last_step[:, k]) & self._is_in_range(positions)
                rows = np.flatnonzero(is_moving & is_tried)
                trial = points.rows(rows)._replace(tap_positions=positions[rows])
                self._flows.check(trial, bus)
                self._raise(trial, bus, following[rows] if len(following) > 1 else following)
                moved = self._take(points, rows, trial)
                has_moved[moved] = True
                last_step[moved, k] = step
            is_moving = has_moved

    def _raise(self, points: Points, bus: int, following: Complexes) -> None:
        self._flows.raise_to_limit(points, bus, following)

    def _is_wanted(self, points: Points, group: int, step: int, last_step: Floats) -> Bools:
        return np.asarray(last_step != -step)

    def _take(self, points: Points, rows: Ints, trial: Points) -> Ints:
        """Keep the trial of these rows where it gains, and return those."""
        gains = trial.amount > points.amount[rows] * (1 + LEAST_GAIN)
        points.put(rows[gains], trial.rows(gains))
        return rows[gains]

    def _is_in_range(self, positions: Floats) -> Bools:
        return np.asarray(((self._lowest <= positions) & (positions <= self._highest)).all(axis=1))


class RegulatedTaps(FreeTaps):
    """Changers that step only when their controlled voltage reaches the edge of its band."""

    def __init__(self, flows: Flows) -> None:
        super().__init__(flows)
        self._buses = np.array([controlled_position(flows.network, group) for group in flows.groups])
        self._raising = np.array([raising_direction(flows.network, group) for group in flows.groups])

    def settle(self, points: Points) -> None:
        """Step the controllers of checked points until each is in its band, or at an end of its range."""
        for _ in range(self._widest):
            lower, upper = self._edges(points.tap_positions)
            held_pu = np.abs(points.voltage[:, self._buses])
            steps = np.select([held_pu < lower, held_pu > upper], [self._raising, -self._raising])
            points.tap_positions[:] += steps
            rows = np.flatnonzero(steps.any(axis=1))
            moved = points.rows(rows)
            self._flows.check(moved)
            points.put(rows, moved)

    def screen(self, points: Points, bus: int, following: Complexes) -> None:
        self._raise(points, bus, following)
        self.climb(points, bus, following)

    def _raise(self, points: Points, bus: int, following: Complexes) -> None:
        """Raise the points with each band as one more limit. A voltage outside it may not move further."""
        lower, upper = self._edges(points.tap_positions)
        held_pu = np.abs(points.voltage[:, self._buses])
        edges = np.hstack([-np.fmin(lower, held_pu), np.fmax(upper, held_pu)])
        ceiling = points.ceiling.copy()
        np.minimum.at(ceiling.T, np.append(self._buses, self._flows.levels + self._buses), edges.T)
        self._flows.raise_to_limit(points._replace(ceiling=ceiling), bus, following)

    def _is_wanted(self, points: Points, group: int, step: int, last_step: Floats) -> Bools:
        bus = self._buses[group]
        lower, upper = self._edges(points.tap_positions)
        held_pu = np.abs(points.voltage[:, bus])
        if step == self._raising[group]:
            return np.asarray((points.limit == bus) & (held_pu < lower[:, group] + TRACE_PU))
        return np.asarray((points.limit == self._flows.levels + bus) & (held_pu > upper[:, group] - TRACE_PU))

    def _take(self, points: Points, rows: Ints, trial: Points) -> Ints:
        """A controller steps whatever follows, so a limit that its step breaks is the one that binds."""
        points.limit[rows] = trial.limit
        return super()._take(points, rows, trial)

    def _edges(self, positions: Floats) -> tuple[Floats, Floats]:
        """By hour and group, the voltages beyond which the controller steps. At an end it has no edge."""
        lower, upper = np.array([group.changer.band_pu for group in self._flows.groups], dtype=float).T
        has_step_up = positions != np.where(self._raising > 0, self._highest, self._lowest)
        has_step_down = positions != np.where(self._raising > 0, self._lowest, self._highest)
        return np.where(has_step_up, lower, 0), np.where(has_step_down, upper, np.inf)


def taps_of(flows: Flows) -> FreeTaps:
    """The changers as the key `taps` has them move."""
    return RegulatedTaps(flows) if flows.groups and flows.parameters.taps == "regulated" else FreeTaps(flows)
