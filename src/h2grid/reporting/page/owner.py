"""What the page shows of an owner's account: its cash flows, and the parts of a kilogram's cost."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.ticker import MaxNLocator

from h2grid.common.arrays import Floats
from h2grid.model.economics.owner import CAPITAL_PAYMENTS, CONTRACT, OwnerAccount
from h2grid.reporting.technologies import TECHNOLOGIES
from h2grid.reporting.words import heading, money_unit

# Any other payment goes by its own name.
PAYMENT_WORDS = {
    "import_eur": "Power bought",
    "export_eur": "Power sold",
    "fuel_eur": "Running the site's generators",
    "hydrogen_sales_eur": "Hydrogen sold on the market",
    CONTRACT: "Hydrogen under the contract",
}
# Less is what an interior-point solver leaves of a zero, as a share of the largest payment.
TRACE_SHARE = 1e-5
MOST_TICKS = 6


@dataclass(frozen=True, eq=False)
class CashChart:
    """Yearly sums, in `unit`. Each kind of bar is stacked on those before it that have the same sign."""

    unit: str
    bars: dict[str, tuple[Floats, Floats]]
    """By kind, the bottom and the top in each year."""
    net: Floats
    discounted: Floats
    """The present value of all years so far, which ends at the NPV."""
    ticks: Floats
    year_ticks: list[int]

    def from_top_pct(self, value: float) -> float:
        """Where a sum lies on the chart."""
        return round(100 * float((self.ticks[-1] - value) / (self.ticks[-1] - self.ticks[0])), 2)

    def from_left_pct(self, year: float) -> float:
        """Where the middle of a year's bar lies on the chart."""
        return round(100 * (year + 0.5) / len(self.net), 2)


def cash_chart(account: OwnerAccount) -> CashChart:
    """Lay out an account's costs, income and capital by year."""
    flows_eur = account.cash_flows_eur
    running_eur = np.array([eur for name, eur in flows_eur.items() if name not in CAPITAL_PAYMENTS])
    kinds_eur = {
        "income": running_eur.clip(min=0).sum(axis=0),
        "costs": running_eur.clip(max=0).sum(axis=0),
        "capital": np.sum([flows_eur[name] for name in CAPITAL_PAYMENTS], axis=0),
    }
    unit, per_eur = money_unit(np.abs(list(kinds_eur.values())).max())
    years = np.arange(account.years + 1)
    lowest = np.zeros(len(years))
    highest = np.zeros(len(years))
    bars = {}
    for kind, eur in kinds_eur.items():
        start = np.where(eur < 0, lowest, highest)
        end = start + per_eur * eur
        bars[kind] = np.minimum(start, end), np.maximum(start, end)
        lowest = np.minimum(lowest, end)
        highest = np.maximum(highest, end)
    net = per_eur * account.net_eur
    discounted = np.cumsum(net / (1 + account.parameters.discount_rate) ** years)
    ends = np.r_[lowest, highest, discounted]
    ticks = MaxNLocator(MOST_TICKS, steps=[1, 2, 5, 10]).tick_values(ends.min(), ends.max())
    year_ticks = MaxNLocator(MOST_TICKS, steps=[1, 2, 5, 10], integer=True).tick_values(0, account.years)
    shown_years = [int(year) for year in year_ticks if 0 <= year <= account.years]
    return CashChart(unit, bars, net, discounted, np.asarray(ticks), shown_years)


def yearly_payments_eur(account: OwnerAccount) -> dict[str, float]:
    """What comes back in every year, by its name in words."""
    return _running({name: float(eur[1]) for name, eur in account.cash_flows_eur.items()})


def kilogram_parts_eur(account: OwnerAccount) -> dict[str, float]:
    """The parts of a kilogram's cost, by their names in words. Each technology's capital comes first."""
    parts_eur = account.kilogram_parts_eur()
    if not parts_eur:
        return {}
    capital_eur = {}
    for technology in TECHNOLOGIES:
        if invested_eur := account.invested_eur.get(technology):
            own_eur = replace(account, invested_eur={technology: invested_eur}).kilogram_parts_eur()
            stacks = " and new stacks" if own_eur["stack_eur"] else ""
            capital_eur[heading(technology) + stacks] = sum(own_eur[name] for name in CAPITAL_PAYMENTS)
    return capital_eur | _running(parts_eur)


def _running(payments_eur: dict[str, float]) -> dict[str, float]:
    """Those that are no capital and more than a trace, by their names in words."""
    least_eur = TRACE_SHARE * max(map(abs, payments_eur.values()))
    return {
        PAYMENT_WORDS.get(name) or heading(name.removesuffix("_eur")): eur
        for name, eur in payments_eur.items()
        if name not in CAPITAL_PAYMENTS and abs(eur) > least_eur
    }
