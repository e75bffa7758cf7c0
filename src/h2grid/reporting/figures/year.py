"""A plan that was made on years in order, through its costliest year."""

from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from h2grid.common.arrays import Floats
from h2grid.model.technologies import CURTAILED_COLUMNS, TECHNOLOGIES
from h2grid.reporting.figures.dispatch import NEGLIGIBLE, draw_periods, network_totals
from h2grid.reporting.figures.style import COLOURS, line_style
from h2grid.reporting.results import Results
from h2grid.reporting.technologies import with_committed
from h2grid.reporting.words import heading, power_unit
from h2grid.scenarios.days import DAY_HOURS

WEEK_HOURS = 7 * DAY_HOURS
MOST_STORES = len(COLOURS)
STOCKS = with_committed(each.columns.stock for each in TECHNOLOGIES.values() if each.columns.stock)


class YearFigures:
    """The figures of one cell. They share its tables, which are read on first use."""

    def __init__(self, results: Results, cell: str) -> None:
        self._results, self._cell = results, cell
        self.year = max(results.records[cell]["days"], key=lambda year: year["cost_eur"])
        self._position = results.records[cell]["days"].index(self.year)

    def draw_stores(self) -> Figure:
        """Each store's level, the largest on top."""
        buses = self._table("buses")
        levels = buses.pivot(index="hour", columns="bus", values=[name for name in buses if name in STOCKS])
        peaks = levels.max().nlargest(MOST_STORES)
        peaks = peaks[peaks > NEGLIGIBLE * peaks.iloc[0]] if peaks.iloc[0] > 0 else peaks[:1]
        unit, per_mw = power_unit(peaks.iloc[0])
        figure = Figure(figsize=(10.5, 1.2 + 0.9 * len(peaks)))
        grid = figure.subplots(len(peaks), sharex=True, squeeze=False)[:, 0]
        for axes, (column, bus) in zip(grid, peaks.index, strict=True):
            axes.plot(self._times, levels[column, bus] * per_mw, color=COLOURS[1], linewidth=0.6)
            store = heading(column.removesuffix("_mwh").removesuffix("_stock"))
            axes.set_title(f"{store} at bus {bus}", loc="left", pad=2)
            axes.set(xlim=self._times[[0, -1]], ylim=(0, None))
        figure.supylabel(f"Stored ({unit}h)")
        return figure

    def draw_calendar(self) -> Figure:
        """Curtailment and the highest loading, by date and hour of the day."""
        unit, per_mw = power_unit(self._totals.load_mw.max())
        figure, curtailed = Figure(figsize=(10.5, 5)), self._curtailed_mw * per_mw
        # A scale that fitted the solver's dust would show it as curtailment.
        most = max(curtailed.max(), 100 * NEGLIGIBLE * self._totals.load_mw.max() * per_mw)
        panels = {
            f"Curtailed ({unit})": (curtailed, most, "Blues"),
            "Highest loading (%)": (self._loading_pct, 100, "OrRd"),
        }
        days = -(-len(self._times) // DAY_HOURS)
        dates = self._times[0] + np.arange(days + 1) * np.timedelta64(1, "D")
        for axes, (label, (values, top, colours)) in zip(
            figure.subplots(2, sharex=True), panels.items(), strict=True
        ):
            by_date = np.pad(values, (0, days * DAY_HOURS - len(values)), constant_values=np.nan).reshape(
                days, -1
            )
            mesh = axes.pcolormesh(
                dates, np.arange(DAY_HOURS + 1), by_date.T, cmap=colours, vmin=0, vmax=top, rasterized=True
            )
            figure.colorbar(mesh, label=label, pad=0.01)
            axes.set(ylabel="Hour of the day", yticks=range(0, DAY_HOURS + 1, 6))
        return figure

    def draw_durations(self) -> Figure:
        """Each series by itself, from its highest hour to its lowest."""
        totals, buses = self._totals, self._table("buses")
        powers = {
            "Load": totals.load_mw,
            "Conventional, less export": totals.conventional_mw - totals.export_mw,
            "Curtailed": self._curtailed_mw,
        }
        unit, per_mw = power_unit(np.abs(list(powers.values())).max())
        prices = buses.marginal_cost_eur_per_mwh.groupby(buses.hour)
        panels = {
            f"Power ({unit})": {name: power * per_mw for name, power in powers.items()},
            "Nodal price (EUR/MWh)": {"Highest bus": prices.max(), "Lowest bus": prices.min()},
            "Loading (%)": {"Most loaded branch": self._loading_pct},
        }
        figure = Figure(figsize=(10.5, 3.4))
        for axes, (label, series) in zip(figure.subplots(1, 3), panels.items(), strict=True):
            for index, (name, values) in enumerate(series.items()):
                axes.plot(np.sort(values)[::-1], **line_style(index) | {"marker": ""}, label=name)
            axes.set(xlabel="Hours", ylabel=label, xlim=(0, len(totals)))
            axes.grid()
            axes.legend()
        return figure

    def draw_hardest_week(self) -> Figure:
        """The seven days with most load shed, or else with most conventional generation."""
        totals = self._totals
        weeks = totals.rolling(hours := min(WEEK_HOURS, len(totals))).sum().iloc[hours - 1 :: DAY_HOURS]
        sheds = weeks.unsupplied_mw.max() > NEGLIGIBLE * totals.load_mw.max()
        first = (weeks.unsupplied_mw if sheds else weeks.conventional_mw).idxmax() + 1 - hours
        title = f"From {pd.Timestamp(self._times[first]):%Y-%m-%d %H:%M} UTC"
        return draw_periods([(title, totals.iloc[first : first + hours].reset_index(drop=True))])

    def _table(self, name: str) -> pd.DataFrame:
        table = self._results.hourly(self._cell, name)
        return table[table.day == self._position]

    @cached_property
    def _times(self) -> pd.DatetimeIndex:
        return pd.date_range(self.year["start_utc"], periods=self.year["hours"], freq="h").tz_localize(None)

    @cached_property
    def _totals(self) -> pd.DataFrame:
        return network_totals(self._results, self._cell).loc[self._position]

    @cached_property
    def _curtailed_mw(self) -> Floats:
        return self._totals.filter(CURTAILED_COLUMNS).sum(axis=1).to_numpy()

    @cached_property
    def _loading_pct(self) -> Floats:
        flows = self._table("branches")
        return flows.loading_pct.groupby(flows.hour).max().reindex(range(len(self._times))).to_numpy(float)
