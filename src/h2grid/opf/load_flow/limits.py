"""The limits of one hour: which is broken, and which a step would reach first.

A *level* is a real quantity with a lower and an upper limit. The levels are each bus's voltage, the active
and then the reactive power of each source, and the angle across each branch that limits it. The limits are
numbered: all lower ones, all upper ones, and then the rating of each branch. Each has a *ceiling*, which for
a lower limit is on the negative of its level.
"""

import math
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.network.network import Network
from h2grid.opf.hourly.compiled import Indices, indices, inlined, kernel
from h2grid.opf.hourly.equations import dot
from h2grid.opf.load_flow.equations import MUTUAL, OWN, Wiring, Workspace, scaled
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU

NO_LIMIT = -1
COLLAPSE = -2
# The rows of `Readings`: the present value, and what each of the workspace's two steps adds to it.
NOW = 0
CORRECTION = 1
SLOPE = 2


class Limits(NamedTuple):
    """What is limited in a network, apart from the voltages."""

    sources: Indices
    """The buses whose injection can be chosen."""
    angled: Indices
    """The branches that limit their angle."""
    rated_voltage: Floats
    """By branch and end. It is 0 where the rating limits the power, and not the current."""
    levels: int

    @staticmethod
    def of(network: Network, sources: Ints) -> "Limits":
        branches = network.branches
        angled = np.flatnonzero(np.isfinite(branches.angle_min_rad) | np.isfinite(branches.angle_max_rad))
        rated_pu = np.ascontiguousarray(branches.ends()[1].T, dtype=float)
        levels = len(network.buses.id) + 2 * len(sources) + len(angled)
        return Limits(indices(sources), indices(angled), rated_pu, levels)


class Readings(NamedTuple):
    """The limited quantities of one hour, with their changes."""

    level: Floats
    flow: Complexes
    """By row, branch and end: the power, or that of the current at the rated voltage."""
    excess: Floats
    """For each limit, by how much it is passed."""
    room: Floats
    """For each limit, how far a step may pass it. Only one that binds from the start has any."""
    worsens: Bools
    """For each limit, whether the second step leads towards it."""

    @staticmethod
    def of(limits: Limits) -> "Readings":
        count = 2 * limits.levels + len(limits.rated_voltage)
        level = np.zeros((3, limits.levels))
        flow = np.zeros((3, len(limits.rated_voltage), 2), dtype=complex)
        return Readings(level, flow, np.zeros(count), np.zeros(count), np.zeros(count, bool))


@kernel
def read_values(wiring: Wiring, work: Workspace, limits: Limits, voltage: Complexes, read: Readings) -> None:
    """Read the present values from the flows in the workspace."""
    level = read.level
    buses = len(voltage)
    sources = len(limits.sources)
    for i in range(buses):
        level[NOW, i] = math.sqrt(dot(voltage[i], voltage[i]))
    for s, i in enumerate(limits.sources):
        level[NOW, buses + s] = work.power[i].real
        level[NOW, buses + sources + s] = work.power[i].imag
    for a, k in enumerate(limits.angled):
        across = voltage[wiring.bus[k, 0]] * voltage[wiring.bus[k, 1]].conjugate()
        level[NOW, buses + 2 * sources + a] = math.atan2(across.imag, across.real)
    for k in range(len(work.parts)):
        for end in range(2):
            power = work.parts[k, end, OWN] + work.parts[k, end, MUTUAL]
            factor = _at_rated(limits.rated_voltage[k, end], level[NOW, wiring.bus[k, end]])
            read.flow[NOW, k, end] = scaled(power, factor)


@kernel
def read_changes(wiring: Wiring, work: Workspace, limits: Limits, read: Readings) -> None:
    """Read what each step changes. This overwrites the buses' power in the workspace."""
    level = read.level
    buses = len(work.power)
    sources = len(limits.sources)
    for side in range(2):
        row = CORRECTION + side
        for i in range(buses):
            level[row, i] = level[NOW, i] * work.steps[i, side].real
            work.power[i] = scaled(wiring.shunt[i], 2 * level[NOW, i] * level[row, i])
        for k in range(len(work.parts)):
            for end in range(2):
                i = wiring.bus[k, end]
                here = work.steps[i, side]
                there = work.steps[wiring.bus[k, 1 - end], side]
                own = work.parts[k, end, OWN]
                mutual = work.parts[k, end, MUTUAL]
                change = scaled(own, 2 * here.real) + mutual * (here + there.conjugate())
                work.power[i] += change
                if limits.rated_voltage[k, end]:
                    change -= scaled(own + mutual, here.real)
                read.flow[row, k, end] = scaled(
                    change, _at_rated(limits.rated_voltage[k, end], level[NOW, i])
                )
        for s, i in enumerate(limits.sources):
            level[row, buses + s] = work.power[i].real
            level[row, buses + sources + s] = work.power[i].imag
        for a, k in enumerate(limits.angled):
            across = work.steps[wiring.bus[k, 0], side] - work.steps[wiring.bus[k, 1], side]
            level[row, buses + 2 * sources + a] = across.imag


@kernel
def most_broken(ceiling: Floats, read: Readings) -> int:
    """Write each limit's `excess`, and return the most broken one or `NO_LIMIT`."""
    excess = read.excess
    levels = read.level.shape[1]
    for j in range(levels):
        excess[j] = -read.level[NOW, j]
        excess[levels + j] = read.level[NOW, j]
    for k in range(read.flow.shape[1]):
        start = read.flow[NOW, k, 0]
        end = read.flow[NOW, k, 1]
        excess[2 * levels + k] = math.sqrt(max(dot(start, start), dot(end, end)))
    worst = NO_LIMIT
    largest = RESIDUAL_LIMIT_PU
    for j in range(len(excess)):
        excess[j] -= ceiling[j]
        if excess[j] > largest:
            worst = j
            largest = excess[j]
    return worst


@kernel
def note_worsening(read: Readings) -> None:
    """Note which limits the second step leads towards."""
    levels = read.level.shape[1]
    for j in range(levels):
        read.worsens[j] = read.level[SLOPE, j] < 0
        read.worsens[levels + j] = read.level[SLOPE, j] > 0
    flow = read.flow
    for k in range(flow.shape[1]):
        end = 0 if dot(flow[NOW, k, 0], flow[NOW, k, 0]) > dot(flow[NOW, k, 1], flow[NOW, k, 1]) else 1
        read.worsens[2 * levels + k] = dot(flow[NOW, k, end], flow[SLOPE, k, end]) > 0


@kernel
def first_limit(ceiling: Floats, read: Readings, most: float) -> tuple[float, int]:
    """The largest share of the second step, up to `most`, that keeps the limits, and the one it meets."""
    share = most
    found = NO_LIMIT
    levels = read.level.shape[1]
    for i in range(levels):
        slope = read.level[SLOPE, i]
        level = read.level[NOW, i] + read.level[CORRECTION, i]
        j = levels + i if slope > 0 else i
        distance = ceiling[j] + read.room[j] - (level if slope > 0 else -level)
        if slope and distance < share * abs(slope):
            share = distance / abs(slope)
            found = j
    for k in range(read.flow.shape[1]):
        j = 2 * levels + k
        for end in range(2):
            flow = read.flow[NOW, k, end] + read.flow[CORRECTION, k, end]
            change = read.flow[SLOPE, k, end]
            # At a share x, the squared flow exceeds the squared rating by a x^2 + 2 b x + c.
            a = dot(change, change)
            b = dot(flow, change)
            c = dot(flow, flow) - (ceiling[j] + read.room[j]) ** 2
            if (a * share + 2 * b) * share + c > 0 and a * share + b > 0:
                share = (math.sqrt(max(b**2 - a * c, 0.0)) - b) / a
                found = j
    return share, found


@inlined
def _at_rated(rated_voltage: float, voltage: float) -> float:
    """What turns the power at a branch's end into the quantity that its rating limits."""
    return rated_voltage / voltage if rated_voltage else 1.0
