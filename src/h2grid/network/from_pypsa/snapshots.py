"""PyPSA's snapshots, and the hours that they stand for."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from h2grid.common.arrays import Bools, Floats, Ints
from h2grid.common.input_warnings import warn
from h2grid.common.size_limits import check_cells
from h2grid.common.words import counted
from h2grid.errors import InputError
from h2grid.network.from_pypsa.folder import numbers
from h2grid.network.messages import refuse_where, warn_where
from h2grid.tables.loader import Table
from h2grid.tables.stamps import DATE, parse_stamps

# Older releases have the times in the first column, and one weighting.
TIMES = ("snapshot", "timestep", "snapshots", "name")
WEIGHTS = ("objective", "weightings")
HEADINGS = (*TIMES, *WEIGHTS, "period")
HOUR = pd.Timedelta(hours=1)
FIRST_HOUR = pd.Timestamp("2021-01-01")  # of snapshots that have no times
DAY_NUMBER = re.compile(r"[2-6]\d{4}[.,]\d*[1-9]\d*")
LONGEST_STEP_HOURS = 24


@dataclass(frozen=True, eq=False)
class Snapshots:
    """The snapshots that are used, in the order of their times."""

    labels: list[str]
    """The first column of the file, in which the series name their rows too."""
    rows: Ints
    """The position of each among those rows."""
    starts: pd.DatetimeIndex
    weights: Floats
    period: float | None
    """The investment period that they belong to, if the network has any."""

    def of(self, series: pd.DataFrame, name: str) -> pd.DataFrame:
        """The rows of a saved series that belong to these snapshots."""
        if len(series) != len(self.labels):
            raise InputError(
                f"{name} has {counted(len(series), 'row')}, but the network has "
                f"{counted(len(self.labels), 'snapshot')}. Give each snapshot one row."
            )
        # PyPSA goes by position, which would misread a table that a spreadsheet has sorted.
        if series.index.is_unique and set(series.index) == set(self.labels):
            series = series.loc[self.labels]
        return series.iloc[self.rows].reset_index(drop=True)

    def mean(self, series: pd.DataFrame) -> pd.Series:
        """The weighted mean of each column."""
        return series.mul(self.weights, axis=0).sum(skipna=False) / self.weights.sum()

    def by_hour(self, series: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
        """The mean of each column in each hour, and how many hours of the year each hour stands for."""
        lengths = np.ceil(self._hours()).astype(np.int64)
        check_cells(int(lengths.sum()) * (1 + series.shape[1]), "the hourly series", "Use fewer snapshots.")
        snapshot = np.repeat(np.arange(len(lengths)), lengths)
        later = np.arange(len(snapshot)) - (lengths.cumsum() - lengths)[snapshot]
        hours = (self.starts[snapshot] + later * HOUR).floor("h")
        weights = pd.Series((self.weights / lengths)[snapshot]).groupby(hours).sum()
        return series.iloc[snapshot].groupby(hours).mean(), weights.to_numpy()

    def _hours(self) -> Floats:
        """How long each lasts: its weighting if that reaches the next one, and else the shortest step."""
        steps = np.diff(self.starts) / HOUR.to_timedelta64()
        if not steps.size:
            return np.ones(1)
        if np.allclose(steps, self.weights[:-1]):
            return self.weights.clip(max=steps.sum())
        return np.full(len(self.weights), steps.min() if steps.min() <= LONGEST_STEP_HOURS else 1.0)


ONE_SNAPSHOT = Snapshots(["now"], np.zeros(1, np.int64), pd.DatetimeIndex([FIRST_HOUR]), np.ones(1), None)


def snapshots_of(table: Table) -> Snapshots:
    """The snapshots that have a weight, and of several investment periods those of the last."""
    cells = table.cells
    names = cells[next((name for name in TIMES if name in cells), cells.columns[0])]
    weights = pd.Series(1.0, cells.index)
    if heading := next((name for name in WEIGHTS if name in cells), None):
        weights = numbers(table, heading).fillna(1.0)
    is_faulty = ~weights.between(0, np.inf, inclusive="left")
    refuse_where(is_faulty, names, "a snapshot's weighting is negative or infinite", "Correct it.")
    warn_where(weights == 0, names, "some snapshots have a weighting of 0", "They are left out.")
    period, is_in_period = _last_period(table)
    rows = np.flatnonzero(is_in_period & (weights > 0))
    if not rows.size:
        raise InputError(f"{table.name} has no snapshot with a weighting above 0. Add one.")
    starts = _starts(names.iloc[rows], table.name)
    refuse_where(starts.duplicated(), names.iloc[rows], "two snapshots have the same time", "Use UTC.")
    order = starts.argsort()
    labels = cells[next((name for name in ("", "name") if name in cells), cells.columns[0])].tolist()
    return Snapshots(labels, rows[order], starts[order], weights.to_numpy()[rows[order]], period)


def _last_period(table: Table) -> tuple[float | None, Bools]:
    """The last investment period, and whether each snapshot belongs to it."""
    if "period" not in table.cells:
        return None, np.ones(len(table.cells), dtype=bool)
    periods = table.numbers("period")
    last = float(periods.max())
    if periods.nunique() > 1:
        warn(
            f"the network has {periods.nunique()} investment periods. Only the last, {last:g}, is read, with "
            "what stands in it. To check another, save the network with that period's snapshots alone."
        )
    return last, (periods == last).to_numpy()


def _starts(names: pd.Series, file: str) -> pd.DatetimeIndex:
    """The times in UTC, which is PyPSA's clock."""
    if not any(map(DATE.match, names)):
        cause = f"{file} has times as a spreadsheet's day numbers"
        refuse_where(map(DAY_NUMBER.fullmatch, names), names, cause, "Write them like 2021-07-01 11:00.")
        if len(names) > 1:
            warn(f"the snapshots have no dates. They count as consecutive hours from {FIRST_HOUR:%Y-%m-%d}.")
        return pd.date_range(FIRST_HOUR, periods=len(names), freq="h")
    stamps = parse_stamps(names, file)
    return pd.DatetimeIndex(stamps.wall - pd.to_timedelta(stamps.offset_minutes.fillna(0), unit="min"))
