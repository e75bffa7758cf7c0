"""A study's measures as heat maps over two things that it varies."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from h2grid.reporting.figures.style import BEST, heat_map, name_ticks, wrapped
from h2grid.reporting.figures.sweep import Dimension, Sweep

MOST_PANELS = 4


def choose_panels(sweep: Sweep, x: Dimension, y: Dimension) -> tuple[dict[int, str], int]:
    """The titles of the maps to draw, by position among all possible maps, and the number of those."""
    others = [each for each in (*sweep.varied, sweep.budget) if each not in (x, y)]
    titles = [wrapped(*lines, characters=32) for lines in product(*(each.described for each in others))]
    # With a budget of 0 nothing is built, so those maps are the first to go.
    building = np.flatnonzero(sweep.values("budget_eur", y, x).any(axis=(1, 2)))
    places = building if len(titles) > MOST_PANELS and len(building) else np.arange(len(titles))
    spread = np.linspace(len(places) - 1, 0, min(len(places), MOST_PANELS)).round().astype(int)
    shown = places[spread]
    # The map with the best plan takes the place of its nearest.
    for best in np.flatnonzero(sweep.values("is_best", y, x).any(axis=(1, 2)))[:1]:
        shown[np.abs(shown - best).argmin()] = best
    return {int(place): titles[place] for place in sorted(shown)}, len(titles)


def draw_maps(sweep: Sweep, x: Dimension, y: Dimension) -> Figure:
    """Draw a study's measures as heat maps over `x` and `y`."""
    panels, _ = choose_panels(sweep, x, y)
    count = len(sweep.measures)
    if len(panels) == 1:
        figure = Figure(figsize=(10.5, 4.2))
        grid = figure.subplots(1, count, gridspec_kw={"wspace": 0.1}, squeeze=False).T
    else:
        figure = Figure(figsize=(2 + 2.7 * len(panels), 1 + 2.7 * count))
        grid = figure.subplots(count, len(panels), sharex=True, sharey=True, squeeze=False)
    for row, measure in zip(grid, sweep.measures, strict=True):
        values = sweep.values(measure.column, y, x)[list(panels)]
        low = np.nanmin(values)
        scale = Normalize(low, max(np.nanmax(values), low + 1))
        characters = len(x) * len(f"{np.nanmax(np.abs(values)):,.0f}".rjust(4))
        for axes, panel, name in zip(row, values, panels.values(), strict=True):
            numbered = len(y) <= 12 and characters <= (90 / count if len(panels) == 1 else 30)
            image = heat_map(axes, panel, scale, measure.colours, numbered)
            name_ticks(axes, "x", x.texts)
            name_ticks(axes, "y", y.texts)
            axes.set(title=name, xlabel=x.title, ylabel=y.title)
            if len(panels) > 1:
                axes.label_outer()
        figure.colorbar(image, ax=row, label=measure.title, pad=0.02)
    for axes, is_best in zip(grid[0], sweep.values("is_best", y, x)[list(panels)], strict=True):
        for line, column in np.argwhere(is_best):
            _mark_as_best(axes, column, line)
    if sweep.rows.is_best.any():
        figure.legend([Line2D([], [], **BEST)], ["the best plan"], loc="outside upper right")
    return figure


def _mark_as_best(axes: Axes, column: int, line: int) -> None:
    """Frame a cell, with the star in its corner, clear of its number."""
    axes.add_patch(
        Rectangle((column - 0.5, line - 0.5), 1, 1, fill=False, linewidth=2, clip_on=False, zorder=3)
    )
    axes.plot(column + 0.5, line + 0.5, **BEST, clip_on=False, scalex=False, scaley=False)
