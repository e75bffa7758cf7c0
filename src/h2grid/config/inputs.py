"""The config sections that say where load, price and wind come from, and how they become days."""

from typing import Literal

from h2grid.config.section import NonNegative, Positive, Section, Whole


class DataConfig(Section):
    year: Whole = 2021
    zone: str = "NL"
    station: Whole = 285
    load: str | tuple[str, ...] = "bundled"
    price: str | tuple[str, ...] = "bundled"
    wind: str | tuple[str, ...] = "bundled"
    anemometer_height_m: Positive = 10


class Turbine(Section):
    hub_height_m: Positive = 24
    shear_exponent: NonNegative = 1 / 7
    cut_in_m_per_s: NonNegative = 4.5
    rated_m_per_s: Positive = 13
    cut_out_m_per_s: Positive = 25


class ScenarioConfig(Section):
    method: Literal["seasonal", "table"] = "seasonal"
    path: str | None = None
    wind_day: Literal["distribution", "mean"] = "distribution"
