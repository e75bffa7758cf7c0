"""Figure 6 of the paper: capacity by bus and budget, for a few settings side by side."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from h2grid.reporting.exhibits import Chart
from h2grid.reporting.figures.style import heat_map, name_ticks
from h2grid.reporting.paper import experiments
from h2grid.reporting.results import Curve, Results, cells_behind
from h2grid.reporting.technologies import TECHNOLOGIES
from h2grid.reporting.words import budget_tick, money_unit, power_unit

COLOURS = ("Blues", "Oranges", "Greens", "Purples")
MOST_NAMED_BUSES = 30
MOST_NUMBERED_BUDGETS = 10


def capacity_figure(results: Results) -> Iterator[Chart]:
    """Figure 6, if the run holds its settings and they build anything."""
    if (curves := experiments.MARKET_SITES.find(results)) and (rows := _panel_rows(results, curves)):
        draw = partial(_draw, rows, [budget for budget in results.config.budgets_eur if budget])
        cells = cells_behind(pd.concat([curve.rows for curve in curves]))
        yield Chart("figure_6_ratings", "Figure 6. Capacity by bus", draw, cells)


def _panel_rows(results: Results, curves: list[Curve]) -> dict[str, pd.DataFrame]:
    """For each row of panels that has anything to show, its capacities under the paper's labels.

    What is built on a branch has that branch's id as its `bus`.
    """
    built = [
        (label, row.budget_eur, site["branch"] or site["bus"], site["technology"], site["rating_mw"] or 0.0)
        for label, curve in zip(experiments.MARKET_SITES.headings, curves, strict=True)
        for row in curve.rows.query("budget_eur > 0").itertuples()
        for site in results.records[row.cell]["ratings"]
    ]
    sources = {"": pd.DataFrame(built, columns=["setting", "budget_eur", "bus", "technology", "rating_mw"])}
    if results.config.published_points:
        theirs = experiments.published("ratings")
        theirs = theirs[theirs.budget_eur.isin(results.config.budgets_eur)]
        sources[" (paper)"] = theirs.assign(rating_mw=theirs.rating_kw / 1000)
    return {
        technology.capitalize() + source: part
        for technology in TECHNOLOGIES
        for source, sites in sources.items()
        if len(part := sites[sites.technology == technology])
    }


def _draw(rows: Mapping[str, pd.DataFrame], budgets_eur: list[float]) -> Figure:
    headings = experiments.MARKET_SITES.headings
    heights = [min(max(built.bus.nunique(), 4), MOST_NAMED_BUSES) for built in rows.values()]
    figure = Figure(figsize=(10.5, 1.2 + 0.24 * sum(heights) + 0.1 * len(rows)))
    grid = figure.subplots(len(rows), len(headings), squeeze=False, height_ratios=heights)
    money, per_eur = money_unit(max(budgets_eur))
    for row, (name, built) in zip(grid, rows.items(), strict=True):
        buses, (unit, per_mw) = sorted(set(built.bus), reverse=True), power_unit(built.rating_mw.max())
        scale = Normalize(0, built.rating_mw.max() * per_mw)
        colours = COLOURS[TECHNOLOGIES.index(built.technology.iloc[0]) % len(COLOURS)]
        y_title = name if isinstance(buses[0], str) else f"{name}\nat bus"
        numbered = len(buses) <= MOST_NAMED_BUSES and len(budgets_eur) <= MOST_NUMBERED_BUDGETS
        for axes, (label, title) in zip(row, headings.items(), strict=True):
            own = built[built.setting == label].pivot(index="bus", columns="budget_eur", values="rating_mw")
            values = own.reindex(index=buses, columns=budgets_eur).to_numpy(float) * per_mw
            image = heat_map(axes, values, scale, colours, numbered)
            name_ticks(axes, "x", tuple(budget_tick(budget, per_eur) for budget in budgets_eur))
            name_ticks(axes, "y", tuple(map(str, buses)), MOST_NAMED_BUSES)
            axes.set(xlabel=f"Budget ({money})", ylabel=y_title, title=title if axes in grid[0] else "")
            axes.label_outer()
        figure.colorbar(image, ax=row, label=f"Capacity ({unit})", pad=0.015, aspect=12, fraction=0.02)
    return figure
