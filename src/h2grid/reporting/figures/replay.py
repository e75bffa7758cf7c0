"""What the plans were expected to cost, against what the real days cost."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from h2grid.reporting.figures.plot import Panel, Plot, Series, date_axis, day_numbers, draw_panel, value_axis
from h2grid.reporting.figures.style import COLOURS
from h2grid.reporting.replay import Replay
from h2grid.reporting.words import amount
from h2grid.store.records import Record

MOST_PLANS = 20
PLANNED = COLOURS[2]
REPLAYED = COLOURS[1]
BANDS = ((0.05, 0.95, 3, "0.75", "90% of the days"), (0.25, 0.75, 9, "0.6", "Half of the days"))


def replay_plot(replay: Replay, row: Record) -> Plot:
    """What a summary row's plan costs on each real day. Days that failed are marked along the top."""
    days = replay.days[replay.days.cell == row["cell"]]
    dates = pd.DatetimeIndex(days.day)
    x = date_axis(dates[0] - pd.Timedelta(days=1), dates[-1] + pd.Timedelta(days=1))
    ends = np.array([x.low, x.high])
    mean_eur = days.cost_eur.mean()
    planned_eur = row["cost_eur_per_day"]
    series = [
        Series("A day", "dots", "#737373", day_numbers(dates), days.cost_eur.to_numpy(float)),
        Series(f"Replayed mean: {amount(mean_eur)}", "line", REPLAYED, ends, np.full(2, mean_eur)),
        Series(f"Planned: {amount(planned_eur)}", "dashed", PLANNED, ends, np.full(2, planned_eur)),
    ]
    y = value_axis("Operating cost (EUR)", series)
    if len(failed := dates[days.status == "failed"]):
        series.append(Series("Failed", "dots", PLANNED, day_numbers(failed), np.full(len(failed), y.high)))
    return Plot("replay_days", "The replay, day by day", [[Panel("", x, y, series)]])


def draw_replay(replay: Replay, rows: pd.DataFrame, names: Sequence[str], days: Panel) -> Figure:
    """Draw the planned and replayed costs of these named summary rows, above the days of one plan."""
    lines = 1 + max(name.count("\n") for name in names)
    heights = (1 + (0.15 + 0.15 * lines) * len(rows), 3.2)
    figure = Figure(figsize=(9.5, 0.6 + sum(heights)))
    above, below = (
        part.subplots() for part in figure.subfigures(2, squeeze=False, height_ratios=heights).flat
    )
    _draw_plans(above, replay, rows, names)
    draw_panel(below, days)
    below.legend(loc="upper left", bbox_to_anchor=(0, -0.1), ncols=4)
    return figure


def _draw_plans(axes: Axes, replay: Replay, rows: pd.DataFrame, names: Sequence[str]) -> None:
    places = range(len(rows))
    cells = replay.cells.set_index("cell").loc[rows.cell]
    costs = [replay.solved(cell).cost_eur for cell in rows.cell]
    for low, high, width, colour, label in BANDS:
        lows, highs = ([cost.quantile(share) for cost in costs] for share in (low, high))
        axes.hlines(places, lows, highs, linewidth=width, color=colour, label=label)
    axes.plot(
        cells.predicted_eur_per_day, places, "D", color=PLANNED, mfc="white", mew=1.5, ms=8, label="Planned"
    )
    axes.plot(cells.replayed_eur_per_day, places, "o", color=REPLAYED, ms=5, label="Replayed mean")
    axes.set_yticks(places, names)
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel="Operating cost (EUR/day)")
    axes.grid(axis="x")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, handlelength=1.5)
