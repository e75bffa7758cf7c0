"""The settings of a study by the total cost of their best plans."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from h2grid.reporting.figures.style import COLOURS
from h2grid.reporting.ranking import has_other_baseline
from h2grid.reporting.words import amount, budget_words, marked, one_line

MOST_RANKED = 20
LINE_CHARACTERS = 45
BAR_HEIGHT = 0.6


def draw_ranking(rows: pd.DataFrame, names_budgets: bool) -> Figure:
    """Draw these rows of a sweep from the top down: their costs in full, and their differences enlarged."""
    labels = list(map(marked, map(_wrapped, rows.setting), has_other_baseline(rows)))
    if names_budgets:
        budgets = map(budget_words, rows.budget_eur)
        labels = [f"{label}\n(budget: {budget})" for label, budget in zip(labels, budgets, strict=True)]
    lines = 1 + max(label.count("\n") for label in labels)
    figure = Figure(figsize=(10.5, 1.8 + (0.2 + 0.14 * lines) * len(rows)))
    costs, differences = figure.subplots(1, 2, sharey=True)
    _draw_costs(costs, rows)
    _draw_differences(differences, rows)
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
    axes.set_xlabel("Cost (EUR/day)")


def _draw_differences(axes: Axes, rows: pd.DataFrame) -> None:
    places = np.arange(len(rows))
    total = rows.total_cost_eur_per_day
    axes.plot(total, places, "o", color="black", label="Total cost")
    if rows.total_bound.notna().any():
        axes.hlines(places, rows.total_bound, total, "0.85", linewidth=8, zorder=1, label="Down to the bound")
    for place, eur in enumerate(total):
        extra = f" (+{amount(eur - total.iloc[0])})" if place else ""
        axes.annotate(amount(eur) + extra, (eur, place), (6, 0), textcoords="offset points", va="center")
    # The axis spans at least 1 EUR, or the solvers' noise would look like a difference.
    low = min(total.min(), rows.total_bound.fillna(total).min())
    span = max(total.max() - low, 1)
    axes.set(xlim=(low - 0.05 * span, low + 1.5 * span), xlabel="Total cost, with capital (EUR/day)")
    axes.tick_params(axis="y", length=0)


def _wrapped(label: str) -> str:
    """A label on about two lines. That of a grid's point names each key, and so is long."""
    return textwrap.fill(one_line(label, 2 * LINE_CHARACTERS), LINE_CHARACTERS)
