"""A study's measures as lines, in small multiples if the study varies one thing more."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from h2grid.common.arrays import Floats
from h2grid.reporting.figures.style import BEST, line_style, name_ticks, wrapped
from h2grid.reporting.figures.sweep import HYDROGEN_SHARE, Dimension, Measure, Sweep

MOST_BANDS = 2
MOST_MARKERS = 15
MARKS_ONLY: dict[str, Any] = {"linestyle": "none", "markevery": 1}
REFERENCE: dict[str, Any] = MARKS_ONLY | {"markersize": 8.5, "mfc": "none", "mew": 0.9}
CHOSEN: dict[str, Any] = MARKS_ONLY | {"markersize": 10, "markeredgecolor": "white", "zorder": 3}


def draw_lines(sweep: Sweep, x: Dimension, lines: Dimension, panels: Dimension | None) -> Figure:
    """Draw a study's measures against `x`, with a line for each level of `lines`."""
    count = len(sweep.measures)
    if panels:
        figure = Figure(figsize=(2.2 + 2.7 * len(panels), 1 + 2.6 * count))
        grid = figure.subplots(count, len(panels), sharex=True, sharey="row", squeeze=False)
        for axes, text in zip(grid[0], panels.texts, strict=True):
            axes.set_title(wrapped(f"{panels.title}:", text, characters=32))
    else:
        figure = Figure(figsize=(10.5, 4))
        grid = figure.subplots(1, count, squeeze=False).T
    for row, measure in zip(grid, sweep.measures, strict=True):
        row[0].set_ylabel(measure.title)
        for panel, axes in enumerate(row):
            _draw_panel(axes, sweep, measure, panel, x, lines)
            _name_x(axes, x, sweep.daily_eur_per_budget if x is sweep.budget and not panels else None)
        if measure is HYDROGEN_SHARE:
            most_pct = max(10, sweep.rows.filter(like=measure.column).astype(float).max(axis=None))
            row[0].set_ylim(-0.04 * most_pct, 1.06 * most_pct)
    _add_legend(figure, sweep, x, lines)
    return figure


def _draw_panel(
    axes: Axes, sweep: Sweep, measure: Measure, panel: int, x: Dimension, lines: Dimension
) -> None:
    places = np.array(x.numbers or range(len(x)))
    order = np.argsort(places)
    places = places[order]

    def series(column: str, line: int) -> Floats:
        return sweep.values(column, lines, x)[panel, line, order]

    spacing = -(-len(x) // MOST_MARKERS)
    for line in range(len(lines)):
        style = line_style(line)
        # Nothing lies between two names, so no line joins them.
        style |= {"markevery": spacing} if x.numbers else {"linestyle": "none"}
        values = series(measure.column, line)
        axes.plot(places, values, **style)
        if sweep.reference:
            axes.plot(places, series(f"{sweep.reference}_{measure.column}", line), **style | REFERENCE)
        if _has_chosen_budgets(sweep, x):
            axes.plot(series("chosen_budget", line), values, **style | CHOSEN)
        # A plan with no budget stands at what it spends.
        spots = np.where(np.isnan(places), series("chosen_budget", line), places)
        if measure is sweep.measures[0] and (is_best := series("is_best", line) == 1).any():
            axes.plot(spots[is_best], values[is_best], **BEST)
        if measure.bound and _has_bands(sweep, lines):
            bound = series(measure.bound, line)
            shade = {"color": style["color"], "alpha": 0.15}
            if x.numbers and np.isfinite(bound).sum() > 1:
                axes.fill_between(places, bound, values, linewidth=0, **shade)
            else:
                axes.vlines(spots, bound, values, linewidth=8, **shade)
    axes.grid()


def _name_x(axes: Axes, x: Dimension, daily_eur: float | None) -> None:
    if (place := axes.get_subplotspec()) and place.is_last_row():
        axes.set_xlabel(x.title)
    if x.numbers:
        axes.locator_params("x", nbins=5, steps=[1, 2, 2.5, 5, 10])
    else:
        name_ticks(axes, "x", x.texts, most=20)
        axes.set_xlim(-0.5, len(x) - 0.5)
    if daily_eur:
        both_ways = (lambda b: np.multiply(b, daily_eur), lambda d: np.divide(d, daily_eur))
        top = axes.secondary_xaxis("top", both_ways)
        top.set_xlabel("Budget as capital cost (EUR/day)")
        top.locator_params("x", nbins=5)


def _add_legend(figure: Figure, sweep: Sweep, x: Dimension, lines: Dimension) -> None:
    handles: list[Line2D | Patch] = [Line2D([], [], **line_style(index)) for index in range(len(lines))]
    texts = [wrapped(text, characters=32) for text in lines.texts]
    if _has_bands(sweep, lines):
        handles.append(Patch(color="0.85"))
        texts.append("down to the bound")
    if sweep.reference:
        handles.append(Line2D([], [], **line_style(0) | REFERENCE))
        texts.append(f"open marks: the {sweep.reference}")
    if sweep.rows.is_best.any():
        handles.append(Line2D([], [], **BEST))
        texts.append("the best plan")
    if _has_chosen_budgets(sweep, x):
        handles.append(Line2D([], [], **line_style(0) | CHOSEN))
        texts.append("large marks: no budget,\nat what the plan spends")
    figure.legend(handles, texts, title=lines.title, loc="outside right center", alignment="left")


def _has_bands(sweep: Sweep, lines: Dimension) -> bool:
    bounds = sweep.rows[[measure.bound for measure in sweep.measures if measure.bound]]
    return len(lines) <= MOST_BANDS and bool(bounds.notna().any(axis=None))


def _has_chosen_budgets(sweep: Sweep, x: Dimension) -> bool:
    return x is sweep.budget and bool(sweep.rows.budget_eur.isna().any())
