"""Places for the labels on a drawing, clear of its edges, of each other and mostly of the network."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.common.bus_ids import BusId
from h2grid.reporting.page.drawing import Drawing

DIRECTIONS = np.array([step for step in product((1, -1, 0), (-1, 1, 0)) if any(step)])
POINTS_ON_A_LINE = 7
# In pixels of distance from its bus, what it is worth to a label to leave a point of the network uncovered.
COVERING = 12


@dataclass(frozen=True)
class Label:
    """The box of a bus's label, by its middle and by its size in pixels before it is scaled."""

    bus: BusId
    x: int
    y: int
    width: int
    height: int


class Labeller:
    """Labels one drawing. Each label takes the best place that the earlier ones have left."""

    def __init__(self, drawing: Drawing, scale: float = 1) -> None:
        self._drawing = drawing
        self._scale = scale
        self._taken = np.empty((0, 2, 2))
        lines = np.array([[drawing.points[bus] for bus in ends] for ends in drawing.ends.values()])
        start, end = lines.reshape(-1, 2, 2).transpose(1, 0, 2)
        along = np.linspace(start, end, POINTS_ON_A_LINE).reshape(-1, 2)
        self._network = np.vstack([along, list(drawing.points.values())])

    def place(self, sizes: Mapping[BusId, tuple[int, int]], distances: tuple[int, ...]) -> list[Label]:
        """A label for each bus that has room for one at one of these distances."""
        labels = []
        for bus, size in sizes.items():
            centre = self._take(bus, self._scale * np.array(size) / 2, distances)
            if centre is not None:
                labels.append(Label(bus, round(centre[0]), round(centre[1]), *size))
        return labels

    def _take(self, bus: BusId, half: Floats, distances: tuple[int, ...]) -> Floats | None:
        point = np.array(self._drawing.points[bus])
        steps = np.tile(DIRECTIONS, (len(distances), 1))
        distance = np.repeat(distances, len(DIRECTIONS))
        centres = point + steps * (half + (distance / np.hypot(*steps.T))[:, None])
        centres = centres.clip(half + 2, [self._drawing.width - 2, self._drawing.height - 2] - half)
        low, high = centres - half, centres + half
        is_beside = (abs(centres - point) > half + min(distances) / 2).any(axis=1)
        overlaps = ((low[:, None] < self._taken[:, 1]) & (high[:, None] > self._taken[:, 0])).all(axis=2)
        if not (free := np.flatnonzero(is_beside & ~overlaps.any(axis=1))).size:
            return None
        near = self._network[(abs(self._network - point) < 2 * half + max(distances)).all(axis=1)]
        covered = (abs(near - centres[free, None]) < half + 3).all(axis=2).sum(axis=1)
        best = free[np.argmin(COVERING * covered + distance[free])]
        self._taken = np.vstack([self._taken, [[low[best] - 2, high[best] + 2]]])
        return centres[best]
