"""Whole tap steps for each hour of a scenario.

A solve with the ratios free shows about where they lie. Solves with the taps held then settle them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.operation import Operation
from h2grid.model.taps import controlled_position, raising_direction, within_bands
from h2grid.network.network import Network
from h2grid.network.taps import TapGroup, at_steps, free_positions
from h2grid.opf.hourly.effort import Effort
from h2grid.opf.hourly.interior_point import solve
from h2grid.opf.hourly.problem import GridPoint, GridProblem
from h2grid.opf.power_flow import PowerFlow

# These solves only choose steps. The dispatch at those steps is solved anew, and checked.
CHOOSING = Effort(tolerance=1e-7, iterations=100)
# An hour of such a solve that misses a balance or a limit by more than this has no dispatch.
BROKEN_PU = 1e-4
# A free position this near to an end of its range is what an interior-point solver leaves of that end.
NEARLY_AT_END = 0.01
# Each changer tries its other neighbouring step in a solve of its own. More than this many share solves.
MOST_TRIALS = 6
MOST_CONTROL_ROUNDS = 10


class _Trial(NamedTuple):
    problem: GridProblem
    point: GridPoint

    @property
    def magnitude_pu(self) -> Floats:
        return np.asarray(np.exp(self.point.log_voltage.real))


@dataclass(frozen=True, eq=False)
class TapSearch:
    """One scenario of one plan, whose steps are sought."""

    network: Network
    groups: Sequence[TapGroup]
    operate: Callable[[Network], Operation]
    """States the scenario's devices on a network. Its taps are free, unless that network holds them."""
    capacity_pu: Floats
    threads: int

    def steps(self, taps: str) -> Network:
        """The network at the steps that this value of the key `taps` gives."""
        return self.optimised() if taps == "optimised" else self.regulated()

    def optimised(self) -> Network:
        """The network at the cheaper, in each hour, of the two steps around each changer's best ratio."""
        wanted, _ = self._free_positions()
        best = wanted.round()
        towards = np.sign(wanted - best)
        is_at_end = (self._clipped(best - towards) == best) & (np.abs(wanted - best) <= NEARLY_AT_END)
        other = best + towards * ~is_at_end
        if (other == best).all():
            return self._held(best)
        first = self._solve(self._held(best))
        best_merit = _merit(first, first)
        for moved in np.array_split(np.arange(len(self.groups)), min(len(self.groups), MOST_TRIALS)):
            tried = best.copy()
            tried[:, moved] = other[:, moved]
            if (tried == best).all():
                continue
            merit = _merit(self._solve(self._held(tried)), first)
            is_better = np.where(
                merit[0] == best_merit[0], merit[1] < best_merit[1], merit[0] < best_merit[0]
            )
            best[is_better] = tried[is_better]
            best_merit[:, is_better] = merit[:, is_better]
        return self._held(best)

    def regulated(self) -> Network:
        """The network at the steps where controllers rest that start each hour from the file's positions."""
        wanted, free_pu = self._free_positions()
        start = self._clipped(np.round([[group.changer.position for group in self.groups]]))
        positions = self._towards_bands(start, wanted, free_pu)
        for rounds in range(MOST_CONTROL_ROUNDS):
            held_pu = self._solve(self._held(positions)).magnitude_pu
            # The first guess may have gone too far. Later rounds only leave a step that misses its band.
            following = self._towards_bands(positions if rounds else start, positions, held_pu)
            if (following == positions).all():
                break
            positions = following
        # Where generators move the voltage too, the rounds may not settle. So the dispatch keeps the bands.
        runs_out = []
        for group, own in zip(self.groups, positions.T, strict=True):
            at_ends = [group.changer.highest in own, group.changer.lowest in own]
            runs_out.append(at_ends[:: raising_direction(self.network, group)])
        return within_bands(self._held(positions), self.groups, runs_out)

    def _towards_bands(self, start: Floats, known: Floats, magnitude_pu: Floats) -> Floats:
        """The whole positions nearest to `start` at which each controlled voltage should be in its band.

        The buses have `magnitude_pu` at the `known` positions, and a voltage moves with its changer's ratio.
        """
        positions = np.empty(known.shape)
        for k, group in enumerate(self.groups):
            changer = group.changer
            growth = (
                np.array(changer.band_pu)[:, None] / magnitude_pu[:, controlled_position(self.network, group)]
            )
            power = raising_direction(self.network, group) * np.sign(changer.step)
            least, most = np.sort(changer.position_of(changer.ratio(known[:, k]) * growth**power), axis=0)
            positions[:, k] = np.clip(start[:, k], np.ceil(least), np.floor(most))
        return self._clipped(positions)

    def _free_positions(self) -> tuple[Floats, Floats]:
        """The best positions if they need not be whole, and the buses' voltages there."""
        free = self._solve(self.network)
        positions = free_positions(free.problem.network, self.groups, free.magnitude_pu)
        return self._clipped(np.nan_to_num(positions)), free.magnitude_pu

    def _clipped(self, positions: Floats) -> Floats:
        changers = [group.changer for group in self.groups]
        return positions.clip([each.lowest for each in changers], [each.highest for each in changers])

    def _held(self, positions: Floats) -> Network:
        # Adding 0 turns a -0 into 0.
        return at_steps(self.network, self.groups, positions + 0.0)

    def _solve(self, network: Network) -> _Trial:
        problem = GridProblem.of(self.operate(network)).at_capacities(self.capacity_pu)
        return _Trial(problem, solve(problem, CHOOSING, threads=self.threads).point)


def _merit(trial: _Trial, reference: _Trial) -> Floats:
    """For each hour, by how much a trial breaks the network's equations and limits, and what it costs.

    What an hour takes from a store, or leaves in it, counts at its worth in the `reference`.
    """
    problem, point = trial
    flow = PowerFlow(
        problem.network, trial.magnitude_pu, point.log_voltage.imag, problem.injection.value(point.x)
    )
    residual_pu = np.nan_to_num(flow.hourly_residual_pu(), nan=np.inf)
    cost = reference.problem.devices.tangent_cost(reference.point.x, reference.point.duals)
    terms = problem.injection.merged
    hour, column = np.unique([terms.entry // terms.shape[1], terms.column], axis=1)
    cost_eur = np.bincount(hour, cost[column] * point.x[column], terms.shape[0])
    return np.array([residual_pu * (residual_pu > BROKEN_PU), cost_eur])
