"""The series of a network's own loads and plants, placed in the year that is planned."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.element_columns import columns_of, is_active
from h2grid.common.input_warnings import warn
from h2grid.common.words import nearest
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.source import PROFILE
from h2grid.errors import InputError
from h2grid.network.messages import warn_where
from h2grid.network.network import Network
from h2grid.network.schedule import check_columns, unscheduled_load_pu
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
    weights: Floats | None = None
    """How many hours of a year each row of `power` stands for, if they differ."""

    def applied_to(self, data: DataConfig) -> DataConfig:
        """Where every load has a series, their sum stands for `data.load`. Warns of what is unused."""
        plants, own = self.network.plants, self.network.profiles
        follows_load = [kind == "load" or (kind == "solar" and not data.solar) for kind in plants.follows]
        unused = set(own.columns if own else ()) - set(self.power)
        lost = [columns_of(name)[0] in unused for name in plants.series]
        cause = f"{self.file}: some plants have no column, and lose the network's own profile"
        warn_where(np.logical_and(follows_load, lost), plants.id, cause, "They follow the load factor.")
        if unscheduled_load_pu(self.network, list(self.power)).any():
            return data
        if data.load != "bundled":
            warn("Every load has a series of its own, so the key `load` of data or replay is not used.")
        return data.model_copy(update={"load": PROFILE + TOTAL_LOAD})

    def in_year(self, year: int, timezone: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The powers and the shapes in every hour of a local year. A gap is NaN."""
        power = _in_year(self.power, year, timezone, str(self.file or f"The profiles of {self.network.name}"))
        shapes = _in_year(
            self.shapes, year, timezone, f"The profiles of {self.network.name}", self.file is None
        )
        return power, with_total_load(shapes, power)

    def check_shape(self, name: str, key: str) -> None:
        if name not in (*self.shapes, TOTAL_LOAD):
            cure = f"The nearest are {nearest(name, self.shapes)}" if self.shapes.size else "It brings none"
            raise InputError(f"{key}: {self.network.name} has no plant's profile {name!r}. {cure}.")


def with_total_load(shapes: pd.DataFrame, power: pd.DataFrame) -> pd.DataFrame:
    """The shapes, and the sum of all loads among these powers as one more."""
    loads = power[[name for name in power if is_active(name, "load", "bus")]]
    total = loads.sum(axis=1, skipna=False).clip(lower=0) if loads.size else 1.0
    return shapes.reindex(power.index).assign(**{TOTAL_LOAD: total})


def own_series(network: Network, profiles: str = "auto", method: str = "") -> OwnSeries | None:
    """Those that `network.profiles` asks for: the network's own, none, or the table at a path.

    Its own must cover a year, unless the `method` of the scenarios is `snapshots`.
    """
    # A new circuit may reach the loads that have no supply yet.
    own = (network.whole or network).profiles
    if own and not (own.covers_a_year or method == "snapshots"):
        own = None
    file = profiles_file(profiles)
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
    weights = own.weights if own and not file else None
    return OwnSeries(network, power, pd.DataFrame(shapes, times), file, weights)


def _in_year(
    series: pd.DataFrame, year: int, timezone: str, label: str, quietly: bool = False
) -> pd.DataFrame:
    """The hours that lie outside the series are matched by date and local hour, to the latest such hour."""
    wanted, local = hours_of_year(pd.Series(dtype=float), year, timezone).index, series.tz_convert(timezone)
    # A year in UTC misses a few hours of the local one.
    if series.empty or (outside := (wanted < local.index[0]) | (wanted > local.index[-1])).sum() < 24:
        return local.reindex(wanted)
    by_wall = local.groupby(local.index.tz_localize(None)).mean().asfreq("h")
    # The clock of another year skips another hour.
    skipped = by_wall.index.tz_localize(timezone, ambiguous=True, nonexistent="NaT").isna()
    by_wall[skipped] = by_wall.ffill(limit=1)[skipped]
    latest = by_wall.groupby(by_wall.index.strftime("%m-%d %H")).last()
    dates = wanted.strftime("%m-%d %H")
    # A year without a leap day repeats the day before.
    dates = dates.where(dates.isin(latest.index), dates.str.replace("02-29", "02-28"))
    matched = latest.reindex(dates).set_axis(wanted)
    if matched[outside].notna().any(axis=None) and not quietly:
        warn(
            f"{label}: the series run from {local.index[0]:%F} to {local.index[-1]:%F}, and are matched "
            f"to {year} by date and local hour. Their weekdays and weather are not those of the other data."
        )
    return pd.concat([local.reindex(wanted[~outside]), matched[outside]]).sort_index()
