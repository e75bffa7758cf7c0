"""The hours of a network's own series as scenarios, such as the snapshots of a PyPSA network."""

from dataclasses import replace

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.source import Source
from h2grid.errors import InputError
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.profiles import OwnSeries, with_total_load
from h2grid.scenarios.reader import Reader
from h2grid.scenarios.real import scenario_of
from h2grid.timeseries.statistics import load_scale_mw


def snapshot_scenarios(reader: Reader, data: DataConfig) -> Scenarios:
    """A scenario in order for each run of consecutive hours that have the same weight."""
    own = reader.own
    if not own:
        raise InputError(
            "the method 'snapshots' needs a network with series of its own. Choose another method"
        )
    times = own.power.index
    sources = data.sources()
    hours = pd.DataFrame({source.name: _values(reader, own, source) for source in sources}, times)
    if (is_missing := hours.join(own.power).isna()).any(axis=None):
        raise InputError(
            f"{is_missing.any().idxmax()} has no value for the snapshot at "
            f"{is_missing.any(axis='columns').idxmax():%Y-%m-%d %H:%M} UTC. Fill in the gap"
        )
    scale_mw = (
        load_scale_mw(reader.statistics(sources[0])) if sources[0].profile is None else hours.load.max()
    )
    whole = scenario_of(reader, hours, own.power, data, scale_mw or 1.0)

    weights = np.ones(len(times)) if own.weights is None else own.weights
    goes_on = (np.diff(times) == pd.Timedelta(hours=1)) & np.isclose(weights[1:], weights[:-1])
    runs = np.split(np.arange(len(times)), np.flatnonzero(~goes_on) + 1)
    return tuple(
        replace(
            whole.during(run[0], run[-1] + 1),
            name=f"{times[run[0]]:%Y-%m-%d %H:%M}",
            probability=float(weights[run].sum() / weights.sum()),
            start_utc=times[run[0]].to_datetime64(),
        )
        for run in runs
    )


def _values(reader: Reader, own: OwnSeries, source: Source) -> Floats:
    """A series at the network's own times. That of another year is matched by date and hour."""
    if source.profile is not None:
        own.check_shape(source.profile, source.key)
        return with_total_load(own.shapes, own.power)[source.profile].to_numpy()
    series = reader.hours(source).tz_convert("UTC")
    by_date = series.groupby(_dates(series.index)).mean()
    return by_date.reindex(_dates(own.power.index)).to_numpy()


def _dates(times: pd.DatetimeIndex) -> pd.Index:
    return times.strftime("%m-%d %H").str.replace("02-29", "02-28")
