"""The days of a replay, with a record of what went into them."""

import numpy as np

from h2grid.common.input_warnings import noting_warnings, warn
from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.profiles import OwnSeries
from h2grid.scenarios.reader import Reader, describe_config
from h2grid.scenarios.real import real_days, real_years
from h2grid.store.records import Record
from h2grid.timeseries.statistics import load_scale_mw

USUAL_MEAN_LOAD_FACTOR = (0.2, 1.2)


def build_replay_days(
    planned: DataConfig,
    replayed: DataConfig,
    turbine: Turbine,
    own: OwnSeries | None = None,
    in_order: bool = False,
    with_clock_changes: bool = False,
) -> tuple[Scenarios, Record]:
    """The complete days or years, and their record. The load is scaled as in `planned`, so growth shows."""
    reader = Reader(replayed, turbine, own, "data.year" if replayed.year == planned.year else "replay.year")
    with noting_warnings() as warned:
        scaling, running = (own.applied_to(data) if own else data for data in (planned, replayed))
        scale_mw = load_scale_mw(reader.statistics(scaling.sources()[0]))
        if in_order:
            days = real_years(reader, running, scale_mw)
        else:
            days = real_days(reader, running, scale_mw, with_clock_changes)
        reader.note_curve()
        (low, high), mean = USUAL_MEAN_LOAD_FACTOR, np.mean([day.load_factor.mean() for day in days])
        if not low <= mean <= high:
            warn(
                f"The replay's mean load is {mean * scale_mw:.6g} MW, but data.load makes {scale_mw:.6g} MW "
                "the network's full load. Check that both are of the same area."
            )
    record = {"config": describe_config(replayed, turbine), "load_scale_mw": scale_mw}
    return days, record | {"files": reader.files, "coverage": reader.coverage, "warnings": warned}
