"""What a figure of one plan shows, apart from how it is drawn.

`draw_plot` draws it for a file, and `page/plots.py` lays it out for the page.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from h2grid.common.arrays import Floats
from h2grid.reporting.figures.style import plain_number

Shape = Literal["area", "hatched", "steps", "line", "dashed", "dots"]
MOST_DATES = 4  # More would touch on a phone.


@dataclass(frozen=True, eq=False)
class Series:
    """A named set of values. An area and steps hold each between two `x`, so they have one `x` more."""

    name: str
    shape: Shape
    colour: str
    x: Floats
    y: Floats
    base: Floats | None = None
    """The other edge of an area."""


@dataclass(frozen=True, eq=False)
class Shades:
    """Values that fill a panel from its bottom row up, in a colour map that runs from 0 to `most`."""

    title: str
    values: Floats
    most: float
    colours: str


@dataclass(frozen=True)
class Axis:
    """The range of an axis, and the text of each of its ticks."""

    title: str
    low: float
    high: float
    ticks: dict[float, str]


@dataclass(frozen=True, eq=False)
class Panel:
    """A pair of axes and what is drawn in it. Its `height` is relative to that of the others."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    shades: Shades | None = None
    height: float = 1


@dataclass(frozen=True, eq=False)
class Plot:
    """Columns of panels. Those in a column share their x axis. `notes` add to the caption of its `name`."""

    name: str
    title: str
    columns: Sequence[Sequence[Panel]]
    notes: str = ""

    @property
    def legend(self) -> list[Series]:
        """One series of each name."""
        panels = (panel for column in self.columns for panel in column)
        return list({series.name: series for panel in panels for series in panel.series}.values())


def value_axis(title: str, series: Sequence[Series], intervals: int = 5) -> Axis:
    """An axis between two round numbers, which holds zero and all of these series."""
    values = np.concatenate([[0], *(each.y for each in series)])
    # Solvers leave dust beyond zero and beyond a limit, which must not add a tick.
    dust = 1e-3 * np.nanmax(np.abs(values))
    low = min(np.nanmin(values) + dust, 0)
    high = max(np.nanmax(values) - dust, 0) if dust else 1
    ticks = MaxNLocator(intervals, steps=[1, 2, 5, 10]).tick_values(low, high)
    return Axis(title, ticks[0], ticks[-1], {tick: plain_number(tick) for tick in ticks})


def hour_axis(title: str, hours: int) -> Axis:
    """An axis from 0 to so many hours. About a week has a tick for each day."""
    ticks = MaxNLocator(4, steps=[1, 2, 3, 6, 10], integer=True).tick_values(0, hours)
    step = 24 if 48 < hours <= 240 else round(ticks[1] - ticks[0])
    return Axis(title, 0, hours, {hour: plain_number(hour) for hour in range(0, hours + 1, step)})


def date_axis(first: pd.Timestamp, last: pd.Timestamp) -> Axis:
    """An axis of time, on which `day_numbers` gives the places."""
    days = pd.date_range(first.ceil("D"), last, inclusive="left")
    by_month = len(days) > 90
    ticks = days[days.day == 1] if by_month else days
    ticks = ticks[:: len(ticks) // (MOST_DATES + 1) + 1]
    texts = ticks.strftime("%b %Y" if by_month else "%d %b")
    places = day_numbers(ticks)
    return Axis("", first.to_julian_date(), last.to_julian_date(), dict(zip(places, texts, strict=True)))


def day_numbers(times: pd.DatetimeIndex) -> Floats:
    """The places of these times on a `date_axis`."""
    return np.asarray(times.to_julian_date())


def draw_plot(plot: Plot) -> Figure:
    """Draw a plot, with one legend for all its panels."""
    heights = [panel.height for panel in plot.columns[0]]
    figure = Figure(figsize=(10.5, 1.2 + 2.8 * sum(heights)))
    grid = figure.subplots(len(heights), len(plot.columns), squeeze=False, height_ratios=heights)
    for (row, column), axes in np.ndenumerate(grid):
        panel = plot.columns[column][row]
        draw_panel(axes, panel)
        if row < len(heights) - 1:
            axes.set(xlabel="", xticklabels=[])
        if column and panel.y == plot.columns[0][row].y:
            axes.set(ylabel="", yticklabels=[])
    handles = {each.get_label(): each for axes in grid.T.flat for each in axes.get_legend_handles_labels()[0]}
    if handles:
        figure.legend(handles=list(handles.values()), loc="outside right center")
    return figure


def draw_panel(axes: Axes, panel: Panel) -> None:
    """Draw a panel into these axes."""
    x = panel.x
    y = panel.y
    for series in panel.series:
        _draw_series(axes, series)
    if shades := panel.shades:
        extent = (x.low, x.high, y.low, y.high)
        image = axes.imshow(shades.values, shades.colours, aspect="auto", origin="lower", extent=extent)
        image.set(clim=(0, shades.most), interpolation="none")
        axes.figure.colorbar(image, label=shades.title, pad=0.01)
    else:
        axes.grid(axis="y")
    axes.set_xticks(list(x.ticks), list(x.ticks.values()))
    axes.set_yticks(list(y.ticks), list(y.ticks.values()))
    axes.set(title=panel.title, xlabel=x.title, ylabel=y.title, xlim=(x.low, x.high), ylim=(y.low, y.high))


def _draw_series(axes: Axes, series: Series) -> None:
    name = series.name
    colour = series.colour
    if series.shape == "area":
        axes.stairs(series.y, series.x, baseline=series.base, fill=True, color=colour, label=name)
    elif series.shape == "hatched":
        struck_out: dict[str, Any] = {
            "facecolor": "white",
            "edgecolor": colour,
            "hatch": "/////",
            "linewidth": 0,
        }
        axes.stairs(series.y, series.x, baseline=series.base, fill=True, label=name, **struck_out)
    elif series.shape == "steps":
        axes.stairs(series.y, series.x, baseline=None, color=colour, linewidth=1.4, label=name)
    else:
        style = {"line": "-", "dashed": "--", "dots": "."}[series.shape]
        axes.plot(series.x, series.y, style, color=colour, linewidth=1.1, clip_on=False, label=name)
