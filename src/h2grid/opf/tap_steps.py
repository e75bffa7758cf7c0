"""Whole tap steps for each hour of a scenario.

A solve with the ratios free shows about where they lie. Solves with the taps held then settle them.
All changers at one depth are tried together, so the work hardly grows with their number, but not every
combination of steps is tried.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.operation import Operation
from h2grid.model.taps import controlled_position, raising_direction, within_bands
from h2grid.network.network import Network
from h2grid.network.tap_zones import tap_levels, tap_zones
from h2grid.network.taps import TapGroup, at_steps, free_positions, saved_positions, within_range
from h2grid.opf.tap_trials import Trial

# A free position this near to an end of its range is what an interior-point solver leaves of that end.
NEARLY_AT_END = 0.01
MOST_CONTROL_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class TapSearch:
    """One scenario of one plan, whose steps are sought. Positions are by hour and group."""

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
        """The network at the cheapest steps found for each hour.

        The changers nearest to the supply settle first, while those behind them are still free to follow.
        """
        levels = tap_levels(self.network, self.groups)
        network = self.network
        for level in levels:
            options = self._options(network, level)
            if level is levels[-1]:
                saved = np.broadcast_to(
                    saved_positions(self.groups), (len(options[0].point.prices), len(self.groups))
                )
                options.append(self._solve(at_steps(self.network, self.groups, saved)))
            network = self._cheapest_by_hour(options)
        return network

    def _options(self, network: Network, level: Sequence[TapGroup]) -> list[Trial]:
        """Try these changers at their nearest steps, at those on the far side, and each at its better."""
        wanted, _ = self._free_positions(network, level)
        near = wanted.round()
        towards = np.sign(wanted - near)
        is_at_end = (within_range(level, near - towards) == near) & (np.abs(wanted - near) <= NEARLY_AT_END)
        far = near + towards * ~is_at_end
        options = [self._solve(at_steps(network, level, positions)) for positions in (near, far)]
        if len(level) > 1:
            is_fed = tap_zones(self.network, level)[:, None] == np.arange(len(level))
            is_near_dearer = options[0].dearer_than(options[1]) @ is_fed > 0
            options.append(self._solve(at_steps(network, level, np.where(is_near_dearer, far, near))))
        return options

    def _cheapest_by_hour(self, options: Sequence[Trial]) -> Network:
        """The network with each hour's steps from the option that breaks least, and then costs least."""
        soundest = min(options, key=lambda option: option.broken_pu.sum())
        costs_eur = [option.cost_eur(soundest) for option in options]
        best = np.lexsort((costs_eur, [option.broken_pu for option in options]), axis=0)[0]
        held = [option.problem.network.tap_positions for option in options]
        positions = {name: np.choose(best, [each[name] for each in held]) for name in held[0]}
        return replace(self.network, tap_positions=positions)

    def regulated(self) -> Network:
        """The network at the steps where controllers rest that start each hour from the file's positions."""
        wanted, free_pu = self._free_positions(self.network, self.groups)
        start = saved_positions(self.groups)
        positions = self._towards_bands(start, wanted, free_pu)
        for rounds in range(MOST_CONTROL_ROUNDS):
            held_pu = self._solve(at_steps(self.network, self.groups, positions)).flow.magnitude_pu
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
        return within_bands(at_steps(self.network, self.groups, positions), self.groups, runs_out)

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
        return within_range(self.groups, positions)

    def _free_positions(self, network: Network, groups: Sequence[TapGroup]) -> tuple[Floats, Floats]:
        """The best positions of these changers if they need not be whole, and the buses' voltages there."""
        free = self._solve(network).flow
        positions = free_positions(free.network, groups, free.magnitude_pu)
        return within_range(groups, np.nan_to_num(positions)), free.magnitude_pu

    def _solve(self, network: Network) -> Trial:
        return Trial.of(self.operate(network), self.capacity_pu, self.threads)
