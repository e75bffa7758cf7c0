"""The days of a replay, with a record of what went into them."""

import warnings

import numpy as np

from h2grid.config.inputs.data import DataConfig
from h2grid.config.inputs.turbine import Turbine
from h2grid.errors import InputWarning
from h2grid.scenarios.days import Scenarios
from h2grid.scenarios.reader import Reader, Record, noting_warnings
from h2grid.scenarios.real import real_days
from h2grid.timeseries.statistics import load_scale_mw

FORMAT_VERSION = 1
USUAL_MEAN_LOAD_FACTOR = (0.2, 1.2)


def build_replay_days(
    planned: DataConfig, replayed: DataConfig, turbine: Turbine
) -> tuple[Scenarios, Record]:
    """The load keeps the scale of the `planned` data, so that a year with more load stays one."""
    reader = Reader(planned.zone, "data.year" if replayed.year == planned.year else "replay.year")
    with noting_warnings() as warned:
        scale_mw = load_scale_mw(reader.statistics(planned.sources()[0]))
        days = real_days(reader, replayed, turbine, scale_mw)
        _warn_of_another_scale(days, scale_mw)
    return days, {
        "format_version": FORMAT_VERSION,
        "config": {
            "data": replayed.model_dump(mode="json", exclude={"services"}),
            "turbine": turbine.model_dump(mode="json"),
        },
        "load_scale_mw": scale_mw,
        "files": reader.files,
        "coverage": reader.coverage,
        "warnings": warned,
    }


def _warn_of_another_scale(days: Scenarios, scale_mw: float) -> None:
    (low, high), mean = USUAL_MEAN_LOAD_FACTOR, np.mean([day.load_factor for day in days])
    if not low <= mean <= high:
        message = (
            f"The replay's mean load is {mean * scale_mw:.6g} MW, but data.load makes {scale_mw:.6g} MW the "
            "network's full load. Check that both are of the same area."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
