"""An hour's Newton matrix, which has one 4 x 4 block for each bus and branch, and its factorisation."""

import heapq
from typing import NamedTuple

import numpy as np

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.opf.hourly.compiled import Indices, indices, inlined, kernel

# The unknowns of a bus: ln |V|, the angle, and the prices of active and of reactive power.
SIDE = 4
# Bunch and Parlett's threshold: a diagonal entry this large beside all others is a stable pivot.
STABLE_PIVOT = 0.64
TINY_PIVOT = 1e-40


class Pattern(NamedTuple):
    """Where the blocks of the factor lie. Block i is the diagonal one of bus i.

    Step k eliminates the bus `order[k]`. The blocks `first[k]` to `first[k + 1]` lie below its diagonal.
    """

    order: Indices
    first: Indices
    row: Indices
    """For each block, the bus whose rows it is in."""
    updated: Indices
    """For each pair of blocks in a column, column after column: the block that their product changes."""


def minimum_degree(starts: Ints, ends: Ints, last: Bools) -> tuple[Pattern, dict[tuple[int, int], int]]:
    """Order the buses by minimum degree, for branches between these buses. Those marked `last` come last.

    Returns the pattern of the factor, and the number of the block at each row and column in it.
    """
    neighbours: list[set[int]] = [set() for _ in last]
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        if start != end:
            neighbours[start].add(end)
            neighbours[end].add(start)
    queue = sorted((last[bus], len(near), bus) for bus, near in enumerate(neighbours))
    step: dict[int, int] = {}
    while queue:
        _, degree, bus = heapq.heappop(queue)
        if bus not in step and degree == len(neighbours[bus]):
            step[bus] = len(step)
            for other in neighbours[bus]:
                neighbours[other] = (neighbours[other] | neighbours[bus]) - {bus, other}
                heapq.heappush(queue, (last[other], len(neighbours[other]), other))
    columns = [sorted(neighbours[bus], key=step.__getitem__) for bus in step]
    below = [(row, bus) for bus, rows in zip(step, columns, strict=True) for row in rows]
    block = {at: k for k, at in enumerate([*((bus, bus) for bus in range(len(last))), *below])}
    updated = [block[row, column] for rows in columns for k, column in enumerate(rows) for row in rows[k:]]
    pattern = Pattern(
        order=indices(list(step)),
        first=indices(np.cumsum([len(last), *map(len, columns)])),
        row=indices([row for row, _ in block]),
        updated=indices(updated),
    )
    return pattern, block


@kernel
def factor_blocks(pattern: Pattern, blocks: Floats, inverse_pivots: Floats) -> int:
    """Factorise in place, and return the number of negative eigenvalues.

    A diagonal block D becomes a basis T in which it is diagonal, and each block B below it becomes B T. An
    inverse of D would be simpler, but loses all digits beside a limit that binds.
    """
    work = np.empty((SIDE, SIDE))
    negative = 0
    update = 0
    for step, bus in enumerate(pattern.order):
        negative += _diagonalise(blocks, bus, inverse_pivots, work)
        first = pattern.first[step]
        end = pattern.first[step + 1]
        for block in range(first, end):
            for a in range(SIDE):
                values = _row(blocks, block, a)
                for b in range(SIDE):
                    blocks[block, a, b] = _dot(values, _column(blocks, bus, b))
        for column in range(first, end):
            for a in range(SIDE):
                for b in range(SIDE):
                    work[a, b] = blocks[column, a, b] * inverse_pivots[bus, b]
            for block in range(column, end):
                target = pattern.updated[update]
                update += 1
                for a in range(SIDE):
                    values = _row(blocks, block, a)
                    for b in range(SIDE):
                        blocks[target, a, b] -= _dot(values, _four(work, b))
    return negative


@kernel
def solve_blocks(pattern: Pattern, blocks: Floats, inverse_pivots: Floats, side: Floats) -> None:
    """Solve in place. `side` is by bus and unknown."""
    for step, bus in enumerate(pattern.order):
        values = _four(side, bus)
        # A port's right-hand side reaches few buses.
        if values == (0.0, 0.0, 0.0, 0.0):
            continue
        for a in range(SIDE):
            side[bus, a] = _dot(_column(blocks, bus, a), values) * inverse_pivots[bus, a]
        values = _four(side, bus)
        for block in range(pattern.first[step], pattern.first[step + 1]):
            for a in range(SIDE):
                side[pattern.row[block], a] -= _dot(_row(blocks, block, a), values)
    for step in range(len(pattern.order) - 1, -1, -1):
        bus = pattern.order[step]
        for block in range(pattern.first[step], pattern.first[step + 1]):
            values = _four(side, pattern.row[block])
            for a in range(SIDE):
                side[bus, a] -= _dot(_column(blocks, block, a), values) * inverse_pivots[bus, a]
        values = _four(side, bus)
        for a in range(SIDE):
            side[bus, a] = _dot(_row(blocks, bus, a), values)


Four = tuple[float, float, float, float]


@inlined
def _row(blocks: Floats, block: int, a: int) -> Four:
    return blocks[block, a, 0], blocks[block, a, 1], blocks[block, a, 2], blocks[block, a, 3]


@inlined
def _column(blocks: Floats, block: int, b: int) -> Four:
    return blocks[block, 0, b], blocks[block, 1, b], blocks[block, 2, b], blocks[block, 3, b]


@inlined
def _four(side: Floats, bus: int) -> Four:
    return side[bus, 0], side[bus, 1], side[bus, 2], side[bus, 3]


@inlined
def _dot(one: Four, other: Four) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2] + one[3] * other[3]


@inlined
def _diagonalise(blocks: Floats, bus: int, inverse_pivots: Floats, rest: Floats) -> int:
    """Replace a symmetric block by a basis that makes it diagonal. Returns the number of negative pivots."""
    for a in range(SIDE):
        for b in range(SIDE):
            rest[a, b] = blocks[bus, a, b]
            blocks[bus, a, b] = a == b
        inverse_pivots[bus, a] = 0
    negative = 0
    for _ in range(SIDE):
        # Find the largest diagonal entry that is left, and the largest other one, at row i and column j.
        pivot = i = j = 0
        largest = -1.0
        off_diagonal = 0.0
        for a in range(SIDE):
            if inverse_pivots[bus, a] == 0:
                if abs(rest[a, a]) > largest:
                    pivot = a
                    largest = abs(rest[a, a])
                for b in range(a):
                    if abs(rest[a, b]) > off_diagonal:
                        i, j = a, b
                        off_diagonal = abs(rest[a, b])
        if largest < STABLE_PIVOT * off_diagonal:
            # The sum or the difference of the two directions has a large diagonal entry.
            pivot = i
            sign = np.copysign(1.0, rest[i, j] * (rest[i, i] + rest[j, j]))
            for a in range(SIDE):
                rest[i, a] += sign * rest[j, a]
            for a in range(SIDE):
                rest[a, i] += sign * rest[a, j]
                blocks[bus, a, i] += sign * blocks[bus, a, j]
        inverse = 1 / (rest[pivot, pivot] + TINY_PIVOT)
        inverse_pivots[bus, pivot] = inverse
        negative += inverse < 0
        w, x, y, z = rest[pivot, 0], rest[pivot, 1], rest[pivot, 2], rest[pivot, 3]
        shares = w * inverse, x * inverse, y * inverse, z * inverse
        for a in range(SIDE):
            along = rest[a, pivot]
            basis = blocks[bus, a, pivot]
            for b in range(SIDE):
                rest[a, b] -= along * shares[b]
                blocks[bus, a, b] -= basis * shares[b]
            blocks[bus, a, pivot] = basis
        for a in range(SIDE):
            rest[a, pivot] = rest[pivot, a] = 0
    return negative
