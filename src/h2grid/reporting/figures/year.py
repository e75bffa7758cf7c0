"""A plan that was made on years in order, through its costliest year."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.model.technologies import CURTAILED_COLUMNS, TECHNOLOGIES
from h2grid.reporting.figures.dispatch import NEGLIGIBLE, network_totals, on_tank_levels, period_panels
from h2grid.reporting.figures.plot import (
    Panel,
    Plot,
    Series,
    Shades,
    Shape,
    date_axis,
    day_numbers,
    hour_axis,
    value_axis,
)
from h2grid.reporting.figures.style import COLOURS
from h2grid.reporting.results import Results
from h2grid.reporting.technologies import is_store, with_committed
from h2grid.reporting.words import heading, power_unit
from h2grid.scenarios.days import DAY_HOURS
from h2grid.store.records import Record

WEEK_HOURS = 7 * DAY_HOURS
MOST_STORES = 9
STOCKS = with_committed(each.columns.stock for each in TECHNOLOGIES.values() if each.columns.stock)


@dataclass(frozen=True, eq=False)
class Year:
    """One year of a plan, by hour."""

    times: pd.DatetimeIndex
    buses: pd.DataFrame
    totals: pd.DataFrame
    curtailed_mw: pd.Series
    loading_pct: pd.Series
    """That of the most loaded branch."""


def year_plots(results: Results, row: Record) -> list[Plot]:
    """The plots of a summary row's plan. That of its stores is there if any is built or committed."""
    record = results.records[row["cell"]]
    years = record["days"]
    costliest = max(range(len(years)), key=lambda place: years[place]["cost_eur"])
    year = _read_year(results, row["cell"], costliest)
    plots = [_calendar(year), _durations(year), _hardest_week(year)]
    builds_a_store = any(rating["energy_mwh"] for rating in record["ratings"])
    if builds_a_store or any(
        is_store(each.technology) for each in results.parameters_by_cell[row["cell"]].committed
    ):
        plots.insert(0, _stores(year, on_tank_levels(row)))
    if len(years) == 1:
        return plots
    which = f"This is {years[costliest]['scenario']}, the costliest of {len(years)} years."
    return [replace(plot, notes=f"{plot.notes} {which}") for plot in plots]


def _read_year(results: Results, cell: str, place: int) -> Year:
    year = results.records[cell]["days"][place]
    totals = network_totals(results, cell).loc[place]
    flows = results.hourly(cell, "branches").query("day == @place")
    return Year(
        times=pd.date_range(year["start_utc"], periods=year["hours"], freq="h").tz_localize(None),
        buses=results.hourly(cell, "buses").query("day == @place"),
        totals=totals,
        curtailed_mw=totals.filter(CURTAILED_COLUMNS).sum(axis=1),
        loading_pct=flows.groupby("hour").loading_pct.max().reindex(totals.index).astype(float),
    )


def _stores(year: Year, notes: str) -> Plot:
    """Each store's level, the largest on top."""
    levels = year.buses.pivot(
        index="hour", columns="bus", values=[name for name in year.buses if name in STOCKS]
    )
    peaks = levels.max().nlargest(MOST_STORES)
    peaks = peaks[peaks > NEGLIGIBLE * peaks.iloc[0]] if peaks.iloc[0] > 0 else peaks[:1]
    unit, per_mw = power_unit(peaks.iloc[0])
    x = date_axis(year.times[0], year.times[-1])
    panels = []
    for column, bus in peaks.index:
        store = heading(column.removesuffix("_mwh").removesuffix("_stock"))
        level = Series(
            "Level", "line", COLOURS[1], day_numbers(year.times), per_mw * levels[column, bus].to_numpy()
        )
        y = value_axis(f"Stored ({unit}h)", [level], 3)
        panels.append(Panel(f"{store} at bus {bus}", x, y, [level], height=0.4))
    return Plot("year_stores", "Stores through the year", [panels], notes)


def _calendar(year: Year) -> Plot:
    """Curtailment and the highest loading, by date and hour of the day."""
    peak_mw = year.totals.load_mw.max()
    unit, per_mw = power_unit(peak_mw)
    # A scale that fitted the solver's dust would show it as curtailment.
    most_mw = max(year.curtailed_mw.max(), 100 * NEGLIGIBLE * peak_mw)
    curtailed = Shades(f"Curtailed ({unit})", _by_date(per_mw * year.curtailed_mw), per_mw * most_mw, "Blues")
    loading = Shades("Highest loading (%)", _by_date(year.loading_pct), 100, "OrRd")
    x = date_axis(year.times[0], year.times[0] + pd.Timedelta(days=loading.values.shape[1]))
    y = hour_axis("Hour of the day", DAY_HOURS)
    panels = [Panel("", x, y, shades=shades, height=0.7) for shades in (curtailed, loading)]
    return Plot("year_calendar", "Curtailment and congestion", [panels])


def _by_date(hourly: pd.Series) -> Floats:
    """A row for each hour of the day, and a column for each date."""
    whole_days = np.pad(hourly.to_numpy(float), (0, -len(hourly) % DAY_HOURS), constant_values=np.nan)
    return whole_days.reshape(-1, DAY_HOURS).T


def _durations(year: Year) -> Plot:
    """Each series by itself, from its highest hour to its lowest."""
    totals = year.totals
    powers_mw = {
        "Load": totals.load_mw,
        "Conventional, less export": totals.conventional_mw - totals.export_mw,
        "Curtailed": year.curtailed_mw,
    }
    unit, per_mw = power_unit(np.abs(list(powers_mw.values())).max())
    prices = year.buses.groupby("hour").marginal_cost_eur_per_mwh
    panels = {
        f"Power ({unit})": {name: per_mw * power_mw for name, power_mw in powers_mw.items()},
        "Nodal price (EUR/MWh)": {
            "Price at the dearest bus": prices.max(),
            "At the cheapest bus": prices.min(),
        },
        "Loading (%)": {"Most loaded branch": year.loading_pct},
    }
    hours = np.arange(float(len(totals)))
    colours = iter(COLOURS)
    shapes: tuple[Shape, ...] = ("line", "dashed", "line")
    columns = []
    for title, values in panels.items():
        series = [
            Series(name, shape, next(colours), hours, np.sort(values[name])[::-1])
            for name, shape in zip(values, shapes, strict=False)
        ]
        columns.append([Panel("", hour_axis("Hours", len(hours)), value_axis(title, series), series)])
    return Plot("year_durations", "Duration curves", columns)


def _hardest_week(year: Year) -> Plot:
    """The seven days with most load shed, or else with most conventional generation."""
    totals = year.totals
    hours = min(WEEK_HOURS, len(totals))
    weeks = totals.rolling(hours).sum().iloc[hours - 1 :: DAY_HOURS]
    sheds = weeks.unsupplied_mw.max() > NEGLIGIBLE * totals.load_mw.max()
    first = (weeks.unsupplied_mw if sheds else weeks.conventional_mw).idxmax() + 1 - hours
    week = {f"From {year.times[first]:%Y-%m-%d %H:%M} UTC": totals.iloc[first : first + hours]}
    return Plot("year_hardest_week", "The hardest week", period_panels(week))
