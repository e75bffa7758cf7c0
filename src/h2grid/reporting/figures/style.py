"""The look that all figures share. Colour is never the only thing that tells two series apart."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import ScalarFormatter

from h2grid.common.arrays import Floats
from h2grid.reporting.words import short

STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A label may hold dollar signs.
    "font.size": 9,
    "axes.titlesize": 9.5,
    "figure.titlesize": 11,
    "figure.titleweight": "bold",
    "figure.labelsize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "legend.frameon": False,
    "legend.handlelength": 3,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 150,
    "pdf.fonttype": 42,
}
# Okabe and Ito's colours, which colour-blind readers can tell apart, and two more.
COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777", "#332288")
MARKERS = "os^Dv<>PX"
DASHES = ("-", "--", "-.", ":")
MOST_TICKS = 10
LINE_CHARACTERS = 45
BEST: dict[str, Any] = {
    "linestyle": "none",
    "marker": "*",
    "ms": 15,
    "mfc": "#f0e442",
    "mec": "black",
    "zorder": 4,
}


def line_style(index: int) -> dict[str, Any]:
    """The colour, marker and dashes of the series at this position."""
    return {"color": COLOURS[index], "marker": MARKERS[index], "linestyle": DASHES[index % len(DASHES)]}


def wrapped(*lines: str, characters: int = LINE_CHARACTERS) -> str:
    """A label of these lines, each wrapped and none cut."""
    return "\n".join(textwrap.fill(line, characters) for line in lines)


def plain_number(value: float) -> str:
    """A tick's text, with thousands separators and no exponent to overlook."""
    return f"{round(value, 9):z,.12g}"


def use_plain_numbers(figure: Figure) -> None:
    """Write every numeric axis in plain numbers, with no offset."""
    for axis in figure.findobj(Axis):
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            axis.set_major_formatter(lambda value, _: plain_number(value))


def name_ticks(axes: Axes, side: str, texts: tuple[str, ...], most: int = MOST_TICKS) -> None:
    """Name the positions 0, 1, 2 and so on, or every so many of them."""
    places = range(0, len(texts), -(-len(texts) // most))
    shown = [wrapped(texts[place], characters=24) for place in places]
    if side == "y":
        axes.set_yticks(places, shown)
    elif max(map(len, shown)) * len(shown) > 60 * axes.get_position().width:
        axes.set_xticks(places, shown, rotation=40, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(places, shown)


def heat_map(axes: Axes, values: Floats, scale: Normalize, colours: str, numbered: bool) -> AxesImage:
    """Draw a heat map in which darker is more, and a missing value stays blank."""
    palette = colormaps[colours]
    image = axes.imshow(values, cmap=palette, norm=scale, aspect="auto", origin="lower")
    if numbered:
        for row, column in np.argwhere(np.isfinite(values)):
            value = values[row, column]
            ink = "white" if scale(value) > 0.6 else "black"
            axes.text(column, row, short(round(value, 2)), ha="center", va="center", color=ink, size=7.5)
    axes.spines[:].set_visible(True)
    axes.spines[:].set_color("0.7")
    axes.tick_params(length=0)
    return image
