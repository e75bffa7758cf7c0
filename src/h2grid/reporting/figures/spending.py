"""What each plan of a study spends on each technology."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from h2grid.reporting.figures.style import name_ticks, wrapped
from h2grid.reporting.figures.sweep import Sweep
from h2grid.reporting.summary import technologies_in
from h2grid.reporting.technologies import INVESTED, TECHNOLOGIES, colour
from h2grid.reporting.words import budget_tick, heading, money_unit

MOST_SETTINGS = 12
MOST_COLUMNS = 4
BAR_WIDTH = 0.7
HATCHES = dict(zip(TECHNOLOGIES, cycle(("", "///", "..", "\\\\\\", "", "xxx"))))


def draw_spending(sweep: Sweep, rows: pd.DataFrame) -> Figure:
    """Draw these rows of a sweep as stacked bars: by budget for each setting, or by setting at one budget."""
    rows = rows.query("budget_eur != 0")
    most_eur = rows[["budget_eur", "invested_eur"]].max(axis=None)
    unit, per_eur = money_unit(most_eur)
    budgets = tuple(budget_tick(budget, per_eur) for budget in rows.budget_eur.unique())
    if len(budgets) > 1:
        settings = rows.groupby("setting", sort=False)
        panels = [(wrapped(*sweep.names[label], characters=32), own) for label, own in settings]
        x_title = f"Budget ({unit})"
        ticks = budgets
    else:
        panels = [(f"Budget ({unit}): {budgets[0]}", rows)]
        x_title = " · ".join(each.title for each in sweep.varied)
        ticks = tuple(rows.setting.map(sweep.brief_names))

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
    places = np.arange(len(rows))
    top = np.zeros(len(rows))
    for name in technologies:
        spent = rows[name + INVESTED].to_numpy() * per_eur
        look: dict[str, Any] = {"color": colour(name), "hatch": HATCHES[name], "linewidth": 0}
        axes.bar(places, spent, BAR_WIDTH, top, label=heading(name), **look)
        top = top + spent
    if rows.budget_eur.notna().any():
        reach = 0.6 * BAR_WIDTH
        axes.hlines(rows.budget_eur * per_eur, places - reach, places + reach, "black", label="Budget")
    axes.set_xlim(-0.6, len(rows) - 0.4)
    axes.grid(axis="y")
