"""What the seasonal days need to know of a series. Bundled data is this, stored."""

from dataclasses import dataclass

import pandas as pd

from h2grid.errors import InputError
from h2grid.timeseries.coverage import Coverage, measure_coverage, refuse_other_years, refuse_thin_seasons
from h2grid.timeseries.seasons import SEASON_HOURS, hours_of_year

MEAN_COLUMNS = {
    "load": "load_mw",
    "price": "price_eur_per_mwh",
    "solar": "radiation_w_per_m2",
    "hydrogen-demand": "hydrogen_demand_kg_per_hour",
}


@dataclass(frozen=True, eq=False)
class Statistics:
    """A series summarised in a `table` with a row per season and hour.

    For wind it has a column per measured speed in m/s, which counts the hours with that speed, so that any
    power curve can be applied before averaging. For any other series its one column is the mean.
    """

    table: pd.DataFrame
    coverage: Coverage


def summarise(kind: str, series: pd.Series, year: int, timezone: str, label: str) -> Statistics:
    """Statistics of an hourly UTC series, which messages call `label`."""
    hours = hours_of_year(series, year, timezone)
    refuse_other_years(series, hours, label)
    refuse_thin_seasons(hours, label)
    # Rounding drops the noise of unit conversions, so that equal wind speeds count as equal.
    values = hours.round({"value": 9}).groupby(["season", "hour"])["value"]
    if kind == "wind":
        table = values.value_counts().unstack(fill_value=0)
    else:
        table = values.mean().to_frame(MEAN_COLUMNS[kind])
    return Statistics(table.reindex(SEASON_HOURS), measure_coverage(hours))


def load_scale_mw(load: Statistics) -> float:
    """The load that has a load factor of 1: the largest mean of any season and hour."""
    means = load.table[MEAN_COLUMNS["load"]]
    if means.min() < 0 or means.max() == 0:
        raise InputError(
            f"data.load: the means per season and hour run from {means.min():g} to {means.max():g} MW. "
            "Give the consumption itself, as a positive number."
        )
    return float(means.max())
