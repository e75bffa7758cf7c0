"""Lays out a `Plot` for the page, as SVG paths under text in HTML, which keeps its size on a phone."""

import base64
import io
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.image import imsave
from numpy.typing import NDArray

from h2grid.common.arrays import Floats
from h2grid.reporting.figures.plot import Axis, Panel, Series, Shades

SIZE = 1000  # The width and the height of a panel's SVG, in its own units.
MOST_STRETCHES = 250


def along_pct(axis: Axis, value: float) -> float:
    """How far along an axis a value lies."""
    return round(100 * float((value - axis.low) / (axis.high - axis.low)), 1)


def longest_tick(column: Sequence[Panel]) -> int:
    """The characters that the panels of a column leave free on their left, so that they line up."""
    return max(len(text) for panel in column for text in panel.y.ticks.values())


def svg_path(series: Series, panel: Panel) -> str:
    """The path of a series in a panel's SVG."""
    x = _in_svg(panel.x, series.x)
    y = SIZE - _in_svg(panel.y, series.y)
    if series.base is not None:
        base = SIZE - _in_svg(panel.y, series.base)
        return f"M{x[0]:.0f} {base[0]:.0f}{_steps(x, y)}{_steps(x[::-1], base[::-1])}Z"
    if series.shape == "steps":
        return f"M{x[0]:.0f} {y[0]:.0f}{_steps(x, y)}"
    known = np.flatnonzero(np.isfinite(y))
    if series.shape == "dots":
        return "".join(f"M{x[k]:.0f} {y[k]:.0f}h0" for k in known)
    return "".join(f"{'L' if n else 'M'}{x[k]:.0f} {y[k]:.0f}" for n, k in enumerate(_extremes(y, known)))


def shades_png(shades: Shades) -> str:
    """An image with a pixel for each value, in base64."""
    image = io.BytesIO()
    imsave(image, shades.values, 0, shades.most, shades.colours, "png", "lower")
    return base64.b64encode(image.getvalue()).decode()


def shades_gradient(shades: Shades) -> str:
    """The stops of a CSS gradient in the same colours."""
    return ",".join(map(to_hex, colormaps[shades.colours](np.linspace(0, 1, 9))))


def _in_svg(axis: Axis, values: Floats) -> Floats:
    return np.round(SIZE * (values - axis.low) / (axis.high - axis.low))


def _steps(x: Floats, y: Floats) -> str:
    """Equal values in a row make one step."""
    lasts = np.flatnonzero(np.diff(y, append=np.inf))
    return "".join(f"V{y[k]:.0f}H{x[k + 1]:.0f}" for k in lasts)


def _extremes(y: Floats, places: NDArray[np.intp]) -> list[int]:
    """Of these places, the lowest and the highest in each stretch, so that a year keeps its peaks."""
    if len(places) <= MOST_STRETCHES:
        return list(places)
    stretches = np.array_split(places, MOST_STRETCHES)
    return sorted({own[pick(y[own])] for own in stretches for pick in (np.argmin, np.argmax)})
