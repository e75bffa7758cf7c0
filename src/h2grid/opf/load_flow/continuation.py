"""The power flow of each hour, followed along a growing injection until it meets a limit.

The injection is one more unknown of Newton's method. Each step takes it as far as the linearised limits
allow, so that a few steps find what bisection needs a dozen power flows for.
"""

from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats, Ints
from h2grid.opf.hourly.compiled import inlined, kernel
from h2grid.opf.hourly.equations import dot
from h2grid.opf.load_flow.equations import (
    TOLERANCE_PU,
    Wiring,
    Workspace,
    converge,
    copy,
    free_part,
    scaled,
    set_mismatches,
    solve_steps,
    take_steps,
)
from h2grid.opf.load_flow.limits import (
    COLLAPSE,
    NO_LIMIT,
    NOW,
    SLOPE,
    Limits,
    Readings,
    first_limit,
    most_broken,
    note_worsening,
    read_changes,
    read_values,
)
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU

ITERATIONS = 20
# A limit that is this near binds.
BINDING_PU = RESIDUAL_LIMIT_PU / 2
# No step moves a voltage by more than this share of itself, since the limits are only linearised.
LONGEST_STEP = 0.25
# After so many failed strides, the injection is taken to be at the point of voltage collapse.
HALVINGS = 14


class Tracer(NamedTuple):
    """A network with its limits, and the arrays in which an hour of it is worked out."""

    wiring: Wiring
    limits: Limits
    work: Workspace
    read: Readings


class Points(NamedTuple):
    """Operating points with an injection added at one bus. Each array has a row for each hour."""

    voltage: Complexes
    injection: Complexes
    """By bus, with what is added."""
    tap_positions: Floats
    """By group of changers."""
    amount: Floats
    """How much is added."""
    added: Complexes
    """The power that a unit of that amount injects."""
    limit: Ints
    """The number of the limit that is broken, or that keeps the amount from growing."""
    ceiling: Floats
    """By limit. Those of a source are on its bus's injection without what is added."""

    def rows(self, rows: Ints | Bools) -> "Points":
        """A copy of some of the points."""
        return Points._make(each[rows] for each in self)

    def put(self, rows: Ints | Bools, others: "Points") -> None:
        """Overwrite some of the points."""
        for own, other in zip(self, others, strict=True):
            own[rows] = other


@kernel
def check_points(tracer: Tracer, gains: Floats, bus: int, points: Points) -> None:
    """Solve each power flow in place, and write its most broken limit."""
    wiring, _, work, read = tracer
    for hour in range(len(points.amount)):
        injection = points.injection[hour]
        points.limit[hour] = COLLAPSE
        if converge(wiring, work, gains[hour % len(gains)], injection, points.voltage[hour]):
            copy(work.power, injection)
            _read(tracer, bus, points, hour)
            points.limit[hour] = most_broken(points.ceiling[hour], read)


@kernel
def raise_points(tracer: Tracer, gains: Floats, bus: int, following: Complexes, points: Points) -> None:
    """Raise the amount of each point that is at no limit, in place, until one binds.

    `following` has one row, or one for each hour. It is what each bus adds with a unit of the amount: active
    power, and reactive power or, where the bus holds its voltage, a share of that.
    """
    voltage = np.empty(points.voltage.shape[1], np.complex128)
    injection = np.empty_like(voltage)
    direction = np.empty_like(voltage)
    for hour in range(len(points.amount)):
        copy(following[hour % len(following)], direction)
        direction[bus] += free_part(tracer.wiring, bus, points.added[hour])
        stride = np.inf
        halvings = 0
        while points.limit[hour] == NO_LIMIT and points.amount[hour] < np.inf:
            amount = points.amount[hour]
            copy(points.voltage[hour], voltage)
            copy(points.injection[hour], injection)
            limit, reach = _stride(tracer, gains[hour % len(gains)], bus, direction, points, hour, stride)
            if limit == COLLAPSE or not reach:
                points.amount[hour] = amount
                copy(voltage, points.voltage[hour])
                copy(injection, points.injection[hour])
            if limit == COLLAPSE and reach and halvings < HALVINGS:
                stride = reach / 2
                halvings += 1
            else:
                points.limit[hour] = limit


@kernel
def _stride(
    tracer: Tracer, gains: Floats, bus: int, direction: Complexes, points: Points, hour: int, stride: float
) -> tuple[int, float]:
    """Raise one amount by up to `stride`. Returns the limit that stops it, and the furthest that it got.

    The limit is `COLLAPSE` if Newton's method fails. One that binds from the start leaves a reach of 0.
    """
    wiring, _, work, read = tracer
    voltage = points.voltage[hour]
    injection = points.injection[hour]
    ceiling = points.ceiling[hour]
    gained = 0.0
    reach = 0.0
    limit = NO_LIMIT
    for iteration in range(ITERATIONS):
        mismatch = set_mismatches(wiring, work, gains, injection, voltage)
        _read(tracer, bus, points, hour)
        if not iteration:
            most_broken(ceiling, read)
            for j in range(len(read.room)):
                read.room[j] = max(read.excess[j] + BINDING_PU, 0.0)
        elif mismatch < TOLERANCE_PU and (limit != NO_LIMIT or gained == stride):
            if limit != NO_LIMIT and read.room[limit] and read.worsens[limit]:
                return limit, 0.0
            if most_broken(ceiling, read) == NO_LIMIT:
                return limit, gained
            break
        longest = _find_steps(tracer, bus, direction, points.added[hour])
        if not iteration:
            note_worsening(read)
        share, limit = first_limit(ceiling, read, min(stride - gained, longest))
        share = max(share, -gained)
        gained = stride if share == stride - gained else gained + share
        reach = max(reach, gained)
        points.amount[hour] += share
        if share == np.inf:
            return NO_LIMIT, share
        take_steps(work, share, voltage)
        for i in range(len(voltage)):
            injection[i] += scaled(direction[i], share)
    return COLLAPSE, reach


@inlined
def _read(tracer: Tracer, bus: int, points: Points, hour: int) -> None:
    """Read the present values. What is added at a source's bus is not that source's power."""
    read_values(tracer.wiring, tracer.work, tracer.limits, points.voltage[hour], tracer.read)
    _take_off(tracer, NOW, bus, scaled(points.added[hour], points.amount[hour]))


@inlined
def _find_steps(tracer: Tracer, bus: int, direction: Complexes, added: complex) -> float:
    """Find the correction, and the step for a unit of the amount. Returns the most to take of the latter."""
    wiring, limits, work, read = tracer
    for i in range(len(direction)):
        work.steps[i, 1] = complex(0, direction[i].imag) if wiring.holds_angle[i] else direction[i]
    solve_steps(wiring, work)
    read_changes(wiring, work, limits, read)
    _take_off(tracer, SLOPE, bus, added)
    largest = 0.0
    for i in range(len(direction)):
        largest = max(largest, dot(work.steps[i, 1], work.steps[i, 1]))
    return LONGEST_STEP / np.sqrt(largest)


@inlined
def _take_off(tracer: Tracer, row: int, bus: int, power: complex) -> None:
    sources = tracer.limits.sources
    first = len(tracer.work.power)
    for s in range(len(sources)):
        if sources[s] == bus:
            tracer.read.level[row, first + s] -= power.real
            tracer.read.level[row, first + len(sources) + s] -= power.imag
