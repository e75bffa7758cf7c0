"""A network whose tap changers move: within their whole ranges, or to given steps."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.common.words import listing
from h2grid.errors import InputError
from h2grid.network.equipment import TapChanger, Ties
from h2grid.network.names import distinct
from h2grid.network.network import Buses, Network
from h2grid.network.parts import empty_buses, joined_rows


class TapGroup(NamedTuple):
    """Transformers in parallel, whose changers take the same position."""

    branches: tuple[str, ...]
    changer: TapChanger
    """That of the first, with the range that all have."""


def tap_groups(network: Network, chosen: Collection[str]) -> tuple[TapGroup, ...]:
    """Group the changers by the buses that their branches join, and keep the groups with a chosen one."""
    branches = network.branches
    by_ends: dict[frozenset[int], list[str]] = {}
    for branch, ends in zip(branches.id, branches.ends()[0].T.tolist(), strict=True):
        if branch in network.tap_changers:
            by_ends.setdefault(frozenset(ends), []).append(branch)
    groups = []
    for members in by_ends.values():
        if not any(branch in chosen for branch in members):
            continue
        changers = [network.tap_changers[branch] for branch in members]
        leader = next((each for each in changers if each.band_pu), changers[0])
        lowest = max(each.lowest for each in changers)
        highest = min(each.highest for each in changers)
        if lowest > highest or len({each.neutral for each in changers}) > 1:
            raise InputError(
                f"taps: {listing(members)} are in parallel and must take the same step, but number their "
                "steps differently. Give them the same tap_neutral, or leave them out of tap_changers"
            )
        groups.append(TapGroup(tuple(members), leader._replace(lowest=lowest, highest=highest)))
    return tuple(groups)


def saved_positions(groups: Collection[TapGroup]) -> Floats:
    """The whole positions nearest to those of the network's file, for one hour."""
    return within_range(groups, np.round([[group.changer.position for group in groups]]))


def within_range(groups: Collection[TapGroup], positions: Floats) -> Floats:
    """Clip positions, which are by hour and group, to the range of each changer."""
    changers = [group.changer for group in groups]
    return positions.clip([each.lowest for each in changers], [each.highest for each in changers])


def at_steps(network: Network, groups: Collection[TapGroup], positions: Floats) -> Network:
    """The network with these changers held at these positions too, which are by hour and group."""
    # Adding 0 turns a -0 into 0.
    columns = zip(groups, positions.T + 0.0, strict=True)
    held = {name: own for group, own in columns for name in group.branches}
    return replace(network, tap_positions=network.tap_positions | held)


def with_free_taps(network: Network, groups: Collection[TapGroup]) -> Network:
    """The network with an inner bus behind each changer, which a tie joins to the changer's own bus.

    A rating limits the current outside the changer. At the inner bus it therefore becomes a limit on the
    power, as at the highest outer voltage. That is exact where the outer voltage is held, and else wider.
    """
    buses = network.buses
    branches = network.branches
    ends, rated_pu = branches.ends()
    rating_pu = branches.rating_pu.copy()
    inner_of: dict[tuple[TapGroup, int, float, float], int] = {}
    for group in groups:
        for name in group.branches:
            k = branches.id.index(name)
            changer = network.tap_changers[name]
            end = changer.end
            outer = int(ends[end, k])
            least, most = sorted(changer.ratio([group.changer.lowest, group.changer.highest]).tolist())
            ends[end, k] = inner_of.setdefault((group, outer, least, most), len(buses.id) + len(inner_of))
            if rated_pu[end, k]:
                growth = buses.v_max_pu[outer] / rated_pu[end, k]
                rating_pu[k] *= growth
                rated_pu[:, k] *= growth
                rated_pu[end, k] = 0
    _, outer_buses, least_ratios, most_ratios = zip(*inner_of, strict=True)
    ties = Ties(*map(np.array, (outer_buses, list(inner_of.values()), least_ratios, most_ratios)))
    branches = replace(
        branches,
        from_bus=ends[0],
        to_bus=ends[1],
        rating_pu=rating_pu,
        rated_from_pu=rated_pu[0],
        rated_to_pu=rated_pu[1],
    )
    buses = joined_rows(buses, _inner_buses(buses, ties))
    return replace(network, buses=buses, branches=branches, ties=ties)


def free_positions(free: Network, groups: Collection[TapGroup], magnitude_pu: Floats) -> Floats:
    """The positions that these voltages of a network `with_free_taps` stand for, by hour and group."""
    outer_of = dict(zip(free.ties.inner.tolist(), free.ties.outer.tolist(), strict=True))
    ends, _ = free.branches.ends()

    def common_position(group: TapGroup) -> Floats:
        """Unequal changers have ratios of their own. Each counts by the current that its step drives."""
        positions = []
        weights = []
        for name in group.branches:
            k = free.branches.id.index(name)
            changer = free.tap_changers[name]
            inner = ends[changer.end, k]
            positions.append(changer.position_of(magnitude_pu[:, outer_of[inner]] / magnitude_pu[:, inner]))
            weights.append(abs(changer.step) / np.hypot(free.branches.r_pu[k], free.branches.x_pu[k]))
        return np.asarray(np.average(positions, axis=0, weights=weights))

    return np.column_stack(list(map(common_position, groups)))


def _inner_buses(buses: Buses, ties: Ties) -> Buses:
    if buses.has_names:
        outer = buses.id[ties.outer]
        ids = np.array(distinct([*buses.id, *(f"{bus} (behind a tap)" for bus in outer)])[len(buses.id) :])
    else:
        ids = buses.id.min(initial=0) - 1 - np.arange(len(ties.inner))
    return empty_buses(
        ids=ids,
        v_min_pu=buses.v_min_pu[ties.outer] / ties.most_ratio,
        v_max_pu=buses.v_max_pu[ties.outer] / ties.least_ratio,
        is_inner=True,
    )
