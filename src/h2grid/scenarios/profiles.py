"""The series of a network's own loads and plants, placed in the year that is planned."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from h2grid.common.element_columns import is_active
from h2grid.common.input_warnings import warn
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.source import PROFILE
from h2grid.errors import InputError
from h2grid.network.network import Network
from h2grid.network.schedule import check_columns, unscheduled_load_pu
from h2grid.network.sources import nearest
from h2grid.scenarios.sources import profiles_file
from h2grid.timeseries.formats.elements import read_element_table
from h2grid.timeseries.seasons import hours_of_year

TOTAL_LOAD = "the loads together"
PLANT_TABLES = ("renewables", "powerplants")


@dataclass(frozen=True, eq=False)
class OwnSeries:
    """Hourly means by the UTC start of each hour."""

    network: Network
    power: pd.DataFrame
    """By column, such as `load_3_mw`."""
    shapes: pd.DataFrame
    """The capacity factors that new plant can follow, by name."""
    file: Path | None
    """The user's table, unless the series came with the network."""

    def with_load(self, data: DataConfig) -> DataConfig:
        """Where every load has a series, their sum takes the place of `data.load`."""
        is_needed = unscheduled_load_pu(self.network, list(self.power)).any()
        return data if is_needed else data.model_copy(update={"load": PROFILE + TOTAL_LOAD})

    def in_year(self, year: int, timezone: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The powers and the shapes in every hour of a local year. A gap is NaN."""
        power = _in_year(self.power, year, timezone, str(self.file or f"The profiles of {self.network.name}"))
        shapes = _in_year(
            self.shapes, year, timezone, f"The profiles of {self.network.name}", self.file is None
        )
        loads = power[[name for name in power if is_active(name, "load", "bus")]]
        return power, shapes.assign(
            **{TOTAL_LOAD: loads.sum(axis=1, skipna=False).clip(lower=0) if loads.size else 1.0}
        )

    def check_shape(self, name: str, key: str) -> None:
        if name not in (*self.shapes, TOTAL_LOAD):
            cure = f"The nearest are {nearest(name, self.shapes)}" if self.shapes.size else "It brings none"
            raise InputError(f"{key}: {self.network.name} has no plant's profile {name!r}. {cure}.")


def own_series(network: Network, profiles: str = "auto") -> OwnSeries | None:
    """Those that `network.profiles` asks for: the network's own, none, or the table at a path."""
    own, file = network.profiles, profiles_file(profiles)
    if profiles == "none" or not (own or file):
        return None
    times = pd.DatetimeIndex(own.times if own else [], tz="UTC")
    shapes = {
        name: values for (table, name), values in (own.shapes if own else {}).items() if table in PLANT_TABLES
    }
    if own and not file:
        power = pd.DataFrame(
            {name: size * own.shapes[shape] for name, (shape, size) in own.columns.items()}, times
        )
    else:
        power = read_element_table(Path(str(file)))
    check_columns(network, list(power), str(file or "network.profiles"))
    return OwnSeries(network, power, pd.DataFrame(shapes, times), file)


def _in_year(
    series: pd.DataFrame, year: int, timezone: str, label: str, quietly: bool = False
) -> pd.DataFrame:
    """Series of another year are matched by date and local hour."""
    wanted, local = hours_of_year(pd.Series(dtype=float), year, timezone).index, series.tz_convert(timezone)
    hours_by_year = pd.Series(local.index.year).value_counts()
    # A year in UTC reaches a few hours into the next local one.
    if series.empty or hours_by_year.get(year, 0) >= min(len(series), 24):
        return local.reindex(wanted)
    other = hours_by_year.sort_index(ascending=False).idxmax()
    if not quietly:
        warn(
            f"{label}: the series are of {other}, and are matched to {year} by date and local hour. Their "
            "weekdays and their weather are not those of the other data."
        )
    local = local[local.index.year == other]
    # The clock of that year repeats and skips other hours.
    by_wall = local.groupby(local.index.tz_localize(None)).mean().asfreq("h")
    skipped = by_wall.index.tz_localize(timezone, ambiguous=True, nonexistent="NaT").isna()
    by_wall[skipped] = by_wall.ffill(limit=1)[skipped]
    by_wall.index = by_wall.index.strftime("%m-%d %H")
    return by_wall.reindex(wanted.strftime("%m-%d %H")).set_axis(wanted)
