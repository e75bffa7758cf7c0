"""One plan's dispatch, hour by hour and summed over the network."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from h2grid.model.columns import COMMITTED
from h2grid.model.slack import SPILL
from h2grid.model.technologies import AVAILABLE_COLUMNS, CURTAILED_COLUMNS, TECHNOLOGIES
from h2grid.reporting.figures import style
from h2grid.reporting.figures.plot import Panel, Plot, Series, Shape, hour_axis, value_axis
from h2grid.reporting.results import Results
from h2grid.reporting.technologies import colour, with_committed
from h2grid.reporting.words import heading, own_labels, power_unit, quoted
from h2grid.store.records import Record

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
    "conventional_mw": "#e0e0e0",
    "export_mw": "#999999",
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
HALF_OPAQUE = "80"  # Ends the colour of what is committed.
ONE_PRICE = "Hydrogen sells at one price in all hours, so other hours of sale and tank levels are as good."


def dispatch_plot(results: Results, row: Record) -> Plot:
    """The hourly powers and states of charge of a summary row's plan, on a few of its days."""
    days = results.records[row["cell"]]["days"]
    totals = network_totals(results, row["cell"])
    hardest = _hardest_days(totals)
    by_probability = sorted(range(len(days)), key=lambda day: -days[day]["probability"])
    by_interest = list(dict.fromkeys([*hardest.values(), *by_probability]))
    shown = sorted(by_interest[:MOST_DAYS])
    names = own_labels([day["scenario"] for day in days], 18)
    periods = {f"{names[day]} ({days[day]['probability']:.1%})": totals.loc[day] for day in shown}
    notes = on_tank_levels(row)
    if len(days) > MOST_DAYS:
        notes += f" These are {MOST_DAYS} of {len(days)} days."
        notes += "".join(f" {quoted(names[day])} has the {peak}." for peak, day in hardest.items())
        notes += " The rest are the most probable."
    return Plot("dispatch", "Hourly dispatch", period_panels(periods), notes)


def _hardest_days(totals: pd.DataFrame) -> dict[str, int]:
    """The day that strains the grid most by its load, and that by its wind and sun, each under its reason."""
    of_load = {
        "highest shed load": totals.filter(["unsupplied_mw"]).sum(axis=1),
        "highest load": totals.load_mw,
    }
    of_plants = {
        "highest curtailment": totals.filter(CURTAILED_COLUMNS).sum(axis=1),
        "most wind and sun in an hour": totals.filter(AVAILABLE_COLUMNS).sum(axis=1),
    }
    dust_mw = NEGLIGIBLE * totals.load_mw.abs().max()
    hardest = {}
    for reasons in (of_load, of_plants):
        peaks_mw = pd.DataFrame(reasons).groupby("day").max()
        found = peaks_mw.columns[peaks_mw.max() > dust_mw]
        if len(found):
            hardest[found[0]] = int(peaks_mw[found[0]].idxmax())
    return hardest


def on_tank_levels(row: Record) -> str:
    """A note for a plan whose tank could as well run otherwise."""
    has_tank = row["hydrogen_invested_eur"] or row["tank_invested_eur"]
    return ONE_PRICE if has_tank and pd.isna(row["hydrogen_shortfall_kg_per_day"]) else ""


def network_totals(results: Results, cell: str) -> pd.DataFrame:
    """The powers and states of charge of all buses together, by day and hour."""
    buses = results.hourly(cell, "buses")
    generators = results.hourly(cell, "generators")
    totals = buses.set_index(["day", "hour"]).filter(regex="(?<!_per)_mwh?$").groupby(["day", "hour"]).sum()
    net_mw = generators.groupby(["day", "hour"]).p_mw.sum()
    return totals.assign(conventional_mw=net_mw.clip(lower=0), export_mw=-net_mw.clip(upper=0)).fillna(0)


def period_panels(periods: dict[str, pd.DataFrame]) -> list[list[Panel]]:
    """A column for each titled part of `network_totals`: its powers, and below them any stored energy."""
    totals = pd.concat(periods)
    unit, per_mw = power_unit(totals.filter(regex="_mw$").max(axis=None))
    totals = per_mw * totals.loc[:, totals.abs().max() >= NEGLIGIBLE * totals.load_mw.max()]
    powers = {title: _powers(totals.loc[title]) for title in periods}
    stocks = {title: list(_stocks(totals.loc[title])) for title in periods}
    power_axis = value_axis(f"Power ({unit})", [each for own in powers.values() for each in own], 7)
    stock_axis = value_axis(f"Stored ({unit}h)", [each for own in stocks.values() for each in own], 3)
    columns = []
    for title, hours in periods.items():
        x = hour_axis("Hour", len(hours))
        below = [Panel("", x, stock_axis, stocks[title], height=0.4)] if stocks[title] else []
        columns.append([Panel(title, x, power_axis, powers[title]), *below])
    return columns


def _powers(hours: pd.DataFrame) -> list[Series]:
    """Sources pile up from zero, and sinks down. What is curtailed is struck out from the top."""
    edges = np.arange(len(hours) + 1.0)
    series = list(_pile(hours, SOURCES, 1))
    if (curtailed := hours.filter(CURTAILED_COLUMNS)).size:
        top = hours.filter(SOURCES).sum(axis=1).to_numpy()
        used = top - curtailed.sum(axis=1).to_numpy()
        series.append(Series("Curtailed", "hatched", "#595959", edges, top, used))
    series += _pile(hours, SINKS, -1)
    return [*series, Series("Load", "steps", "#000000", edges, hours.load_mw.to_numpy())]


def _pile(hours: pd.DataFrame, columns: Sequence[str], sign: int) -> Iterator[Series]:
    edges = np.arange(len(hours) + 1.0)
    base = np.zeros(len(hours))
    for column in hours.filter(columns):
        name = heading(column.removesuffix("_mw").removesuffix("_available"))
        fill = COLOURS[column.removeprefix(COMMITTED)] + HALF_OPAQUE * column.startswith(COMMITTED)
        end = base + sign * hours[column].to_numpy()
        yield Series(name, "area", fill, edges, end, base)
        base = end


def _stocks(hours: pd.DataFrame) -> Iterator[Series]:
    """Each is the stock at the end of its hour."""
    ends = np.arange(1.0, len(hours) + 1)
    for place, column in enumerate(hours.filter(regex="_mwh$")):
        name = heading(column.removesuffix("_mwh"))
        shape: Shape = "dashed" if place % 2 else "line"
        yield Series(name, shape, style.COLOURS[place + 1], ends, hours[column].to_numpy())
