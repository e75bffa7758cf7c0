"""The owner's account: the cash that a plan brings to the one who builds it, before tax and in real terms."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.arrays import Floats
from h2grid.common.gaps import percent
from h2grid.model.economics.annuity import YEAR_DAYS
from h2grid.model.economics.returns import internal_rate, present_value
from h2grid.model.parameters import Parameters
from h2grid.model.technologies.battery import WEAR_COST
from h2grid.model.technologies.connection import CONNECTION_FEE, EXPORT_FEE, IMPORT_FEE, OVERRUN_FEE
from h2grid.model.technologies.hydrogen.parts import ELECTROLYSERS

# The figures of one day, by name: the `hourly_trade`, and the components of the operating cost.
Day = Mapping[str, float]

# For each of these payments, the component of the operating cost that it is.
COMPONENT_OF = {
    "fixed_om_eur": "fixed_om_cost",
    "variable_om_eur": "variable_om_cost",
    "battery_wear_eur": WEAR_COST,
    "connection_fee_eur": CONNECTION_FEE,
    "import_fee_eur": IMPORT_FEE,
    "export_fee_eur": EXPORT_FEE,
}
POWER_TRADE = ("import_eur", "export_eur", "fuel_eur")
CONTRACT = "hydrogen_contract_eur"
CAPITAL_PAYMENTS = ("investment_eur", "replacement_eur", "stack_eur", "residual_value_eur")
PAYMENTS = (*CAPITAL_PAYMENTS, *COMPONENT_OF, *POWER_TRADE, "hydrogen_sales_eur", CONTRACT)
PENALTIES = ("unsupplied_cost", "curtailment_cost", "hydrogen_shortfall_cost", "slack_cost")
OWNER_FIGURES = (
    *("hydrogen_served_pct", "owner_npv_eur", "owner_irr_pct", "owner_hydrogen_cost_eur_per_kg"),
    *("others_saving_eur_per_day", "penalties_avoided_eur_per_day"),
)
# In full-load hours a day. Less is what an interior-point solver leaves of a zero.
IDLE_HOURS = 1e-4


@dataclass(frozen=True, eq=False)
class OwnerAccount:
    """What a plan changes in its owner's cash. Every year of the project is like the mean `day`."""

    parameters: Parameters
    invested_eur: Mapping[str, float]
    """By technology."""
    electrolyser_mw: Mapping[str, float]
    """By technology, for those that have an electrolyser."""
    day: Day
    baseline_day: Day
    """With nothing built. Only the owner of a whole network pays anything then."""

    @staticmethod
    def of(
        parameters: Parameters,
        invested_eur: Mapping[str, float],
        ratings: Sequence[Mapping[str, Any]],
        day: Day,
        baseline_day: Day,
    ) -> "OwnerAccount":
        """The account of the plan that has these rows of `ratings`."""
        sizes_mw = {
            name: sum(row["rating_mw"] for row in ratings if row["technology"] == name)
            for name in ELECTROLYSERS
        }
        return OwnerAccount(parameters, invested_eur, sizes_mw, day, baseline_day)

    @property
    def years(self) -> int:
        """The length of the project."""
        return int(self.parameters.project_years or math.ceil(self.parameters.lifetime_years))

    @property
    def contract_kg_per_day(self) -> float:
        """What the contract covers: all that the buyer gets or, without a buyer, all that is sold."""
        day = self.day
        kg = day["demand_kg"] - day["shortfall_kg"] if day["demand_kg"] else day["sold_kg"]
        full_load_kg = sum(self.electrolyser_mw.values()) * self.parameters.kg_per_mwh
        return kg if full_load_kg and kg > IDLE_HOURS * full_load_kg else 0.0

    @property
    def lacks_contract_price(self) -> bool:
        """Whether a buyer gets hydrogen at no stated price, so that the NPV takes the sale price."""
        delivers = self.day["demand_kg"] > 0 and self.contract_kg_per_day > 0
        return delivers and self.parameters.hydrogen_contract_eur_per_kg is None

    @cached_property
    def cash_flows_eur(self) -> dict[str, Floats]:
        """Each of the `PAYMENTS`, by year. Year 0 is the investment, and income is positive."""
        flows = {name: np.zeros(self.years + 1) for name in PAYMENTS}
        for name, year, eur in self._capital_payments():
            flows[name][year] += eur
        for name, eur in self._daily_payments_eur().items():
            flows[name][1:] = YEAR_DAYS * eur
        # Less than a cent is what a solver leaves of a zero. Adding 0 turns a -0 into 0.
        return {name: yearly.round(2) + 0.0 for name, yearly in flows.items()}

    def table(self) -> pd.DataFrame:
        """The cash flows, with a row for each `year` and their sum as `net_eur`."""
        return pd.DataFrame({"year": range(self.years + 1), **self.cash_flows_eur, "net_eur": self.net_eur})

    @property
    def net_eur(self) -> Floats:
        """The sum of all payments, by year."""
        return np.asarray(np.sum(list(self.cash_flows_eur.values()), axis=0))

    def levelised_eur_per_day(self) -> dict[str, float]:
        """Each payment, as the steady daily sum that has the same present value."""
        rate = self.parameters.discount_rate
        present_days = present_value(YEAR_DAYS * np.sign(np.arange(self.years + 1.0)), rate)
        return {name: present_value(eur, rate) / present_days for name, eur in self.cash_flows_eur.items()}

    def kilogram_parts_eur(self) -> dict[str, float]:
        """What each payment adds to the cost of a kilogram under the contract, if there is any."""
        kg = self.contract_kg_per_day
        if not kg:
            return {}
        return {name: -eur / kg for name, eur in self.levelised_eur_per_day().items() if name != CONTRACT}

    def figures(self, has_whole_days: bool = True) -> dict[str, float | None]:
        """The `OWNER_FIGURES`. One without a meaning is None, as the yearly ones are without whole days."""
        rate, _ = self._internal_rate
        parts_eur = self.kilogram_parts_eur()
        yearly = {
            "owner_npv_eur": present_value(self.net_eur, self.parameters.discount_rate),
            "owner_irr_pct": None if rate is None else 100 * rate,
            "owner_hydrogen_cost_eur_per_kg": sum(parts_eur.values()) if parts_eur else None,
        }
        return {
            "hydrogen_served_pct": served_pct(self.day),
            **(yearly if has_whole_days else dict.fromkeys(yearly)),
            "others_saving_eur_per_day": self._others_saving_eur(),
            "penalties_avoided_eur_per_day": -sum(map(self._change, PENALTIES)) + 0.0,
        }

    @property
    def why_no_irr(self) -> str:
        """It is empty if there is one."""
        return self._internal_rate[1]

    @cached_property
    def _internal_rate(self) -> tuple[float | None, str]:
        if not any(self.invested_eur.values()):
            return None, "Nothing is invested."
        return internal_rate(self.net_eur)

    def _change(self, name: str) -> float:
        """What the plan adds to a figure of the day."""
        return self.day.get(name, 0.0) - self.baseline_day.get(name, 0.0)

    def _daily_payments_eur(self) -> dict[str, float]:
        payments = {name: -self._change(component) for name, component in COMPONENT_OF.items()}
        payments["connection_fee_eur"] -= self._change(OVERRUN_FEE)
        payments |= {name: self._change(name) for name in POWER_TRADE}
        if self.day["demand_kg"]:
            payments["hydrogen_sales_eur"] = self.day["sold_eur"]
            payments[CONTRACT] = self.day["delivered_at_sale_price_eur"]
        else:
            payments[CONTRACT] = self.day["sold_eur"]
        if self.parameters.hydrogen_contract_eur_per_kg is not None:
            payments[CONTRACT] = self.parameters.hydrogen_contract_eur_per_kg * self.contract_kg_per_day
        return payments

    def _others_saving_eur(self) -> float:
        """What everyone else gains in a day: the generation that is spared, less what they pay the owner."""
        spared_eur = -self._change("generation_cost") - self._change("emission_cost")
        paid_eur = sum(map(self._change, POWER_TRADE))
        return spared_eur - paid_eur + self._change("committed_sold_eur") + 0.0

    def _capital_payments(self) -> Iterator[tuple[str, int, float]]:
        """Yield the kind, the year and the sum of each purchase, and of what is left of it at the end."""
        for technology, eur in self.invested_eur.items():
            life_years = self.parameters.lifetime_years_of(technology)
            for bought in np.arange(0, self.years, life_years).tolist():
                kind = "replacement_eur" if bought else "investment_eur"
                yield from self._purchase(kind, eur, bought, life_years, bought + life_years)
                yield from self._new_stacks(technology, bought, bought + life_years)

    def _new_stacks(self, technology: str, bought: float, retired: float) -> Iterator[tuple[str, int, float]]:
        """Yield the payments for stacks within the life of one electrolyser, whose price has the first."""
        eur = self.parameters.stack_capex_eur_per_mw * self.electrolyser_mw.get(technology, 0.0)
        if not (eur and self.day["electrolysis_mwh"] > 0):
            return
        yearly_hours = YEAR_DAYS * self.day["electrolysis_mwh"] / sum(self.electrolyser_mw.values())
        life_years = self.parameters.stack_life_hours / yearly_hours
        # A stack that lasts as long as its electrolyser, to within a solver's rounding, is not replaced.
        last = min(retired, self.years) - 1e-4
        for renewed in np.arange(bought + life_years, last, life_years).tolist():
            worn_out = min(renewed + life_years, retired)
            yield from self._purchase("stack_eur", eur, renewed, life_years, worn_out)

    def _purchase(
        self, kind: str, eur: float, bought: float, life_years: float, retired: float
    ) -> Iterator[tuple[str, int, float]]:
        """Yield a purchase at the end of its year, and the share of its life that outlasts the project."""
        yield kind, math.ceil(round(bought, 4)), -eur
        if retired > self.years:
            yield "residual_value_eur", self.years, eur * (retired - self.years) / life_years


def served_pct(day: Day) -> float | None:
    """The share of the buyer's demand that is served. It is None if there is no buyer."""
    return percent(day["demand_kg"] - day["shortfall_kg"], day["demand_kg"])
