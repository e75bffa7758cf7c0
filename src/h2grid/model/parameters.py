"""The model's parameters."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from h2grid.config.section import NonNegative, Positive, Section

Efficiency = Annotated[Positive, Field(le=1)]

SWITCHES = {
    "wind": None,
    "hydrogen": "storage",
    "solar": "solar",
    "battery": "battery",
    "line": "line_upgrades",
}
"""For each technology, the key that allows it. Its other keys start with its name, or are marked `Of` it."""


@dataclass(frozen=True)
class Of:
    """Marks a key that matters only where one of these technologies may be built."""

    technologies: tuple[str, ...]


OF_HYDROGEN = Of(("hydrogen",))


class Parameters(Section):
    """Prices, technologies and limits. A study may vary any of them."""

    hydrogen_price_eur_per_kg: NonNegative = 2
    """What sold hydrogen earns. 0 means no market: a surplus is given away. A day may set its own."""
    hydrogen_kwh_per_kg: Positive = 33.33
    """Energy content of hydrogen. The default is the lower heating value."""
    curtailment_cost_eur_per_mwh: Annotated[NonNegative, Of(("wind", "solar"))] = 40
    """Penalty on wind or solar power that is available and not used."""
    emission_tax_eur_per_t: NonNegative = 30
    """Tax on the CO2 of conventional generators."""
    emission_intensity_t_per_mwh: NonNegative = 0.5
    """CO2 that a conventional generator emits."""
    unsupplied_cost_eur_per_mwh: NonNegative = 3000
    """Penalty on load that is shed."""
    electrolyser_efficiency: Annotated[Efficiency, OF_HYDROGEN] = 0.7
    """Hydrogen made, over power drawn."""
    fuel_cell_efficiency: Annotated[Efficiency, OF_HYDROGEN] = 0.5
    """Power made, over hydrogen drawn."""
    fuel_cell_ratio: Annotated[NonNegative, OF_HYDROGEN] = 0.5
    """Most hydrogen that the fuel cell can draw, as a share of the electrolyser's rating."""
    tank_hours: Annotated[NonNegative, OF_HYDROGEN] = 20
    """Tank size, in hours of the electrolyser's rating."""
    wind_capex_eur_per_mw: Positive = 1.2e6
    """Capital cost of wind turbines."""
    hydrogen_capex_eur_per_mw: Positive = 1.6e6
    """Capital cost of an electrolyser with its tank and fuel cell."""
    wind_min_mw: NonNegative = 0.1
    """Smallest wind rating at a site."""
    hydrogen_min_mw: NonNegative = 0.03
    """Smallest electrolyser rating at a site."""
    wind_max_mw: Positive | None = None
    """Largest wind rating at a site. With `null`, only the budget limits it."""
    hydrogen_max_mw: Positive | None = None
    """Largest electrolyser rating at a site. With `null`, only the budget limits it."""
    candidate_buses: Literal["all"] | tuple[int, ...] = "all"
    """Where to allow building: `all`, or a list of the network's bus ids."""
    storage: bool = True
    """Whether hydrogen may be built. Batteries have their own key, `battery`."""
    initial_stock: Annotated[Literal["cyclic"] | float, OF_HYDROGEN] = 0.0
    """Hydrogen at the start of each day: a share of the tank, or `cyclic` for the same as at its end."""
    ramp_limit: NonNegative | None = None
    """Most that a generator's output may change in an hour, as a share of its rating."""
    cvar_weight: Annotated[NonNegative, Field(le=1)] = 0
    """Plans minimise this share of the CVaR of daily cost, plus the rest of its expectation."""
    cvar_level: Annotated[NonNegative, Field(lt=1)] = 0.9
    """The CVaR is the mean cost of the dearest days, which together have probability 1 less this."""
    lifetime_years: Positive = 25
    """Years over which the capital cost is spread. Only a plan without a budget depends on it."""
    discount_rate: Annotated[NonNegative, Field(lt=1)] = 0.05
    """Yearly rate at which the capital cost is spread. Only a plan without a budget depends on it."""
    formulation: Literal["ac", "dc"] = "ac"
    """The physics to plan with. A `dc` plan is costed under AC too, and has no bound."""
    solar: bool = False
    """Whether solar panels may be built. The days then need a solar series."""
    solar_capex_eur_per_mw: Positive = 0.7e6
    """Capital cost of solar panels, per MW of peak output. The default is a placeholder."""
    solar_min_mw: NonNegative = 0.05
    """Smallest solar rating at a site."""
    solar_max_mw: Positive | None = None
    """Largest solar rating at a site. With `null`, only the budget limits it."""
    battery: bool = False
    """Whether batteries may be built."""
    battery_capex_eur_per_mw: Positive = 1e6
    """Capital cost of a battery, with its `battery_hours` of storage. The default is a placeholder."""
    battery_min_mw: NonNegative = 0.03
    """Smallest battery rating at a site."""
    battery_max_mw: Positive | None = None
    """Largest battery rating at a site. With `null`, only the budget limits it."""
    battery_hours: Positive = 4
    """Energy that a battery holds, in hours of its rating."""
    battery_charge_efficiency: Efficiency = 0.95
    """Energy stored, over energy drawn."""
    battery_discharge_efficiency: Efficiency = 0.95
    """Energy delivered, over energy taken from the store."""
    line_upgrades: bool = False
    """Whether the thermal ratings of branches may be raised."""
    line_capex_eur_per_mw: Positive = 0.2e6
    """Capital cost of one more MVA of rating, on any branch. The default is a placeholder."""
    line_min_mw: NonNegative = 0.01
    """Smallest rating to add to a branch."""
    line_max_mw: Positive | None = None
    """Largest rating to add to a branch. With `null`, only the budget limits it."""
    candidate_branches: Annotated[Literal["all"] | tuple[str, ...], Of(("line",))] = "all"
    """Where to allow upgrades: `all` rated branches, or a list of ids such as `branch 7` or `line 3`."""

    @field_validator("candidate_buses", mode="before")
    @classmethod
    def _sort_buses(cls, buses: Any) -> Any:
        if buses == "all":
            return buses
        if isinstance(buses, list | tuple) and all(str(bus).isdecimal() for bus in buses):
            return tuple(sorted({int(bus) for bus in buses}))
        raise ValueError(f"should be 'all' or a list of bus ids, but is {buses!r}")

    @field_validator("candidate_branches", mode="before")
    @classmethod
    def _sort_branches(cls, branches: Any) -> Any:
        if branches == "all":
            return branches
        if isinstance(branches, list | tuple) and all(isinstance(branch, str) for branch in branches):
            return tuple(sorted(set(branches)))
        raise ValueError(f"should be 'all' or a list of branch ids such as 'branch 7', but is {branches!r}")

    @field_validator("initial_stock", mode="before")
    @classmethod
    def _check_stock(cls, stock: Any) -> Any:
        if stock == "cyclic" or (
            type(stock) is not bool and isinstance(stock, int | float) and 0 <= stock <= 1
        ):
            return stock
        raise ValueError(f"should be 'cyclic' or a share from 0 to 1, but is {stock!r}")

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for technology in SWITCHES:
            _, least, most = self.offer(technology)
            if most < least:
                raise ValueError(f"{technology}_max_mw ({most:g}) is below {technology}_min_mw ({least:g})")
        return self

    def allows(self, technology: str) -> bool:
        switch = SWITCHES[technology]
        return switch is None or bool(getattr(self, switch))

    def offer(self, technology: str) -> tuple[float, float, float]:
        """Its capital cost in EUR/MW, and its smallest and largest rating in MW, which may be infinite."""
        capex, least, most = (
            getattr(self, f"{technology}_{key}") for key in ("capex_eur_per_mw", "min_mw", "max_mw")
        )
        return capex, least, most or math.inf

    def daily_capital_cost_eur(self, capital_eur: float) -> float:
        """The annuity of `capital_eur` over the lifetime, per day."""
        rate, years = self.discount_rate, self.lifetime_years
        annuity = rate / (1 - (1 + rate) ** -years) if rate else 1 / years
        return capital_eur * annuity / 365


def idle_parameters(parameters: Parameters, budget_eur: float | None) -> set[str]:
    """The keys whose values cannot affect the solve at this budget."""
    buildable = {name for name in SWITCHES if parameters.allows(name) and budget_eur != 0}
    idle = {key for key in Parameters.model_fields if (own := _technologies_of(key)) and not own & buildable}
    if budget_eur == 0:
        idle |= {"candidate_buses", *filter(None, SWITCHES.values())}
    if budget_eur is not None:
        idle |= {"lifetime_years", "discount_rate"}
    return idle


def _technologies_of(key: str) -> set[str]:
    marks = [mark for mark in Parameters.model_fields[key].metadata if isinstance(mark, Of)]
    named = {name for name, switch in SWITCHES.items() if key.startswith(f"{name}_") and key != switch}
    return named.union(*(mark.technologies for mark in marks))
