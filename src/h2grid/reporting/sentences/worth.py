"""What a plan saves the system or costs its owner, in words."""

import pandas as pd

from h2grid.common.findings import BROKEN_PROMISE
from h2grid.common.words import counted
from h2grid.model.economics.owner import OwnerAccount
from h2grid.reporting import words
from h2grid.reporting.energies import curtailed_mwh_per_day, requests_curtailed_pct, shed_mwh_per_day
from h2grid.reporting.ranking import is_same_baseline, is_sound
from h2grid.reporting.results import Results
from h2grid.reporting.summary import yearly_account
from h2grid.reporting.words import BY_HYDROGEN_COST, BY_NPV, SERVED, amount, money

LEAST_EUR_PER_KG = 0.01


def worth(results: Results, row: pd.Series) -> list[str]:
    """Say what a row of the summary is worth, to its owner if the study asks for that."""
    parameters = results.curve_of(row).setting.parameters
    account = yearly_account(parameters, results.records[row.cell]) if row.owner_ranked_by else None
    gain_eur = gain_of_taps_eur(results, row)
    sentences = [_of_the_taps(row, gain_eur)] if gain_eur else []
    if row.invested_eur and account:
        sentences += _to_the_owner(row, account)
    elif row.invested_eur:
        sentences += _to_the_system(row, "What it builds" if gain_eur else "It")
    elif not gain_eur:
        sentences.append(f"The network then costs {amount(row.cost_eur_per_day)} EUR a day to run.")
    if row.hydrogen_served_min_pct and not row[BROKEN_PROMISE] and row.net_saving_eur_per_day < 0:
        sentences.append("Building nothing costs the whole system less, but does not keep the promise.")
    if parameters.committed:
        sentences.append(_of_the_requests(row))
    if results.weighs_risk(row.study):
        sentences += _risk(row, "years" if results.is_in_order(results.curve_of(row)) else "days")
    return sentences


def gain_of_taps_eur(results: Results, row: pd.Series) -> float:
    """What moving the taps takes off the daily cost with nothing built. It is 0 unless the study shows it."""
    fixed = results.with_fixed_taps(results.curve_of(row))
    if not fixed or is_same_baseline(fixed.best.baseline_cost_eur_per_day, row.baseline_cost_eur_per_day):
        return 0.0
    return float(fixed.best.baseline_cost_eur_per_day - row.baseline_cost_eur_per_day)


def tap_change(gain_eur: float) -> str:
    """Such as `lowers the operating cost by 80.0 EUR a day`."""
    return f"{'lowers' if gain_eur > 0 else 'raises'} the operating cost by {amount(abs(gain_eur))} EUR a day"


def _of_the_taps(row: pd.Series, gain_eur: float) -> str:
    moving_eur = row.baseline_cost_eur_per_day
    costs = f"from {amount(moving_eur + gain_eur)} to {amount(moving_eur)}"
    return f"Moving the taps {tap_change(gain_eur)}, {costs}."


def _to_the_owner(row: pd.Series, account: OwnerAccount) -> list[str]:
    sentences = []
    if pd.notna(row[BY_HYDROGEN_COST]):
        sentences.append(f"The hydrogen costs its owner {words.per_kg(row[BY_HYDROGEN_COST])}.")
        sentences += _from_power_sales(account, row[BY_HYDROGEN_COST])
    if pd.notna(row[SERVED]):
        sentences.append(f"The buyer gets {amount(row[SERVED])}% of its demand.")
    if not account.lacks_contract_price:
        verdict = "pays" if row[BY_NPV] >= 0 else "does not pay"
        npv = f"{money(row[BY_NPV])} over {counted(account.years, 'year')}"
        sentences.append(f"The plan {verdict} its owner, with an NPV of {npv}.")
    return sentences


def _from_power_sales(account: OwnerAccount, cost_eur_per_kg: float) -> list[str]:
    """Say how much of a kilogram's cost the surplus power pays, since that can make it look too cheap."""
    sales_eur_per_kg = -account.kilogram_parts_eur().get("export_eur", 0.0)
    if sales_eur_per_kg < LEAST_EUR_PER_KG:
        return []
    sentences = [f"That is after {words.per_kg(sales_eur_per_kg)} from selling surplus power."]
    if cost_eur_per_kg < 0:
        sentences.append(f"Before those sales it costs {words.per_kg(cost_eur_per_kg + sales_eur_per_kg)}.")
    return sentences


def _to_the_system(row: pd.Series, subject: str) -> list[str]:
    change = f"{'saves' if row.saving_eur_per_day >= 0 else 'adds'} {amount(abs(row.saving_eur_per_day))}"
    cost = "expected operating cost" if row.cvar_weight else "operating cost"
    capital = f"its capital cost of {amount(row.capital_cost_eur_per_day)}"
    net = amount(abs(row.net_saving_eur_per_day))
    if row.net_saving_eur_per_day >= 0:
        verdict = f"That covers {capital}, and leaves a net saving of {net} EUR a day."
    else:
        verdict = f"That does not cover {capital}, and falls short by {net} EUR a day."
    return [f"{subject} {change} EUR a day in {cost}.", verdict]


def _of_the_requests(row: pd.Series) -> str:
    """What becomes of the committed projects. Shed load cannot be told apart by whose it is."""
    shed_mwh = shed_mwh_per_day(row)
    shed = f"{words.energy(shed_mwh)} of load are shed a day" if shed_mwh else "no load is shed"
    is_as_it_is = not row.invested_eur and row.taps == "fixed"
    if is_as_it_is and is_sound(row) and not shed_mwh and not curtailed_mwh_per_day(row):
        return "The committed projects fit the network as it is: no planned hour curtails or sheds anything."
    curtailed_pct = requests_curtailed_pct(row)
    if curtailed_pct is None:
        return f"With the committed projects, {shed}."
    share = words.percent(curtailed_pct) if curtailed_pct else "none"
    return f"Of the committed plants' energy, {share} is curtailed, and {shed}."


def _risk(row: pd.Series, periods: str) -> list[str]:
    tail = f"the mean cost of the costliest {100 - 100 * row.cvar_level:g}% of {periods}"
    return [
        f"The expected cost is {amount(row.cost_eur_per_day)} EUR a day.",
        f"The CVaR, {tail}, is {amount(row.cvar_eur_per_day)} EUR a day.",
    ]
