"""A meter's register, which counts up the energy instead of giving that of each interval."""

import pandas as pd

from h2grid.errors import InputError
from h2grid.tables.loader import Table
from h2grid.timeseries.formats.forms import REGISTER, columns_matching
from h2grid.timeseries.formats.times import Times
from h2grid.timeseries.hourly import step_minutes

_RISES_IN_A_ROW = 20  # more than a load makes, even in quarter-hours of a morning
_SHARE_OF_RESETS = 0.01  # a register falls only when its meter is changed


def is_register(table: Table, column: str) -> bool:
    """Whether a column is a running total, with the newest row first or last."""
    try:
        steps = table.numbers(column).dropna().diff()
    except InputError:
        return False
    against, along = sorted([(steps > 0).sum(), (steps < 0).sum()])
    enough = 1 if columns_matching(REGISTER, [column]) else _RISES_IN_A_ROW
    return bool(along >= enough and against <= _SHARE_OF_RESETS * along)


def rises_of(register: pd.Series, times: Times, name: str) -> pd.Series:
    """What a register gained in each row's interval. Across a gap or a reset that is not known."""
    starts = times.placed(register.to_frame("value"), name)["start"].groupby(level=0).first()
    if starts.diff().median() < pd.Timedelta(0):
        starts = starts[::-1]
    rises = register[starts.index].diff()
    is_next = starts.diff() == pd.Timedelta(minutes=step_minutes(starts))
    rises = rises.where(is_next & (rises >= 0))
    return (rises if times.are_ends else rises.shift(-1))[register.index]
