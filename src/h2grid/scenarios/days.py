"""Representative days."""

from dataclasses import dataclass

from h2grid.arrays import Floats


@dataclass(frozen=True, eq=False)
class Day:
    """One scenario. Each array has one value an hour."""

    name: str
    probability: float
    load_factor: Floats
    price_eur_per_mwh: Floats
    wind_factor: Floats


Scenarios = tuple[Day, ...]
