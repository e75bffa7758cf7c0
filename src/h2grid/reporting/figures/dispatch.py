"""One plan's dispatch, hour by hour and summed over the network."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator

from h2grid.common.arrays import Floats
from h2grid.model.columns import COMMITTED
from h2grid.model.slack import SPILL
from h2grid.model.technologies import AVAILABLE_COLUMNS, CURTAILED_COLUMNS, TECHNOLOGIES
from h2grid.reporting.figures.style import line_style
from h2grid.reporting.results import Results
from h2grid.reporting.technologies import colour, with_committed
from h2grid.reporting.words import heading, one_line, power_unit

MOST_DAYS = 4
NEGLIGIBLE = 1e-4  # A share of the peak load. Solvers leave dust where there should be nothing.
# Stores pile up beyond the other technologies.
_PILED = sorted(TECHNOLOGIES.values(), key=lambda each: bool(each.columns.stock))
_OUTPUTS = [each.columns.output for each in _PILED if each.columns.output]
_INTAKES = [each.columns.intake for each in _PILED if each.columns.intake]
# Committed wind and solar are part of the existing plants, so their own columns would count them twice.
SOURCES = ("conventional_mw", "unsupplied_mw", *with_committed(_OUTPUTS), *AVAILABLE_COLUMNS)
SINKS = (*with_committed(_INTAKES), "export_mw", SPILL)
# By column. They differ in lightness too.
COLOURS = {
    "conventional_mw": "0.88",
    "export_mw": "0.6",
    "unsupplied_mw": "#a01060",
    SPILL: "#e31a1c",
    **{
        column: colour(each.name)
        for each in _PILED
        if not each.columns.stock
        for column in each.columns.injection
    },
}
# A store needs two colours, and existing plants are no technology.
_SPARE_COLOURS = ("#cc79a7", "#332288", "#999933", "#e69f00")
_UNCOLOURED = [column for column in (*_OUTPUTS, *_INTAKES, *AVAILABLE_COLUMNS) if column not in COLOURS]
COLOURS |= dict(zip(_UNCOLOURED, cycle(_SPARE_COLOURS)))
COMMITTED_OPACITY = 0.5
STRUCK_OUT: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.35", "hatch": "/////", "linewidth": 0}


def draw_dispatch(results: Results, cell: str) -> Figure:
    """Draw a plan's hourly powers and states of charge on its most probable days."""
    days = results.records[cell]["days"]
    shown = sorted(sorted(range(len(days)), key=lambda day: -days[day]["probability"])[:MOST_DAYS])
    totals = network_totals(results, cell)
    titles = {day: f"{one_line(days[day]['scenario'], 18)} ({days[day]['probability']:.1%})" for day in shown}
    return draw_periods([(title, totals.loc[day]) for day, title in titles.items()])


def draw_periods(periods: Sequence[tuple[str, pd.DataFrame]]) -> Figure:
    """Draw some hours of `network_totals` side by side, each under its title."""
    totals = pd.concat([hours for _, hours in periods], keys=range(len(periods)))
    unit, per_mw = power_unit(totals.filter(regex="_mw$").max(axis=None))
    totals *= per_mw
    totals = totals.loc[:, totals.abs().max() >= NEGLIGIBLE * totals.load_mw.max()]
    stocks = totals.filter(regex="_mwh$")

    heights = [3, 1] if stocks.size else [3]
    figure = Figure(figsize=(10.5, 1.2 + sum(heights)))
    shape = (len(heights), len(periods))
    grid = figure.subplots(*shape, sharex="col", sharey="row", squeeze=False, height_ratios=heights)
    for period, (column, (title, hours)) in enumerate(zip(grid.T, periods, strict=True)):
        _draw_powers(column[0], totals.loc[period])
        column[0].set_title(title)
        for index, (name, stock) in enumerate(stocks.loc[period].items()):
            style = line_style(index + 1) | {"marker": ""}
            column[-1].plot(stock.index + 1, stock, **style, label=heading(name.removesuffix("_mwh")))
        column[-1].set(xlabel="Hour", xlim=(0, len(hours)))
        ticks = MaxNLocator(4, steps=[1, 2, 3, 6, 10], integer=True)
        column[-1].xaxis.set_major_locator(MultipleLocator(24) if 48 < len(hours) <= 240 else ticks)
    for axes, title in zip(grid[:, 0], (f"Power ({unit})", f"Stored ({unit}h)"), strict=False):
        axes.set_ylabel(title)
    handles = [handle for axes in grid[:, 0] for handle in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside right center")
    return figure


def network_totals(results: Results, cell: str) -> pd.DataFrame:
    """The powers and states of charge of all buses together, by day and hour."""
    buses, generators = results.hourly(cell, "buses"), results.hourly(cell, "generators")
    totals = buses.set_index(["day", "hour"]).filter(regex="(?<!_per)_mwh?$").groupby(["day", "hour"]).sum()
    net_mw = generators.groupby(["day", "hour"]).p_mw.sum()
    return totals.assign(conventional_mw=net_mw.clip(lower=0), export_mw=-net_mw.clip(upper=0)).fillna(0)


def _draw_powers(axes: Axes, day: pd.DataFrame) -> None:
    """Sources pile up from zero, and sinks down. What is curtailed is struck out from the top."""
    edges = np.arange(len(day) + 1)

    def pile(columns: tuple[str, ...], sign: int) -> Floats:
        end = np.zeros(len(day))
        for column in day.filter(columns):
            name = heading(column.removesuffix("_mw").removesuffix("_available"))
            start, end = end, end + sign * day[column].to_numpy()
            fill = COLOURS[column.removeprefix(COMMITTED)]
            opacity = COMMITTED_OPACITY if column.startswith(COMMITTED) else None
            axes.stairs(end, edges, baseline=start, fill=True, color=fill, alpha=opacity, label=name)
        return end

    top = pile(SOURCES, 1)
    if (curtailed := day.filter(CURTAILED_COLUMNS)).size:
        used = top - curtailed.sum(axis=1)
        axes.stairs(top, edges, baseline=used, fill=True, label="Curtailed", **STRUCK_OUT)
    pile(SINKS, -1)
    axes.stairs(day.load_mw, edges, baseline=None, color="black", linewidth=1.4, label="Load")
    axes.axhline(0, color="black", linewidth=0.6)
