"""What a plan builds or does, in words. Only the best plan of a study reads as advice."""

import pandas as pd

from h2grid.reporting import words
from h2grid.reporting.energies import curtailed_mwh_per_day
from h2grid.reporting.ranking import has_duties, is_sound
from h2grid.reporting.results import Results
from h2grid.reporting.sentences.worth import gain_of_taps_eur
from h2grid.reporting.technologies import apart_from_connections, by_technology, in_words, is_counted
from h2grid.reporting.words import BY_NPV, money
from h2grid.store.records import Record
from h2grid.studies.study import spell

# As advice, and as a description.
TAP_WORDS = {
    "optimised": ("Regulate the voltage with the taps", "regulates the voltage with the taps"),
    "regulated": ("Let the taps hold their set points", "lets the taps hold their set points"),
}


def action(results: Results, row: pd.Series) -> list[str]:
    """Say what a row of the summary builds, for how much, and whether it moves the taps."""
    ratings = results.records[row.cell]["ratings"]
    plant = apart_from_connections(ratings)
    connections = words.connection_words(ratings)
    is_advice = _is_advice(results, row)
    moves_taps = _moves_taps(results, row)
    if row.invested_eur:
        what = _plant(plant) or f"only {connections}"
        sentences = [f"{'Build' if is_advice else 'This plan builds'} {what}, for {money(row.invested_eur)}."]
        if moves_taps:
            advice, description = TAP_WORDS[row.taps]
            sentences.append(f"{advice} too." if is_advice else f"It also {description}.")
    else:
        sentences = [_without_building(row, is_advice, moves_taps)]
    if connections and (plant or not row.invested_eur):
        sentences.append(f"{'The network then has' if row.meter == 'network' else 'It has'} {connections}.")
    if 0 < row.invested_eur < words.AT_LIMIT * row.budget_eur:
        sentences.append(f"The other {money(row.budget_eur - row.invested_eur)} of the budget stay unspent.")
    if row.from_smaller_budget == spell(True):
        sentences.append("This is the plan of a smaller budget, since no better one was found for this.")
    return sentences


def _is_advice(results: Results, row: pd.Series) -> bool:
    """Whether it is the best plan of its study, and loses no money without a reason."""
    best = results.ranked[row.study][0]
    if row.name != best.best.name or row.budget_eur == 0 or not is_sound(row):
        return False
    if not row.invested_eur:
        return True
    if row.owner_ranked_by == BY_NPV:
        return bool(row[BY_NPV] >= 0)
    return has_duties(best.setting.parameters) or _net_gain_eur(row) >= 0


def _net_gain_eur(row: pd.Series) -> float:
    """The daily net saving, with any weight on risk. Without a budget, the objective has the capital cost."""
    if not row.cvar_weight:
        return float(row.net_saving_eur_per_day)
    capital_eur = 0 if pd.isna(row.budget_eur) else row.capital_cost_eur_per_day
    return float(row.baseline_objective_eur_per_day - row.objective_eur_per_day - capital_eur)


def _moves_taps(results: Results, row: pd.Series) -> bool:
    """Whether the plan relies on moving taps. A network may have none that can move, or gain from it."""
    if gain_of_taps_eur(results, row):
        return True
    # Taps that gain nothing by themselves may still make room for what is built.
    if not row.invested_eur and results.with_fixed_taps(results.curve_of(row)):
        return False
    return row.taps != "fixed" and "tap_pos" in results.hourly(row.cell, "branches")


def _without_building(row: pd.Series, is_advice: bool, moves_taps: bool) -> str:
    if row.status == "time_limit" and row.budget_eur != 0:
        return "Time ran out before a plan was found that builds anything."
    if moves_taps:
        advice, description = TAP_WORDS[row.taps]
        if is_advice:
            return f"{advice}, and build nothing."
        return f"This plan {description}, and builds nothing."
    if row.budget_eur == 0:
        return "This plan builds nothing, since its budget is 0."
    if curtailed_mwh := curtailed_mwh_per_day(row):
        opening = "Build nothing, and curtail" if is_advice else "This plan builds nothing, and curtails"
        return f"{opening} {words.energy(curtailed_mwh)} a day."
    return "Build nothing." if is_advice else "This plan builds nothing."


def _plant(ratings: list[Record]) -> str:
    """Such as `2 MW (8 MWh) of battery at bus 3, and 1 circuit on line 10`."""
    at_buses = [rating for rating in ratings if not rating["branch"]]
    sizes = [
        f"{words.capacity_with_energy(own)} of {in_words(name)}"
        for name, own in by_technology(at_buses).items()
    ]
    parts = [f"{words.in_a_row(sizes)} at {words.buses_of(at_buses)}"] if sizes else []
    for name, own in by_technology([rating for rating in ratings if rating["branch"]]).items():
        size = words.capacity_in_units(own)
        parts.append(f"{size} {'on' if is_counted(name) else 'of added rating on'} {words.branches_of(own)}")
    return ", and ".join(parts)
