"""What a technology must say about itself."""

from collections.abc import Callable
from dataclasses import dataclass

from h2grid.algebra.expression import Expression
from h2grid.common.arrays import Ints
from h2grid.model.operation import Operation
from h2grid.model.parameters import Parameters
from h2grid.scenarios.days import Day


@dataclass(frozen=True)
class Technology:
    name: str
    """Its price and sizes are the parameters `<name>_capex_eur_per_mw`, `_min_mw` and `_max_mw`."""
    operate: Callable[[Operation, Day, Parameters, Ints, Expression], None]
    """Adds its day at the given buses or branches, with the given ratings. Standing idle must be feasible."""
    needs: str | None = None
    """A technology that must be built at the same place."""
    on_branches: bool = False
