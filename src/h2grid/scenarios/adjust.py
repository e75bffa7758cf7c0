"""Calibration of finished days: equal probabilities, and load and price mapped onto stated ranges."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from h2grid.common.element_columns import is_active
from h2grid.common.input_warnings import warn
from h2grid.config.inputs.scenarios import Rescaling, ScenarioConfig
from h2grid.errors import InputError
from h2grid.scenarios.days import Scenarios, by_scenario

MAX_EXPONENT = 100


def adjust(days: Scenarios, config: ScenarioConfig) -> Scenarios:
    """The days with the probabilities and the ranges of load and price that the config asks for."""
    if config.equal_probabilities:
        days = tuple(replace(day, probability=1 / len(days)) for day in days)
    if config.rescale_load_factor:
        if any(is_active(name, "load", "bus") for day in days for name in day.series):
            warn("scenarios.rescale_load_factor does not change the loads that have series of their own.")
        days = _rescale(days, "load_factor", config.rescale_load_factor)
    if config.rescale_price_eur_per_mwh:
        days = _rescale(days, "price_eur_per_mwh", config.rescale_price_eur_per_mwh)
    return days


def _rescale(days: Scenarios, column: str, target: Rescaling) -> Scenarios:
    """Map onto low + (high - low) u^g, with u the column scaled to 0..1 and g set by the mean."""
    values = np.concatenate([getattr(day, column) for day in days])
    weights = np.concatenate([np.full(day.hours, day.probability / day.hours) for day in days])
    if np.ptp(values) == 0:
        raise InputError(f"scenarios.rescale_{column}: {column} is the same in every hour. Remove the key.")
    unit = (values - values.min()) / np.ptp(values)

    def mapped(exponent: float) -> Any:
        return target.low + (target.high - target.low) * unit**exponent

    def mean(exponent: float) -> float:
        return float(np.average(mapped(exponent), weights=weights))

    lowest, highest = mean(MAX_EXPONENT), mean(1 / MAX_EXPONENT)
    if not lowest < target.mean < highest:
        raise InputError(
            f"scenarios.rescale_{column}: these days cannot have the mean {target.mean:g}. "
            f"Choose one between {lowest:.4g} and {highest:.4g}."
        )
    exponent = brentq(lambda trial: mean(trial) - target.mean, 1 / MAX_EXPONENT, MAX_EXPONENT)
    rows: list[Any] = by_scenario(days, mapped(exponent))
    return tuple(replace(day, **{column: row}) for day, row in zip(days, rows, strict=True))
