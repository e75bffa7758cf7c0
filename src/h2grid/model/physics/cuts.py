"""The weakest relaxation of AC physics: linear cuts on what the devices give to the network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.model.operation import Operation
from h2grid.model.physics.partial_sites import limit_partial_sites
from h2grid.scenarios.days import Scenarios


@dataclass(frozen=True, eq=False)
class NetworkCuts:
    """At these prices, any injections that the network can carry are worth at least `least`.

    The worth is Re(conj(`prices`) @ injection) + `rating_prices` @ added rating. A cut holds for all that
    any plan can inject in its `hour`.
    """

    hour: Ints
    prices: Complexes
    rating_prices: Floats
    least: Floats

    @staticmethod
    def joined(parts: Sequence[NetworkCuts]) -> NetworkCuts:
        return NetworkCuts(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __getitem__(self, chosen: Bools | Ints) -> NetworkCuts:
        return NetworkCuts(*(field[chosen] for field in vars(self).values()))

    @property
    def usable(self) -> Bools:
        """A solve that failed can leave prices that are zero or not finite."""
        size = np.abs(self.prices).max(axis=1)
        return (size > 0) & np.isfinite(size + self.rating_prices.sum(axis=1) + self.least)

    def last_of_each_hour(self) -> NetworkCuts:
        """Keep only the last cut of each hour, in the order of the hours."""
        from_end = np.unique(self.hour[::-1], return_index=True)[1]
        return self[len(self.hour) - 1 - from_end]

    def by_scenario(self, scenarios: Scenarios) -> list[NetworkCuts]:
        """Split the cuts among the scenarios, and count the hours of each from 0."""
        starts = np.cumsum([0, *(scenario.hours for scenario in scenarios)])
        parts = []
        for start, end in pairwise(starts):
            own = self[(start <= self.hour) & (self.hour < end)]
            parts.append(replace(own, hour=own.hour - start))
        return parts

    def slack(self, injection_pu: Complexes, added_rating_pu: Floats) -> Floats:
        """By how much each cut holds at these injections, which are by hour and bus."""
        worth = (self.prices.conj() * injection_pu[self.hour]).real.sum(axis=1)
        return worth + self.rating_prices @ added_rating_pu - self.least


def add_cuts(operation: Operation, cuts: NetworkCuts) -> None:
    """Add these cuts to a day, with or without other physics."""
    cuts = cuts[cuts.usable]
    size = np.abs(cuts.prices).max(axis=1)
    worth = (operation.injection[cuts.hour] * cuts.prices.conj()).real.row_sums()
    worth += (operation.added_rating * cuts.rating_prices).row_sums()
    slack = (worth - cuts.least) * (1 / size)
    # A cut that nothing can break may be so far off that it upsets a solver.
    operation.nonnegative("network cuts", slack[operation.span(slack)[0] < 0])


def add_only_cuts(operation: Operation, cuts: NetworkCuts) -> None:
    """A day with no network but these cuts, and the limits that each bus sets by itself."""
    add_cuts(operation, cuts)
    network = operation.strongest_network()
    power = operation.injection.real
    outlet_pu = network.outlet_pu()
    limit_partial_sites(operation, outlet_pu)
    crowded = operation.span(power)[1] > outlet_pu
    operation.nonnegative("outlet", np.broadcast_to(outlet_pu, power.shape)[crowded] - power[crowded])
    # A network in which nothing has a negative resistance makes no power.
    if (np.r_[network.branches.r_pu, network.branches.g_pu, network.buses.shunt_g_pu] >= 0).all():
        operation.nonnegative("losses", power.row_sums())
