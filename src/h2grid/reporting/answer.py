"""The answer that a plan gives, in a few plain sentences, for the page and the terminal."""

from dataclasses import astuple, dataclass

import pandas as pd

from h2grid.common.findings import findings_in
from h2grid.common.words import counted
from h2grid.model.parameters import Parameters
from h2grid.reporting import words
from h2grid.reporting.energies import curtailed_mwh_per_day, requests_curtailed_pct, shed_mwh_per_day
from h2grid.reporting.gap_words import gap_sentence
from h2grid.reporting.ranking import SAME_BASELINE, is_sound
from h2grid.reporting.replay_words import replay_verdict
from h2grid.reporting.results import Results
from h2grid.reporting.standing import nothing_pays, standing
from h2grid.reporting.summary import yearly_account
from h2grid.reporting.technologies import apart_from_connections, by_technology, in_words, is_counted
from h2grid.reporting.words import BY_HYDROGEN_COST, BY_NPV, SERVED, amount, money
from h2grid.store.records import Record
from h2grid.studies.study import spell

# As advice, and as a description.
TAP_WORDS = {
    "optimised": ("Regulate the voltage with the taps", "regulates the voltage with the taps"),
    "regulated": ("Let the taps hold their set points", "lets the taps hold their set points"),
}


@dataclass(frozen=True)
class Answer:
    """Plain text. Each part but the doubts is one paragraph, which is empty if there is nothing to say."""

    doubts: list[str]
    """The findings of implausibility."""
    standing: str
    """Where the plan ranks in its study."""
    action: str
    """What to build or do."""
    worth: str
    """What that saves, or what it costs its owner."""
    gap: str
    replay: str

    @property
    def paragraphs(self) -> list[str]:
        """All that there is to say, in order."""
        doubts, *others = astuple(self)
        return [*(f"In doubt: {doubt}" for doubt in doubts), *filter(None, others)]


def answer(results: Results, row: pd.Series) -> Answer:
    """The answer of one row of the summary, such as `results.featured.best`."""
    parameters = results.curve_of(row).setting.parameters
    rank = [nothing_pays(results, row.study), *standing(results, row)]
    worth = [*_worth_of_taps(results, row), *_worth(results, row, parameters), *_requests(row, parameters)]
    worth += _risk(results, row)
    if row.hydrogen_served_min_pct and row.net_saving_eur_per_day < 0:
        worth.append("Building nothing costs the whole system less, but does not keep the promise.")
    replayed = replay_verdict(results, results.replay, row) if results.replay else []
    return Answer(
        doubts=list(findings_in(row.to_dict()).values()),
        standing=" ".join(filter(None, rank)),
        action=" ".join(_action(results, row, parameters)),
        worth=" ".join(worth),
        gap="" if row.budget_eur == 0 else gap_sentence(row, parameters),
        replay=" ".join(replayed),
    )


def _action(results: Results, row: pd.Series, parameters: Parameters) -> list[str]:
    ratings = results.records[row.cell]["ratings"]
    plant = apart_from_connections(ratings)
    connections = words.connection_words(ratings)
    is_advice = _is_advice(results, row, parameters)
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


def _is_advice(results: Results, row: pd.Series, parameters: Parameters) -> bool:
    """Only the best plan of a study may read as advice, and not if it loses money for no reason."""
    is_best = row.name == results.ranked[row.study][0].best.name and row.budget_eur != 0
    has_a_reason = parameters.required or parameters.hydrogen_served_min_pct or parameters.cvar_weight
    pays = not row.invested_eur or row.net_saving_eur_per_day >= 0
    return bool(is_best and is_sound(row) and (pays or has_a_reason))


def _without_building(row: pd.Series, is_advice: bool, moves_taps: bool) -> str:
    if row.status == "time_limit" and row.budget_eur != 0:
        return "Time ran out before a plan was found that builds anything."
    if moves_taps:
        advice, description = TAP_WORDS[row.taps]
        return (
            f"{advice}, and build nothing." if is_advice else f"This plan {description}, and builds nothing."
        )
    if row.budget_eur == 0:
        return "This plan builds nothing, since its budget is 0."
    if curtailed_mwh := curtailed_mwh_per_day(row):
        action = "Build nothing, and curtail" if is_advice else "This plan builds nothing, and curtails"
        return f"{action} {words.energy(curtailed_mwh)} a day."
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


def _moves_taps(results: Results, row: pd.Series) -> bool:
    """A network may have no tap changer that can move."""
    if row.taps == "fixed":
        return False
    fixed = results.with_fixed_taps(results.curve_of(row))
    return (
        bool(_gain_of_taps_eur(results, row)) if fixed else "tap_pos" in results.hourly(row.cell, "branches")
    )


def _gain_of_taps_eur(results: Results, row: pd.Series) -> float:
    """What moving the taps takes off the daily cost with nothing built, if the study shows that."""
    fixed = results.with_fixed_taps(results.curve_of(row))
    gain_eur = fixed.best.baseline_cost_eur_per_day - row.baseline_cost_eur_per_day if fixed else 0.0
    return gain_eur if abs(gain_eur) > SAME_BASELINE * abs(row.baseline_cost_eur_per_day) else 0.0


def _worth_of_taps(results: Results, row: pd.Series) -> list[str]:
    if not (gain_eur := _gain_of_taps_eur(results, row)):
        return []
    change = (
        f"{'lowers' if gain_eur > 0 else 'raises'} the operating cost by {amount(abs(gain_eur))} EUR a day"
    )
    fixed_eur = row.baseline_cost_eur_per_day + gain_eur
    return [f"Moving the taps {change}, from {amount(fixed_eur)} to {amount(row.baseline_cost_eur_per_day)}."]


def _worth(results: Results, row: pd.Series, parameters: Parameters) -> list[str]:
    has_taps = bool(_gain_of_taps_eur(results, row))
    if not row.invested_eur:
        return (
            [] if has_taps else [f"The network then costs {amount(row.cost_eur_per_day)} EUR a day to run."]
        )
    if row.owner_ranked_by and (account := yearly_account(parameters, results.records[row.cell])):
        sentences = []
        if pd.notna(row[BY_HYDROGEN_COST]):
            sentences.append(f"The hydrogen costs its owner {words.per_kg(row[BY_HYDROGEN_COST])}.")
        if pd.notna(row[SERVED]):
            sentences.append(f"The buyer gets {amount(row[SERVED])}% of its demand.")
        if not account.lacks_contract_price:
            verdict = "pays" if row[BY_NPV] >= 0 else "does not pay"
            npv = f"{money(row[BY_NPV])} over {counted(account.years, 'year')}"
            sentences.append(f"The plan {verdict} its owner, with an NPV of {npv}.")
        return sentences
    return _worth_to_the_system(row, "What it builds" if has_taps else "It")


def _worth_to_the_system(row: pd.Series, subject: str) -> list[str]:
    change = f"{'saves' if row.saving_eur_per_day >= 0 else 'adds'} {amount(abs(row.saving_eur_per_day))}"
    capital = f"its capital cost of {amount(row.capital_cost_eur_per_day)}"
    net = amount(abs(row.net_saving_eur_per_day))
    if row.net_saving_eur_per_day >= 0:
        verdict = f"That covers {capital}, and leaves a net saving of {net} EUR a day."
    else:
        verdict = f"That does not cover {capital}, and falls short by {net} EUR a day."
    return [f"{subject} {change} EUR a day in {'expected ' * bool(row.cvar_weight)}operating cost.", verdict]


def _risk(results: Results, row: pd.Series) -> list[str]:
    """If any setting of its study weighs risk, all of them give their CVaR."""
    if not any(curve.setting.parameters.cvar_weight for curve in results.studies[row.study]):
        return []
    periods = "years" if results.is_in_order(results.curve_of(row)) else "days"
    tail = f"the mean cost of the costliest {100 - 100 * row.cvar_level:g}% of {periods}"
    return [
        f"The expected cost is {amount(row.cost_eur_per_day)} EUR a day.",
        f"The CVaR, {tail}, is {amount(row.cvar_eur_per_day)} EUR a day.",
    ]


def _requests(row: pd.Series, parameters: Parameters) -> list[str]:
    """What becomes of the committed projects. Shed load cannot be told apart by whose it is."""
    if not parameters.committed:
        return []
    shed_mwh = shed_mwh_per_day(row)
    shed = f"{words.energy(shed_mwh)} of load are shed a day" if shed_mwh else "no load is shed"
    curtailed_pct = requests_curtailed_pct(row)
    if curtailed_pct is None:
        return [f"With the committed projects, {shed}."]
    share = words.percent(curtailed_pct) if curtailed_pct else "none"
    return [f"Of the committed plants' energy, {share} is curtailed, and {shed}."]
