"""The parts of a network that stand open, the ties that they form, and the network with a tie closed."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from math import isclose
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Bools, Ids
from h2grid.common.bus_ids import BusId
from h2grid.network.circuits import as_branches, as_circuit
from h2grid.network.equipment import TRANSFORMER, Circuit, Standby
from h2grid.network.islands import connected
from h2grid.network.network import Buses, Network
from h2grid.network.parts import empty_buses, joined_rows

# Nominal voltages this near are one level, as 380 and 400 kV are.
SAME_LEVEL_SHARE = 0.1
# A spare bus serves no one, so its band is too wide to bind.
SPARE_V_MIN_PU = 0.5
SPARE_V_MAX_PU = 1.5


class Tie(NamedTuple):
    """A path of standby parts between the buses of two ids. Any buses on the way are spare."""

    from_bus: BusId
    to_bus: BusId
    parts: tuple[Standby, ...]

    @property
    def switches(self) -> list[str]:
        """The ids of all that must be closed."""
        return [name for part in self.parts for name in part.switches]


def with_standby(network: Network, open_parts: Sequence[Standby]) -> Network:
    """The network with those open parts that may be closed, and with the branches between its spare buses."""
    if not open_parts:
        return network
    whole = network.whole or network
    is_spare = _is_spare(network, whole)
    usable = {*network.buses.id.tolist(), *whole.buses.id[is_spare].tolist()}
    closable = [each for each in open_parts if _ends(each) <= usable and _fits_levels(each.circuit, network)]
    dead_branches = np.flatnonzero(is_spare[whole.branches.from_bus]).tolist()
    between = [Standby(as_circuit(whole.branches, k, whole.buses.id), ()) for k in dead_branches]
    return replace(network, standby=(*closable, *between))


def ties_between(network: Network, first: Collection[BusId], second: Collection[BusId]) -> list[Tie]:
    """The ties from the buses of the `first` ids to those of the `second`."""
    own = set(network.buses.id.tolist())
    ties = []
    for part in network.standby:
        for start in _ends(part).intersection(first):
            ties += [tie for tie in _shortest_ties(network.standby, own, start, part) if tie.to_bus in second]
    return ties


def with_tie_closed(network: Network, tie: Tie) -> Network:
    """The network with a tie's parts as further branches, and its spare buses as further buses."""
    own = network.buses.id.tolist()
    spare = sorted({bus for part in tie.parts for bus in _ends(part)}.difference(own))
    buses = joined_rows(network.buses, _spare_buses(np.array(spare, type(own[0]))))
    added = as_branches([part.circuit for part in tie.parts], buses.id)

    # What a part drew at its live end while it was open is now in its branch.
    shunt_pu = buses.shunt_g_pu + 1j * buses.shunt_b_pu
    for part, y_ff, y_ft, y_tf, y_tt in zip(tie.parts, *added.admittances_pu(), strict=True):
        if part.live_end in own:
            near, far = (y_ff, y_tt) if part.live_end == part.circuit.from_bus else (y_tt, y_ff)
            shunt_pu[own.index(part.live_end)] -= near - y_ft * y_tf / far
    buses = replace(buses, shunt_g_pu=shunt_pu.real, shunt_b_pu=shunt_pu.imag)
    return replace(network, buses=buses, branches=joined_rows(network.branches, added))


def _ends(part: Standby) -> set[BusId]:
    return {part.circuit.from_bus, part.circuit.to_bus}


def _is_spare(network: Network, whole: Network) -> Bools:
    """Whether each bus of the whole network is spare: its island has no supply, no load and no plant."""
    is_used = np.isin(whole.buses.id, network.buses.id) | (whole.buses.load_pu != 0)
    for units in (whole.generators, whole.loads, whole.plants):
        is_used[units.bus] = True
    island = connected(len(is_used), whole.branches)
    return ~np.isin(island, island[is_used])


def _fits_levels(circuit: Circuit, network: Network) -> bool:
    """Whether it joins two buses, which must have the same nominal voltage unless it is a transformer."""
    if circuit.from_bus == circuit.to_bus:
        return False
    from_kv = network.bus_kv.get(circuit.from_bus)
    to_kv = network.bus_kv.get(circuit.to_bus)
    if network.branch_kinds.get(circuit.id) == TRANSFORMER or not (from_kv and to_kv):
        return True
    return isclose(from_kv, to_kv, rel_tol=SAME_LEVEL_SHARE)


def _shortest_ties(
    standby: Sequence[Standby], own: Collection[BusId], start: BusId, first: Standby
) -> Iterator[Tie]:
    """Yield a tie to each of the network's `own` buses that the `first` part leads to from `start`."""
    reached = _ends(first)
    (far,) = reached - {start}
    waiting = deque([Tie(start, far, (first,))])
    while waiting:
        path = waiting.popleft()
        if path.to_bus in own:
            yield path
            continue
        for part in standby:
            if path.to_bus in _ends(part) and (onward := _ends(part) - reached):
                reached |= onward
                waiting.append(Tie(start, onward.pop(), (*path.parts, part)))


def _spare_buses(ids: Ids) -> Buses:
    return empty_buses(
        ids=ids,
        v_min_pu=np.full(len(ids), SPARE_V_MIN_PU),
        v_max_pu=np.full(len(ids), SPARE_V_MAX_PU),
    )
