"""The model's parameters."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from h2grid.config.section import NonNegative, Positive, Section

Efficiency = Annotated[Positive, Field(le=1)]


class Parameters(Section):
    """Prices, technologies and limits. A study may vary any of them."""

    hydrogen_price_eur_per_kg: NonNegative = 2
    """What sold hydrogen earns. 0 means no market: a surplus is given away."""
    hydrogen_kwh_per_kg: Positive = 33.33
    """Energy content of hydrogen. The default is the lower heating value."""
    curtailment_cost_eur_per_mwh: NonNegative = 40
    """Penalty on wind power that is available and not used."""
    emission_tax_eur_per_t: NonNegative = 30
    """Tax on the CO2 of conventional generators."""
    emission_intensity_t_per_mwh: NonNegative = 0.5
    """CO2 that a conventional generator emits."""
    unsupplied_cost_eur_per_mwh: NonNegative = 3000
    """Penalty on load that is shed."""
    electrolyser_efficiency: Efficiency = 0.7
    """Hydrogen made, over power drawn."""
    fuel_cell_efficiency: Efficiency = 0.5
    """Power made, over hydrogen drawn."""
    fuel_cell_ratio: NonNegative = 0.5
    """Most hydrogen that the fuel cell can draw, as a share of the electrolyser's rating."""
    tank_hours: NonNegative = 20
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
    """Whether hydrogen may be built."""
    initial_stock: Literal["cyclic"] | float = 0.0
    """Hydrogen at the start of each day: a share of the tank, or `cyclic` for the same as at its end."""
    ramp_limit: NonNegative | None = None
    """Most that a generator's output may change in an hour, as a share of its rating."""
    cvar_weight: Annotated[NonNegative, Field(le=1)] = 0
    """Plans minimise this share of the CVaR of daily cost, plus the rest of its expectation."""
    cvar_level: Annotated[NonNegative, Field(lt=1)] = 0.9
    """The CVaR is the mean cost of the dearest days, which together have probability 1 less this."""
    lifetime_years: Positive = 25
    """Years over which the capital cost is spread. Only a plan without a budget depends on it."""
    discount_rate: NonNegative = 0.05
    """Yearly rate at which the capital cost is spread. Only a plan without a budget depends on it."""
    formulation: Literal["ac", "dc"] = "ac"
    """The physics to plan with. A `dc` plan is costed under AC too, and has no bound."""

    @field_validator("candidate_buses", mode="before")
    @classmethod
    def _sort_buses(cls, buses: Any) -> Any:
        if buses == "all":
            return buses
        if isinstance(buses, list | tuple) and all(str(bus).isdecimal() for bus in buses):
            return tuple(sorted({int(bus) for bus in buses}))
        raise ValueError(f"should be 'all' or a list of bus ids, but is {buses!r}")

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
        for technology in ("wind", "hydrogen"):
            least, most = getattr(self, f"{technology}_min_mw"), getattr(self, f"{technology}_max_mw")
            if most is not None and most < least:
                raise ValueError(f"{technology}_max_mw ({most:g}) is below {technology}_min_mw ({least:g})")
        return self

    def daily_capital_cost_eur(self, capital_eur: float) -> float:
        """The annuity of `capital_eur` over the lifetime, per day."""
        rate, years = self.discount_rate, self.lifetime_years
        annuity = rate / (1 - (1 + rate) ** -years) if rate else 1 / years
        return capital_eur * annuity / 365
