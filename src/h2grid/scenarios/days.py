"""Representative days."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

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

    def during(self, hours: slice | list[int]) -> "Day":
        """With only these hours."""
        return replace(
            self,
            load_factor=self.load_factor[hours],
            price_eur_per_mwh=self.price_eur_per_mwh[hours],
            wind_factor=self.wind_factor[hours],
            wind_factor_by_bus={bus: factor[hours] for bus, factor in self.wind_factor_by_bus.items()},
            solar_factor=None if self.solar_factor is None else self.solar_factor[hours],
            series={name: power[hours] for name, power in self.series.items()},
        )


Scenarios = tuple[Day, ...]
