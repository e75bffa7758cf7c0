"""What a technology must say about itself."""

from collections.abc import Callable
from dataclasses import dataclass

from h2grid.algebra.expression import Expression
from h2grid.arrays import Ints
from h2grid.config.parameters import Parameters
from h2grid.model.operation import Operation
from h2grid.scenarios.days import Day


@dataclass(frozen=True)
class Offer:
    capex_eur_per_mw: float
    min_mw: float
    max_mw: float | None


@dataclass(frozen=True)
class Technology:
    name: str
    offer: Callable[[Parameters], Offer | None]
    """Its price and sizes, or None where the parameters rule it out."""
    operate: Callable[[Operation, Day, Parameters, Ints, Expression], None]
    """Adds its day at the given buses, with the given ratings. Standing idle must be feasible."""
    needs: str | None = None
    """A technology that must be built at the same bus."""
