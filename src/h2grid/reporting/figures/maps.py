"""A study's measures as heat maps over two things that it varies."""

from itertools import product

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from h2grid.reporting.figures.style import heat_map, name_ticks
from h2grid.reporting.figures.sweep import Dimension, Sweep

MOST_PANELS = 4


def choose_panels(sweep: Sweep, x: Dimension, y: Dimension) -> tuple[dict[int, str], int]:
    """The titles of the maps to draw, by position among all possible maps, and the number of those."""
    others = [each for each in (*sweep.varied, sweep.budget) if each not in (x, y)]
    titles = ["\n".join(p) for p in product(*([d.describe(i) for i in range(len(d))] for d in others))]
    # With a budget of 0 nothing is built, so those maps are the first to go.
    building = np.flatnonzero(sweep.values("budget_eur", y, x).any(axis=(1, 2)))
    places = building if len(titles) > MOST_PANELS and len(building) else np.arange(len(titles))
    spread = np.linspace(len(places) - 1, 0, min(len(places), MOST_PANELS)).round().astype(int)
    return {int(place): titles[place] for place in places[spread[::-1]]}, len(titles)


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
        scale = Normalize(values.min(), max(values.max(), values.min() + 1))
        characters = len(x) * len(f"{np.abs(values).max():,.0f}".rjust(4))
        for axes, panel, name in zip(row, values, panels.values(), strict=True):
            numbered = len(y) <= 12 and characters <= (90 / count if len(panels) == 1 else 30)
            image = heat_map(axes, panel, scale, measure.colours, numbered)
            name_ticks(axes, "x", x.texts)
            name_ticks(axes, "y", y.texts)
            axes.set(title=name, xlabel=x.title, ylabel=y.title)
            if len(panels) > 1:
                axes.label_outer()
        figure.colorbar(image, ax=row, label=measure.title, pad=0.02)
    return figure
