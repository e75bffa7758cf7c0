"""The balances of one hour, and Newton's step for them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Bools, Complexes, Floats
from h2grid.network.network import Network
from h2grid.opf.hourly.blocks import Pattern, minimum_degree
from h2grid.opf.hourly.compiled import Indices, indices, inlined, kernel
from h2grid.opf.hourly.equations import dot
from h2grid.opf.power_flow import RESIDUAL_LIMIT_PU

TOLERANCE_PU = RESIDUAL_LIMIT_PU / 100
ITERATIONS = 30
# The two parts of the power that enters a branch's end: from its own voltage alone, and from both.
OWN = 0
MUTUAL = 1


class Wiring(NamedTuple):
    """A network as arrays. Those of the branches are by branch and end."""

    bus: Indices
    admittance: Complexes
    """The conjugate admittance of each part of each end."""
    shunt: Complexes
    """Each bus's conjugate admittance."""
    holds_angle: Bools
    holds_magnitude: Bools
    pattern: Pattern
    block: Indices
    """For each branch, the block of the Jacobian that joins its buses."""
    is_above: Bools
    """Whether the balance of an end's bus has that block above the diagonal."""


class Workspace(NamedTuple):
    """What a step works out, kept so that no hour allocates memory."""

    parts: Complexes
    """By branch, end and part."""
    power: Complexes
    """What each bus gives to its branches and its shunt."""
    jacobian: Complexes
    """By block, and below or above the diagonal: what a magnitude and what an angle do to two equations."""
    steps: Complexes
    """By bus, two right-hand sides, which a solve turns into steps."""

    @staticmethod
    def of(wiring: Wiring) -> "Workspace":
        buses = len(wiring.shunt)
        shapes = (len(wiring.bus), 2, 2), (buses,), (len(wiring.pattern.row), 2, 2), (buses, 2)
        return Workspace(*(np.zeros(shape, dtype=complex) for shape in shapes))


def wiring_of(network: Network) -> Wiring:
    """The wiring of a network whose reference buses hold their voltage, and generators its magnitude."""
    buses = network.buses
    branches = network.branches
    pairs = tuple(zip(branches.from_bus.tolist(), branches.to_bus.tolist(), strict=True))
    pattern, block = _elimination(pairs, len(buses.id))
    is_below = np.array([pair in block for pair in pairs], dtype=bool)
    y_ff, y_ft, y_tf, y_tt = branches.admittances_pu()
    return Wiring(
        bus=indices(pairs).reshape(-1, 2),
        admittance=np.column_stack([y_ff, y_ft, y_tt, y_tf]).conj().reshape(-1, 2, 2),
        shunt=np.asarray(buses.shunt_g_pu - 1j * buses.shunt_b_pu, dtype=complex),
        holds_angle=buses.is_reference.astype(bool),
        holds_magnitude=buses.is_reference | network.controls_voltage,
        pattern=pattern,
        block=indices([block[pair if pair in block else pair[::-1]] for pair in pairs]),
        is_above=np.column_stack([~is_below, is_below]),
    )


def tap_gains(network: Network) -> Floats:
    """What the taps multiply the voltage by, by hour, branch and end. Without steps it has one hour."""
    if not network.tap_positions:
        return np.ones((1, len(network.branches.id), 2))
    return np.ascontiguousarray(1 / network.tap_ratios().transpose(1, 2, 0))


@lru_cache(maxsize=2)
def _elimination(
    pairs: tuple[tuple[int, int], ...], buses: int
) -> tuple[Pattern, dict[tuple[int, int], int]]:
    starts, ends = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    return minimum_degree(starts, ends, last=np.zeros(buses, dtype=bool))


@kernel
def solve_hours(
    wiring: Wiring, work: Workspace, gains: Floats, injection: Complexes, voltage: Complexes, power: Complexes
) -> None:
    """Solve each hour in place, and write what each bus then injects. An hour that fails gets NaN."""
    for hour in range(len(voltage)):
        if converge(wiring, work, gains[hour % len(gains)], injection[hour], voltage[hour]):
            copy(work.power, power[hour])
        else:
            voltage[hour] = np.nan
            power[hour] = np.nan


@kernel
def converge(
    wiring: Wiring, work: Workspace, gains: Floats, injection: Complexes, voltage: Complexes
) -> bool:
    """Take Newton's steps until the balances hold, and return whether they do."""
    for _ in range(ITERATIONS):
        if set_mismatches(wiring, work, gains, injection, voltage) < TOLERANCE_PU:
            return True
        solve_steps(wiring, work)
        take_steps(work, 0.0, voltage)
    return False


@kernel
def set_mismatches(
    wiring: Wiring, work: Workspace, gains: Floats, injection: Complexes, voltage: Complexes
) -> float:
    """Work out the flows, and write what each balance lacks as the first side. Returns the largest lack."""
    parts = work.parts
    power = work.power
    for i in range(len(power)):
        power[i] = wiring.shunt[i] * dot(voltage[i], voltage[i])
    for k in range(len(parts)):
        for end in range(2):
            here = scaled(voltage[wiring.bus[k, end]], gains[k, end])
            there = scaled(voltage[wiring.bus[k, 1 - end]], gains[k, 1 - end])
            own = scaled(wiring.admittance[k, end, OWN], dot(here, here))
            mutual = wiring.admittance[k, end, MUTUAL] * here * there.conjugate()
            parts[k, end, OWN] = own
            parts[k, end, MUTUAL] = mutual
            power[wiring.bus[k, end]] += own + mutual
    largest = 0.0
    for i in range(len(power)):
        lack = free_part(wiring, i, injection[i] - power[i])
        work.steps[i, 0] = lack
        size = abs(lack.real) + abs(lack.imag)
        largest = max(largest, size) if size == size else np.inf
    return largest


@kernel
def solve_steps(wiring: Wiring, work: Workspace) -> None:
    """Turn both right-hand sides into steps, by the Jacobian at the flows that were last worked out."""
    _assemble(wiring, work)
    pattern = wiring.pattern
    jacobian = work.jacobian
    steps = work.steps
    update = 0
    for position, bus in enumerate(pattern.order):
        first = pattern.first[position]
        end = pattern.first[position + 1]
        inverse = _inverse(_block(jacobian, bus, 0))
        for side in range(2):
            steps[bus, side] = _times(inverse, steps[bus, side])
        for block in range(first, end):
            for side in range(2):
                jacobian[block, 1, side] = _times(inverse, jacobian[block, 1, side])
                steps[pattern.row[block], side] -= _times(_block(jacobian, block, 0), steps[bus, side])
        for column in range(first, end):
            for block in range(column, end):
                target = pattern.updated[update]
                update += 1
                for side in range(2):
                    jacobian[target, 0, side] -= _times(_block(jacobian, block, 0), jacobian[column, 1, side])
                    if block != column:
                        change = _times(_block(jacobian, column, 0), jacobian[block, 1, side])
                        jacobian[target, 1, side] -= change
    for position in range(len(steps) - 1, -1, -1):
        bus = pattern.order[position]
        for block in range(pattern.first[position], pattern.first[position + 1]):
            for side in range(2):
                steps[bus, side] -= _times(_block(jacobian, block, 1), steps[pattern.row[block], side])


@kernel
def take_steps(work: Workspace, share: float, voltage: Complexes) -> None:
    """Move the voltages by the first step, and by this share of the second."""
    for i in range(len(voltage)):
        step = work.steps[i, 0] + scaled(work.steps[i, 1], share)
        growth = 1 + min(max(step.real, -0.5), 0.5)
        # This turns a voltage without changing its magnitude, and is quicker than a sine and a cosine.
        half = min(max(step.imag, -1.0), 1.0) / 2
        voltage[i] *= scaled(complex(1 - half**2, 2 * half), growth / (1 + half**2))


@inlined
def _assemble(wiring: Wiring, work: Workspace) -> None:
    jacobian = work.jacobian
    jacobian[:] = 0
    for k in range(len(work.parts)):
        for end in range(2):
            i = wiring.bus[k, end]
            above = 1 if wiring.is_above[k, end] else 0
            mutual = work.parts[k, end, MUTUAL]
            jacobian[i, 0, 1] += turned(mutual)
            jacobian[wiring.block[k], above, 0] += free_part(wiring, i, mutual)
            jacobian[wiring.block[k], above, 1] -= free_part(wiring, i, turned(mutual))
    for i in range(len(work.power)):
        # The own parts and the shunt grow with the square of the magnitude, and the mutual parts with it.
        by_angle = jacobian[i, 0, 1]
        by_magnitude = 2 * work.power[i] + turned(by_angle)
        jacobian[i, 0, 0] = free_part(wiring, i, by_magnitude) + 1j * wiring.holds_magnitude[i]
        jacobian[i, 0, 1] = free_part(wiring, i, by_angle) + wiring.holds_angle[i]


@inlined
def free_part(wiring: Wiring, bus: int, power: complex) -> complex:
    """A power without the parts whose balance has given way to a held angle or magnitude."""
    active = 0.0 if wiring.holds_angle[bus] else power.real
    reactive = 0.0 if wiring.holds_magnitude[bus] else power.imag
    return complex(active, reactive)


@inlined
def copy(source: Complexes, target: Complexes) -> None:
    """Copy one array to another. Numba's assignment to a slice is slow to run and to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@inlined
def scaled(value: complex, factor: float) -> complex:
    """A complex number times a real one, which Numba would first make complex."""
    return complex(value.real * factor, value.imag * factor)


@inlined
def turned(value: complex) -> complex:
    """A complex number times j."""
    return complex(-value.imag, value.real)


Block = tuple[complex, complex]


@inlined
def _block(jacobian: Complexes, block: int, above: int) -> Block:
    return jacobian[block, above, 0], jacobian[block, above, 1]


@inlined
def _times(block: Block, step: complex) -> complex:
    return scaled(block[0], step.real) + scaled(block[1], step.imag)


@inlined
def _inverse(block: Block) -> Block:
    left, right = block
    factor = 1 / (left.real * right.imag - right.real * left.imag)
    return scaled(complex(right.imag, -left.imag), factor), scaled(complex(-right.real, left.real), factor)
