"""The model's parameters: those of the whole plan, and those that the technologies declare."""

import math
from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from h2grid.model.economics.annuity import YEAR_DAYS, annuity
from h2grid.model.economics.cost_sets import cost_set
from h2grid.model.general_keys import General, Owner
from h2grid.model.rows import Row
from h2grid.model.technologies import HOURS_KEYS, TECHNOLOGIES
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.technologies.hydrogen.keys import Buyer
from h2grid.model.terms import Terms, check_count, holding, hours_of


# Pydantic lists the keys of the last base first.
class Parameters(Owner, *(each.section for each in reversed(TECHNOLOGIES.values())), Buyer, General):  # type: ignore[misc]
    """What may be built, and the prices and limits that hold.

    The keywords are the keys of `parameters` in [the config](config.md), as in
    `Parameters(solar=True, hydrogen_price_eur_per_kg=4)`. Each can be read as an attribute, and none can be
    changed afterwards.
    """

    @model_validator(mode="after")
    def _complete(self) -> Self:
        """Fill in the keys that follow others. They count as unset, so that a study can vary `costs`."""
        values = self.__dict__
        given = self.given()
        for key in HOURS_KEYS.values():
            hours = hours_of(self.required, key, values[key], key in given)
            if hours != values[key]:
                # What a plan builds must not change the baseline.
                values["committed"] = holding(self.committed, key, values[key])
                values[key] = hours
        if self.costs != "paper":
            values |= cost_set(self.costs, values, given)
        # A bundle's capacity is that of its electrolyser, so its limits hold under either sizing.
        for limit in ("min_mw", "max_mw", "unit_mw"):
            values[f"electrolyser_{limit}"] = given.get(f"electrolyser_{limit}", values[f"hydrogen_{limit}"])
        return self

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        for name, technology in TECHNOLOGIES.items():
            terms = self.terms(name)
            unit = technology.unit
            if terms.max_mw < terms.min_mw:
                raise ValueError(
                    f"{name}_max_{unit} ({terms.max_mw:g}) is below {name}_min_{unit} ({terms.min_mw:g})"
                )
            if not terms.in_whole_units():
                raise ValueError(
                    f"no whole number of {name}_unit_{unit} ({terms.unit_mw:g}) lies between "
                    f"{name}_min_{unit} ({terms.min_mw:g}) and {name}_max_{unit} ({terms.max_mw:g})"
                )
        for site in self.sites:
            terms = self.terms(site.technology).at(site)
            if site.max_mw != 0 and not terms.in_whole_units():
                raise ValueError(f"sites: {site} allows no size, {terms.describe_sizes()}. Correct its sizes")
        for row in self.required:
            check_count(row, self.terms(row.technology).unit_mw)
        return self

    @model_validator(mode="after")
    def _check_formulation(self) -> Self:
        if self.formulation == "dc" and self.reinforcement != "none":
            raise ValueError(
                "the formulation 'dc' cannot choose circuits. Use 'ac', or set reinforcement to none"
            )
        return self

    @model_validator(mode="after")
    def _check_meter(self) -> Self:
        is_listed = any(row.technology == CONNECTION.name for row in self.sites)
        if self.meter == "network" and (is_listed or self.connection_min_mw or self.connection_unit_mw):
            raise ValueError(
                "with meter: network the connection stands already, and may have any size. "
                "Leave out connection_min_mw, connection_unit_mw and its rows under sites"
            )
        return self

    def given(self) -> dict[str, Any]:
        """The keys that the user has set."""
        return {key: getattr(self, key) for key in self.model_fields_set}

    @property
    def emission_cost_eur_per_mwh(self) -> float:
        """The tax on a MWh from a conventional generator."""
        return float(self.emission_tax_eur_per_t * self.emission_intensity_t_per_mwh)

    @property
    def existing_curtailment_eur_per_mwh(self) -> float:
        """The penalty on curtailing an existing or a committed plant."""
        own = self.existing_curtailment_cost_eur_per_mwh
        return float(self.curtailment_cost_eur_per_mwh if own is None else own)

    @property
    def connection_eur_per_mw_year(self) -> float:
        """The yearly price of a connection. That of a whole network is not bought, so this has its capex."""
        fee_eur = float(self.connection_fee_eur_per_mw_year)
        if self.meter == "new_plant":
            return fee_eur
        capex_eur = {CONNECTION.name: self.connection_capex_eur_per_mw}
        daily_eur = self.daily_capital_cost_eur(capex_eur) + self.daily_fixed_om_eur(capex_eur)
        return fee_eur + YEAR_DAYS * daily_eur

    @property
    def has_meter_terms(self) -> bool:
        """Whether any fee, price or limit applies at a meter."""
        has_fee = self.grid_import_fee_eur_per_mwh or self.grid_export_fee_eur_per_mwh
        return bool(has_fee or self.connection_max_mw or self.may_build(CONNECTION.name))

    def promised_share(self, budget_eur: float | None) -> float:
        """The share of the buyer's demand that a plan must serve. Budget 0 is exempt."""
        return 0.0 if budget_eur == 0 else float(self.hydrogen_served_min_pct) / 100

    @property
    def reactive_share(self) -> float:
        """The reactive power that a new unit may give or take, for each unit of its capacity."""
        return math.tan(math.acos(self.inverter_power_factor))

    def rows(self) -> tuple[Row, ...]:
        """All that is listed under `committed`, `required` and `sites`."""
        return (*self.committed, *self.required, *self.sites)

    def uses(self, technology: str) -> bool:
        """Whether any of this technology is offered, required or committed."""
        return self.may_build(technology) or any(row.technology == technology for row in self.committed)

    def may_build(self, technology: str) -> bool:
        """Whether any of this technology is offered or required."""
        is_listed = any(row.technology == technology for row in (*self.required, *self.sites))
        return is_listed or self.allows(technology)

    def allows(self, technology: str) -> bool:
        """Whether this technology is offered at the candidate buses or branches."""
        declared = TECHNOLOGIES[technology]
        if declared.switch and not getattr(self, declared.switch):
            return False
        return declared.when(self)

    def terms(self, technology: str) -> Terms:
        """The price and the sizes of a technology, wherever a site has none of its own."""
        unit = TECHNOLOGIES[technology].unit
        fixed_om_pct = getattr(self, f"{technology}_fixed_om_pct")
        if unit == "count":
            return Terms(capex_eur_per_mw=math.nan, min_mw=1, max_mw=1, fixed_om_pct=fixed_om_pct)
        is_rented = technology == CONNECTION.name and self.meter == "network"
        return Terms(
            capex_eur_per_mw=0.0 if is_rented else getattr(self, f"{technology}_capex_eur_per_{unit}"),
            min_mw=getattr(self, f"{technology}_min_{unit}"),
            max_mw=getattr(self, f"{technology}_max_{unit}") or math.inf,
            unit_mw=getattr(self, f"{technology}_unit_{unit}") or 0.0,
            fixed_om_pct=fixed_om_pct,
        )

    def fault_on_years(self, years: int) -> str | None:
        """Say why these parameters cannot be planned with on so many years in order, or return None."""
        if self.formulation == "dc":
            return "the formulation 'dc' plans only on days. Use 'ac', or the method 'cluster'"
        if self.cvar_weight and years == 1:
            return (
                "cvar_weight needs several years. With storage carried, one day pays for another, so the "
                "CVaR is over whole years. Give data.year as a list, or set cvar_weight to 0"
            )
        return None

    def lifetime_years_of(self, technology: str) -> float:
        """A technology's own lifetime, or else the general one."""
        return float(getattr(self, f"{technology}_lifetime_years") or self.lifetime_years)

    def daily_capital_cost_eur(self, invested_eur: Mapping[str, float] | float) -> float:
        """The annuity per day: of a sum for each technology, or of one sum over `lifetime_years`."""
        if not isinstance(invested_eur, Mapping):
            return invested_eur * annuity(self.discount_rate, self.lifetime_years) / YEAR_DAYS
        shares = {name: annuity(self.discount_rate, self.lifetime_years_of(name)) for name in invested_eur}
        return sum(eur * shares[name] for name, eur in invested_eur.items()) / YEAR_DAYS

    def daily_fixed_om_eur(self, invested_eur: Mapping[str, float]) -> float:
        """The fixed O&M per day, of a sum invested in each technology."""
        yearly = (eur * getattr(self, f"{name}_fixed_om_pct") / 100 for name, eur in invested_eur.items())
        return float(sum(yearly)) / YEAR_DAYS
