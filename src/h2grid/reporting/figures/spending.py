"""What each plan of a study spends on each technology."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from h2grid.reporting.figures.style import name_ticks
from h2grid.reporting.results import Curve
from h2grid.reporting.summary import technologies_in
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, colour
from h2grid.reporting.words import budget_tick, heading, money_unit, short_label

MOST_SETTINGS = 12
MOST_COLUMNS = 4
BAR_WIDTH = 0.7
HATCHES = dict(zip(TECHNOLOGIES, cycle(("", "///", "..", "\\\\\\", "", "xxx"))))


def draw_spending(curves: Sequence[Curve]) -> Figure:
    """Draw the spending as stacked bars: by budget for each setting, or by setting if there is one budget."""
    rows = pd.concat([curve.rows for curve in curves]).query("budget_eur != 0")
    most_eur = rows[["budget_eur", "invested_eur"]].max(axis=None)
    unit, per_eur = money_unit(most_eur)
    labels = tuple(short_label(curve.setting.label) for curve in curves)
    budgets = tuple(budget_tick(budget, per_eur) for budget in rows.budget_eur.unique())
    if len(budgets) > 1:
        groups = zip(labels, rows.groupby("setting", sort=False), strict=True)
        panels = [(f"Setting: {label}", own) for label, (_, own) in groups]
        x_title, ticks = f"Budget ({unit})", budgets
    else:
        panels, x_title, ticks = [(f"Budget ({unit}): {budgets[0]}", rows)], "Setting", labels

    lines = -(-len(panels) // MOST_COLUMNS)
    figure = Figure(figsize=(10.5, 1.2 + 2.6 * lines))
    grid = figure.subplots(lines, -(-len(panels) // lines), sharey=True, squeeze=False)
    for axes, (title, own) in zip(grid.flat, panels, strict=False):
        _draw_bars(axes, own, technologies_in(rows), per_eur)
        name_ticks(axes, "x", ticks, MOST_SETTINGS)
        axes.set(title=title, xlabel=x_title)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    for axes in grid[:, 0]:
        axes.set(ylabel=f"Invested ({unit})", ylim=(0, 1.05 * most_eur * per_eur))
    figure.legend(handles=grid[0, 0].get_legend_handles_labels()[0][::-1], loc="outside right center")
    return figure


def _draw_bars(axes: Axes, rows: pd.DataFrame, technologies: Sequence[str], per_eur: float) -> None:
    places, top = np.arange(len(rows)), np.zeros(len(rows))
    for name in technologies:
        spent = rows[name + INVESTED].to_numpy() * per_eur
        label, hatch = heading(name), HATCHES[name]
        axes.bar(places, spent, BAR_WIDTH, top, label=label, color=colour(name), hatch=hatch, linewidth=0)
        top = top + spent
    if rows.budget_eur.notna().any():
        reach = 0.6 * BAR_WIDTH
        axes.hlines(rows.budget_eur * per_eur, places - reach, places + reach, "black", label="Budget")
    axes.set_xlim(-0.6, len(rows) - 0.4)
    axes.grid(axis="y")
