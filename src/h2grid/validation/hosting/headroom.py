"""The most that can be added at one bus in each hour.

A power flow with everything held screens all hours. What it finds is sound, and it is the most where nothing
can be adjusted. Elsewhere the hours that matter are settled: by moving the taps, or by an optimal power flow.
A plant that is cut to its headroom loses its reactive power in proportion.
"""

import numpy as np
from scipy.spatial.distance import cdist

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.opf.load_flow.continuation import Points
from h2grid.opf.load_flow.limits import NO_LIMIT
from h2grid.opf.slack_causes import TRACE_PU
from h2grid.validation.hosting.flows import Flows
from h2grid.validation.hosting.optimal import enlarge
from h2grid.validation.hosting.present import Present
from h2grid.validation.hosting.taps import LEAST_GAIN, taps_of


class Headroom:
    """The headroom of a bus in some hours, for feed-in or for load. `points` has it as the amount."""

    def __init__(
        self, flows: Flows, present: Present, hours: Ints, bus: int, sign: int, reach: Floats
    ) -> None:
        """Screen the hours. What is added may give or take `reach` times its amount as reactive power."""
        self.hours = hours
        self._flows = flows
        self._taps = taps_of(flows)
        self._present = present
        self._bus = bus
        self._sign = sign
        self._reach = reach
        self._nothing = np.zeros((1, len(flows.network.buses.id)), dtype=complex)
        rows = np.arange(len(hours))
        self.points = self._unraised(rows)
        is_broken = self.points.limit != NO_LIMIT
        self.points.amount[~is_broken & self._is_unlimited()] = np.inf
        self._taps.screen(self.points, bus, self._nothing)
        if reach.any():
            self._screen_absorbing(rows)
        self.needs_solver = bool(reach.any()) or _has_freedom(flows, self.points)
        has_free_taps = bool(flows.groups) and flows.parameters.taps == "optimised"
        is_adjustable = self.needs_solver or has_free_taps
        self.is_settled = is_broken | np.isinf(self.points.amount) | (not is_adjustable)
        self.is_doubtful = np.zeros(len(hours), dtype=bool)
        """Where the optimal power flow failed, so that more may fit."""

    def move_taps(self, rows: Ints) -> None:
        """Settle these rows of a network in which only the taps can be adjusted."""
        points = self.points.rows(rows)
        self._taps.climb(points, self._bus, self._nothing)
        self.points.put(rows, points)
        self.is_settled[rows] = True

    def optimise(self, rows: Ints) -> None:
        """Settle these rows by an optimal power flow."""
        found = self._unraised(rows)
        screened_pu = self.points.amount[rows]
        transfers = self._present.transfers[self.hours[rows]]
        limits, has_converged = enlarge(
            self._flows, found, transfers, self._bus, self._reach[rows], screened_pu.max()
        )
        is_sound = self._flows.check(found, self._bus)
        self._keep_gains(rows, found, is_sound)
        is_best = is_sound & (found.amount > screened_pu * (1 - LEAST_GAIN) - TRACE_PU) & has_converged
        self.points.limit[rows[is_best]] = limits[is_best]
        # Behind a limit that binds already, the solver has no room in which to converge.
        is_held = (np.abs(self._present.relief[self.hours[rows]]) > TRACE_PU).any(axis=1)
        self.is_doubtful[rows] = ~(is_sound & has_converged) & ~(is_held & (self.points.amount[rows] == 0))
        self.is_settled[rows] = True

    def imitate(self, rows: Ints, models: Ints) -> None:
        """Screen these rows again, with the sources moving as they do in the most similar of the `models`."""
        models = models[self.points.amount[models] > TRACE_PU]
        if not (rows.size and models.size):
            return
        points = self._unraised(rows)
        before = self._unraised(models)
        after = self.points.rows(models)
        nearest = cdist(points.injection.real, before.injection.real).argmin(axis=1)
        following = self._following(before, after)[nearest]
        points.added.imag = after.added.imag[nearest].clip(-self._reach[rows], self._reach[rows])
        self._taps.screen(points, self._bus, following)
        self._taps.climb(points, self._bus, following)
        self._keep_gains(rows, points, True)

    def _is_unlimited(self) -> Bools:
        """Whether a source at the bus itself can make up for any amount, in each hour."""
        least, most = self._flows.source_limits(self.points)
        own = np.flatnonzero(self._flows.sources == self._bus)
        return np.asarray(np.isinf((least if self._sign > 0 else most)[:, own]).any(axis=1))

    def _screen_absorbing(self, rows: Ints) -> None:
        """Screen again with reactive power absorbed, which keeps the voltage lowest."""
        points = self._unraised(rows)
        points.added.imag = -self._reach.clip(max=1)
        self._taps.screen(points, self._bus, self._nothing)
        self._keep_gains(rows, points, True)

    def _following(self, before: Points, after: Points) -> Complexes:
        """How the sources move between these points, for each unit of the amount."""
        moved = after.injection - before.injection
        moved[:, self._bus] -= after.added * after.amount
        growth = np.log(np.abs(after.voltage / before.voltage))
        moved.imag = np.where(self._flows.holds_magnitude, growth, moved.imag)
        following = np.zeros_like(moved)
        sources = self._flows.sources
        following[:, sources] = moved[:, sources] / after.amount[:, None]
        return following

    def _keep_gains(self, rows: Ints, found: Points, is_sound: Bools | bool) -> None:
        gains = is_sound & (found.amount > self.points.amount[rows] + TRACE_PU)
        self.points.put(rows[gains], found.rows(gains))

    def _unraised(self, rows: Ints) -> Points:
        points = self._present.points.rows(self.hours[rows])
        points.added[:] = self._sign
        return points._replace(ceiling=self._flows.ceilings(*self._flows.source_limits(points)))


def _has_freedom(flows: Flows, points: Points) -> bool:
    """Whether a source or a DC line can choose anything that a power flow holds."""
    buses = flows.network.buses
    sources = flows.sources
    least, most = flows.source_limits(points)
    has_active, has_reactive = (least < most).any(axis=0).reshape(2, -1)
    has_band = (buses.v_min_pu < buses.v_max_pu)[sources]
    can_choose = (has_active & ~buses.is_reference[sources]) | (has_reactive & has_band)
    return bool(can_choose.any() or flows.network.dc_lines.id)
