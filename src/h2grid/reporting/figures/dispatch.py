"""One plan's dispatch, hour by hour and summed over the network."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from h2grid.reporting.figures.style import line_style, plain_numbers
from h2grid.reporting.results import Results
from h2grid.reporting.words import heading, one_line, power_unit

MOST_DAYS = 4
NEGLIGIBLE = 1e-4  # A share of the peak load. Solvers leave dust where there should be nothing.
# They differ in lightness too. A technology that is not named here takes a spare one.
COLOURS = {"Conventional": "0.88", "Wind": "#56b4e9", "Fuel cell output": "#00573f", "Unsupplied": "#a01060"}
SPARE_COLOURS = ("#f0e442", "#332288", "#999933")
STRUCK_OUT: dict[str, Any] = {"facecolor": "white", "edgecolor": "0.35", "hatch": "/////", "linewidth": 0}


def draw_dispatch(results: Results, cell: str) -> Figure:
    days = results.records[cell]["days"]
    shown = sorted(sorted(range(len(days)), key=lambda day: -days[day]["probability"])[:MOST_DAYS])
    totals = _totals(results, cell).loc[shown]
    unit, per_mw = power_unit(totals.filter(regex="_mw$").max(axis=None))
    totals *= per_mw
    totals = totals.loc[:, totals.abs().max() >= NEGLIGIBLE * totals.load_mw.max()]
    stocks = totals.filter(regex="_mwh$")

    heights = [3, 1] if stocks.size else [3]
    figure = Figure(figsize=(10.5, 1.2 + sum(heights)))
    grid = figure.subplots(
        len(heights), len(shown), sharex="col", sharey="row", squeeze=False, height_ratios=heights
    )
    for column, day in zip(grid.T, shown, strict=True):
        _draw_powers(column[0], totals.loc[day])
        column[0].set_title(f"{one_line(days[day]['scenario'], 18)} ({days[day]['probability']:.1%})")
        for index, (name, stock) in enumerate(stocks.loc[day].items()):
            style = line_style(index + 1) | {"marker": ""}
            column[-1].plot(stock.index + 1, stock, **style, label=heading(name.removesuffix("_mwh")))
        column[-1].set(xlabel="Hour", xlim=(0, len(totals.loc[day])))
        column[-1].xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 6, 10], integer=True))
    for axes, title in zip(grid[:, 0], (f"Power ({unit})", f"Stored ({unit}h)"), strict=False):
        axes.set_ylabel(title)
        axes.yaxis.set_major_formatter(plain_numbers())
    handles = [handle for axes in grid[:, 0] for handle in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside right center")
    return figure


def _totals(results: Results, cell: str) -> pd.DataFrame:
    buses, generators = results.hourly(cell, "buses"), results.hourly(cell, "generators")
    totals = buses.set_index(["day", "hour"]).filter(regex="(?<!_per)_mwh?$").groupby(["day", "hour"]).sum()
    return totals.assign(conventional_mw=generators.groupby(["day", "hour"]).p_mw.sum()).fillna(0)


def _draw_powers(axes: Axes, day: pd.DataFrame) -> None:
    """Sources pile up from zero. What is curtailed is struck out from the top of the pile."""
    edges, spare = np.arange(len(day) + 1), cycle(SPARE_COLOURS)
    sources = [*day.filter(regex="^conventional_mw$"), *day.filter(regex="(unsupplied|_output)_mw$")]
    top = np.zeros(len(day))
    for column in [*sources, *day.filter(regex="_available_mw$")]:
        name = heading(column.removesuffix("_mw").removesuffix("_available"))
        below, top = top, top + day[column].to_numpy()
        axes.stairs(top, edges, baseline=below, fill=True, color=COLOURS.get(name) or next(spare), label=name)
    if "curtailed_mw" in day:
        axes.stairs(top, edges, baseline=top - day.curtailed_mw, fill=True, label="Curtailed", **STRUCK_OUT)
    if "electrolysis_mw" in day:
        axes.stairs(-day.electrolysis_mw, edges, fill=True, color="#d55e00", label="Electrolysis")
    axes.stairs(day.load_mw, edges, baseline=None, color="black", linewidth=1.4, label="Load")
    axes.axhline(0, color="black", linewidth=0.6)
