"""Representative days."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from h2grid.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Day:
    """One scenario. Each array has one value an hour."""

    name: str
    probability: float
    load_factor: Floats
    price_eur_per_mwh: Floats
    wind_factor: Floats
    wind_factor_by_bus: Mapping[int, Floats] = field(default_factory=dict)
    """By bus id. A bus that is not named has `wind_factor`."""
    solar_factor: Floats | None = None
    hydrogen_price_eur_per_kg: float | None = None
    """In place of the parameter of that name."""
    hydrogen_sales_limit_kg: float | None = None
    """The most that all sites together can sell over the day."""
    series: Mapping[str, Floats] = field(default_factory=dict)
    """The power of elements that have series of their own, by column, such as `load_3_mw`."""


Scenarios = tuple[Day, ...]
