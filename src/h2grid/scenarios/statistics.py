"""What the seasonal days need to know of a series. Bundled data is this, stored."""

from dataclasses import dataclass

import pandas as pd

from h2grid.scenarios.coverage import Coverage, measure_coverage, refuse_other_years, refuse_thin_seasons
from h2grid.scenarios.seasons import SEASON_HOURS, hours_of_year

MEAN_COLUMNS = {"load": "load_mw", "price": "price_eur_per_mwh"}


@dataclass(frozen=True, eq=False)
class Statistics:
    """`table` has a row per season and hour.

    For load and price its one column is the mean. For wind it has a column per measured speed in m/s,
    which counts the hours with that speed, so that any power curve can be applied before averaging.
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
    table = (
        values.value_counts().unstack(fill_value=0)
        if kind == "wind"
        else values.mean().to_frame(MEAN_COLUMNS[kind])
    )
    return Statistics(table.reindex(SEASON_HOURS), measure_coverage(hours))
