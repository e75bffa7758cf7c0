"""The classes of colour on the map of hosting capacity. They are the same for every plan and technology."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.reporting.words import power

# Colour-blind readers can read both scales: viridis, and ColorBrewer's orange and purple.
CAPACITY_COLOURS = ("#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#2c0a45")
GAIN_COLOURS = ("#b2abd2", "#8073ac", "#40196e")
LOSS_COLOURS = ("#fdc27a", "#e08214", "#8f4205")
NOTHING_FITS = "#d7301f"
NEUTRAL = "#ffffff"
# The round numbers within a decade, from fine to coarse.
ROUND_STEPS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
ABOVE_ZERO_MW = math.ulp(0)


@dataclass(frozen=True)
class Shade:
    """A class of values. It runs from `from_mw` to the start of the next."""

    from_mw: float
    colour: str
    text: str
    is_crossed: bool = False
    """Whether its buses have a cross, which tells them apart without their colour."""


def capacity_shades(capacities_mw: Floats) -> list[Shade]:
    """The classes of these capacities, from the lowest. No room and no limit each have their own."""
    shades = [Shade(0, NOTHING_FITS, "nothing fits", is_crossed=True)]
    shades += _by_size(capacities_mw, CAPACITY_COLOURS)
    return [*shades, Shade(math.inf, NEUTRAL, "no limit")]


def change_shades(changes_mw: Floats) -> list[Shade]:
    """The classes of what plans add, from the largest loss to the largest gain."""
    sizes_mw = abs(changes_mw)
    gains = [Shade(s.from_mw, s.colour, f"adds {s.text}") for s in _by_size(sizes_mw, GAIN_COLOURS)]
    sizes = _by_size(sizes_mw, LOSS_COLOURS)
    ends_mw = [size.from_mw for size in sizes[1:]] + [math.inf]
    # A loss that is just on an edge belongs to the larger losses.
    starts_mw = [math.nextafter(-end_mw, 0) if end_mw < math.inf else -math.inf for end_mw in ends_mw]
    losses = [Shade(mw, s.colour, f"removes {s.text}") for mw, s in zip(starts_mw, sizes, strict=True)]
    return [*losses[::-1], Shade(0, NEUTRAL, "no change"), *gains]


def _by_size(sizes_mw: Floats, colours: tuple[str, ...]) -> list[Shade]:
    """The classes above zero, with at most these colours."""
    edges_mw = _round_edges(sizes_mw[(sizes_mw > 0) & np.isfinite(sizes_mw)], len(colours) - 1)
    if not edges_mw:
        return [Shade(ABOVE_ZERO_MW, colours[1], "some")]
    texts = [f"under {power(edges_mw[0])}"]
    texts += [f"{power(low_mw)} to {power(high_mw)}" for low_mw, high_mw in pairwise(edges_mw)]
    texts += [f"{power(edges_mw[-1])} or more"]
    spread = np.linspace(0, len(colours) - 1, len(texts)).round().astype(int)
    return list(map(Shade, [ABOVE_ZERO_MW, *edges_mw], [colours[k] for k in spread], texts))


def _round_edges(sizes_mw: Floats, most: int) -> list[float]:
    """At most so many round numbers across most of the sizes, and evenly spaced in their logarithm."""
    if not sizes_mw.size:
        return []
    low_mw, high_mw = np.quantile(sizes_mw, [0.05, 0.95])
    decades = range(math.floor(math.log10(low_mw)), math.floor(math.log10(high_mw)) + 1)
    for steps in ROUND_STEPS:
        round_mw = [float(f"{step}e{decade}") for decade in decades for step in steps]
        edges_mw = [edge_mw for edge_mw in round_mw if low_mw < edge_mw <= high_mw]
        if len(edges_mw) <= most:
            break
    if not edges_mw:
        return [float(f"{np.median(sizes_mw):.1g}")]
    return edges_mw[:: math.ceil(len(edges_mw) / most)]
