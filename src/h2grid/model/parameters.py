"""The model's parameters: those of the whole plan, and those that the technologies declare."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from h2grid.config.section import NonNegative, Positive, Section
from h2grid.model.technologies import TECHNOLOGIES


class _General(Section):
    emission_tax_eur_per_t: NonNegative = 30
    """Tax on the CO2 of conventional generators."""
    emission_intensity_t_per_mwh: NonNegative = 0.5
    """CO2 that a conventional generator emits."""
    unsupplied_cost_eur_per_mwh: NonNegative = 3000
    """Penalty on load that is shed: the value of lost load."""
    candidate_buses: Literal["all"] | tuple[int, ...] = "all"
    """Where to allow building: `all`, or a list of the network's bus ids."""
    ramp_limit: NonNegative | None = None
    """Most that a generator's output may change in an hour, as a share of its capacity."""
    cvar_weight: Annotated[NonNegative, Field(le=1)] = 0
    """Plans minimise this share of the CVaR of daily cost, plus the rest of its expectation."""
    cvar_level: Annotated[NonNegative, Field(lt=1)] = 0.9
    """The CVaR is the mean cost of the costliest days or years, which have probability 1 less this."""
    lifetime_years: Positive = 25
    """Years over which the capital cost is spread. Only a plan without a budget depends on it."""
    discount_rate: Annotated[NonNegative, Field(lt=1)] = 0.05
    """Yearly rate at which the capital cost is spread. Only a plan without a budget depends on it."""
    inverter_power_factor: Annotated[Positive, Field(le=1)] = 1
    """What is built may give or take the reactive power that its capacity has at this power factor."""
    security_factor: Annotated[Positive, Field(le=1)] = 1
    """The share of each branch's rating that may be used, which leaves a margin for outages."""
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


# Pydantic lists the keys of the last base first.
class Parameters(*(each.section for each in reversed(TECHNOLOGIES.values())), _General):  # type: ignore[misc]
    """Prices, technologies and limits. A study may vary any of them."""

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for technology in TECHNOLOGIES:
            _, least, most = self.offer(technology)
            if most < least:
                raise ValueError(f"{technology}_max_mw ({most:g}) is below {technology}_min_mw ({least:g})")
        return self

    def allows(self, technology: str) -> bool:
        switch = TECHNOLOGIES[technology].switch
        return switch is None or bool(getattr(self, switch))

    def offer(self, technology: str) -> tuple[float, float, float]:
        """Its capital cost in EUR/MW, and its smallest and largest capacity in MW, which may be infinite."""
        keys = ("capex_eur_per_mw", "min_mw", "max_mw")
        capex, least, most = (getattr(self, f"{technology}_{key}") for key in keys)
        return capex, least, most or math.inf

    def fault_on_years(self, years: int) -> str | None:
        """Why these parameters cannot be planned with on so many years in order."""
        if self.formulation == "dc":
            return "the formulation 'dc' plans only on days. Use 'ac', or the method 'cluster'"
        if self.cvar_weight and years == 1:
            return (
                "cvar_weight needs several years. With storage carried, one day pays for another, so the "
                "CVaR is over whole years. Give data.year as a list, or set cvar_weight to 0"
            )
        return None

    def daily_capital_cost_eur(self, capital_eur: float) -> float:
        """The annuity of `capital_eur` over the lifetime, per day."""
        rate, years = self.discount_rate, self.lifetime_years
        annuity = rate / (1 - (1 + rate) ** -years) if rate else 1 / years
        return capital_eur * annuity / 365


def idle_parameters(parameters: Parameters, budget_eur: float | None) -> set[str]:
    """The keys whose values cannot affect the solve at this budget."""
    used = set(_General.model_fields)
    if budget_eur == 0:
        used -= {"candidate_buses", "inverter_power_factor"}
    else:
        for name, each in TECHNOLOGIES.items():
            used.update(each.section.model_fields if parameters.allows(name) else [str(each.switch)])
    if budget_eur is not None:
        used -= {"lifetime_years", "discount_rate"}
    return set(Parameters.model_fields) - used
