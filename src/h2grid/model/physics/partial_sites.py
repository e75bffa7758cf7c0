"""Perspective cuts (Frangioni and Gentile, 2006), without which a part of a site escapes curtailment."""

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.model.operation import Operation


def limit_partial_sites(operation: Operation, most_injection_pu: Floats) -> None:
    """Give a part of a site only that part of what its bus can take."""
    # What a site draws counts as one more load, so that its supply is never negative.
    supply = operation.built_injection + operation.built_draw
    room = most_injection_pu - operation.span(operation.injection.real - supply)[0]
    # Elsewhere, the bus can take all that a site of the smallest size gives.
    smallest_pu = operation.span(supply)[1] / operation.span(operation.presence)[1].clip(min=1e-9)
    weak = operation.has_minimum_size & (room < smallest_pu)
    operation.nonnegative("partial site", (operation.presence * np.where(weak, room, 0) - supply)[weak])
