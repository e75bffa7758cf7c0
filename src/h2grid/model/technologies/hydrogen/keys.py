"""The config keys of hydrogen."""

from collections.abc import Sized
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, TypeAdapter, field_validator

from h2grid.config.section import NonNegative, Positive, Section
from h2grid.model.key_use import Matters
from h2grid.model.technology import Efficiency, Switch

_check_amount = TypeAdapter(NonNegative, config=ConfigDict(allow_inf_nan=False)).validate_python


class Buyer(Section):
    """The keys of a buyer, whose shortfall costs money whatever may be built."""

    hydrogen_demand_kg_per_hour: float | tuple[float, ...] = 0
    """What a buyer takes from all sites together: a number, or a list with one for each hour of the day.

    A series in `data.hydrogen_demand` or in a scenario table takes its place.
    """
    hydrogen_shortfall_eur_per_kg: NonNegative = 15
    """What each kg costs that the buyer does not get. The default is a placeholder."""
    hydrogen_served_min_pct: Annotated[NonNegative, Field(le=100), Matters.IF_BUILDING] = 0
    """[The promise](owner.md#a-promised-share): the least share of the expected demand that a plan serves."""

    @field_validator("hydrogen_demand_kg_per_hour", mode="before")
    @classmethod
    def _check_demand(cls, demand: Any) -> Any:
        """Accept a number or a list of them. A union would report a fault once for each of its members."""
        is_list = isinstance(demand, Sized) and not isinstance(demand, str) and len(demand) > 0
        try:
            return tuple(map(_check_amount, demand)) if is_list else _check_amount(demand)
        except ValueError:
            raise ValueError(
                f"should be a number of at least 0, or a list of them, but is {str(demand)[:60]!r}. "
                "Give the path of a series as data.hydrogen_demand"
            ) from None


class Hydrogen(Section):
    """The keys of hydrogen, however it is sized."""

    storage: Switch = True
    """Whether hydrogen may be built. Batteries have their own key, `battery`."""
    hydrogen_sizing: Literal["bundled", "separate"] = "bundled"
    """`bundled` keeps tank and fuel cell in proportion to the electrolyser. `separate` sizes each part."""
    electrolysis_supply: Literal["own_bus", "matched", "grid"] = "own_bus"
    """Electrolysers use the new renewables of their `own_bus`, of all buses (`matched`), or the `grid`."""
    hydrogen_price_eur_per_kg: NonNegative = 2
    """What sold hydrogen earns. 0 means no market: a surplus is given away. A day may set its own."""
    hydrogen_kwh_per_kg: Positive = 33.33
    """Energy content of hydrogen. The default is the lower heating value."""
    electrolyser_efficiency: Efficiency = 0.7
    """Hydrogen made, over power drawn."""
    electrolyser_variable_om_eur_per_mwh: NonNegative = 0
    """What each MWh that an electrolyser draws costs beside the power itself, such as grid fees and water."""
    fuel_cell_efficiency: Efficiency = 0.5
    """Power made, over hydrogen drawn."""
    initial_stock: Literal["cyclic"] | float = 0.0
    """Hydrogen at the start of each day: a share of the tank, or `cyclic` for the same as at its end.

    A year in order is always cyclic.
    """

    @property
    def kg_per_mwh(self) -> float:
        """The hydrogen that holds a MWh."""
        return 1000 / self.hydrogen_kwh_per_kg

    @field_validator("initial_stock", mode="before")
    @classmethod
    def _check_share(cls, share: Any) -> Any:
        is_number = isinstance(share, int | float) and not isinstance(share, bool)
        if share == "cyclic" or (is_number and 0 <= share <= 1):
            return share
        raise ValueError(f"should be 'cyclic' or a share from 0 to 1, but is {share!r}")


class Bundle(Hydrogen):
    """The proportions of a bundle. Its capacity is the electrolyser's intake."""

    fuel_cell_ratio: NonNegative = 0.5
    """Most hydrogen that a bundle's fuel cell can draw, as a share of its electrolyser's capacity."""
    tank_hours: NonNegative = 20
    """The size of a bundle's tank, in hours of its electrolyser's capacity."""
