"""The settings of a study by their best plans, the best first."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from h2grid.reporting.figures.style import BEST, COLOURS, wrapped
from h2grid.reporting.figures.sweep import Measure, Sweep
from h2grid.reporting.ranking import has_other_baseline
from h2grid.reporting.words import marked

MOST_RANKED = 20
BAR_HEIGHT = 0.6


def draw_ranking(sweep: Sweep, rows: pd.DataFrame) -> Figure:
    """Draw these rows of a sweep from the top down: their costs in full, and what ranks them enlarged."""
    names = [wrapped(*sweep.plan_name(row)) for row in rows.to_dict("records")]
    labels = list(map(marked, names, has_other_baseline(rows)))
    lines = 1 + max(label.count("\n") for label in labels)
    figure = Figure(figsize=(10.5, 1.8 + (0.2 + 0.14 * lines) * len(rows)))
    costs, differences = figure.subplots(1, 2, sharey=True)
    _draw_costs(costs, rows)
    _draw_differences(differences, rows, sweep.measures[0])
    costs.set_yticks(range(len(rows)), labels)
    costs.set_ylim(len(rows) - 0.5, -0.5)
    for axes in (costs, differences):
        axes.locator_params("x", nbins=5)
        axes.grid(axis="x")
    handles = [handle for axes in figure.axes for handle in axes.get_legend_handles_labels()[0]]
    legend = differences.legend(
        handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=5, handlelength=1.2
    )
    # It reaches over both panels, and would push them apart. An empty title makes room for it instead.
    legend.set_in_layout(False)
    differences.set_title(" ", pad=20)
    return figure


def _draw_costs(axes: Axes, rows: pd.DataFrame) -> None:
    places = np.arange(len(rows))
    operating = rows.cost_eur_per_day
    capital = rows.capital_cost_eur_per_day
    axes.barh(places, operating, BAR_HEIGHT, color="0.75", label="Operating cost")
    # Sales can make the operating cost negative, and the two bars must not cover each other then.
    axes.barh(places, capital, BAR_HEIGHT, operating.clip(lower=0), color=COLOURS[1], label="Capital cost")
    axes.plot(rows.baseline_cost_eur_per_day, places, "k|", ms=18, mew=1.6, label="Nothing built")
    axes.use_sticky_edges = False
    axes.set_xlabel("Cost of the whole system (EUR/day)")


def _draw_differences(axes: Axes, rows: pd.DataFrame, measure: Measure) -> None:
    places = np.arange(len(rows))
    values = rows[measure.column].astype(float)
    bounds = rows[measure.bound].fillna(values) if measure.bound else values
    axes.plot(values, places, "o", color="black")
    if rows.is_best.any():
        axes.plot(values.where(rows.is_best), places, **BEST, label="Best")
    if (bounds < values).any():
        axes.hlines(places, bounds, values, "0.85", linewidth=8, zorder=1, label="Down to the bound")
    for place in places[values.notna()]:
        text = measure.words(values.iloc[place])
        if place:
            text += f" ({measure.difference(values.iloc[place], values.iloc[0])})"
        axes.annotate(text, (values.iloc[place], place), (10, 0), textcoords="offset points", va="center")
    # The axis spans at least 1 EUR, or the solvers' noise would look like a difference.
    low = min(values.min(), bounds.min())
    span = max(values.max() - low, 1)
    axes.set(xlim=(low - 0.08 * span, low + 1.7 * span), xlabel=measure.title)
    axes.tick_params(axis="y", length=0)
