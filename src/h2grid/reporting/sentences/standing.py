"""Where a plan stands among those of its study, in words."""

import math

import pandas as pd

from h2grid.model.economics.owner import OwnerAccount
from h2grid.reporting.ranking import has_duties, is_same_baseline, is_sound
from h2grid.reporting.results import Results
from h2grid.reporting.summary import yearly_account
from h2grid.reporting.technologies import offers_anything
from h2grid.reporting.words import (
    BY_HYDROGEN_COST,
    BY_NPV,
    NO_SOUND_PLAN,
    SERVED,
    amount,
    budget_words,
    built,
    money,
    named,
    per_kg,
    quoted,
)

TOTAL_COST = "total_cost_eur_per_day"
MEASURES = {
    TOTAL_COST: "total cost",
    BY_NPV: "the owner's NPV",
    BY_HYDROGEN_COST: "what a kilogram costs its owner",
}
RANKS = {TOTAL_COST: "setting_rank", BY_NPV: "owner_rank", BY_HYDROGEN_COST: "owner_rank"}


def standing(results: Results, row: pd.Series) -> list[str]:
    """Say how a row of the summary ranks in its study, and by how much it leads or trails."""
    first, *others = (curve.best for curve in results.ranked[row.study])
    curve = results.curve_of(row)
    by = first.owner_ranked_by if pd.notna(first.owner_rank) else TOTAL_COST
    rank = RANKS[by]
    if curve.rows.setting_rank.isna().all():
        no_rank = f"The setting {quoted(row.setting)} has no rank, since {NO_SOUND_PLAN}."
        return [no_rank, *(_serves_most(row, others) if row.name == first.name else [])]
    if row.name != curve.best.name:
        return _beside_the_best_budget(results, row, first, by)
    if not others:
        return _among_budgets(results, row, by)
    if pd.isna(row[rank]):
        return [f"The setting {quoted(row.setting)} delivers no hydrogen, so the owner gives it no rank."]
    settings = f"{1 + len(others)} settings"
    if results.is_a_tie(row.study):
        return [f"The {settings} tie, by {MEASURES[by]}. This is the plan of {quoted(row.setting)}."]
    among = f"of {settings}, by {MEASURES[by]}"
    if row.name == first.name:
        rivals = [each for each in others if pd.notna(each[rank])]
        return [f"{quoted(row.setting)} is the best {among}.", *_lead(results, row, rivals, by)]
    return [f"{quoted(row.setting)} ranks {row[rank]:.0f} {among}.", *_deficit(results, row, first, by)]


def nothing_pays(results: Results, study: str) -> str:
    """Say so if no plan of a study is worth its capital cost. Otherwise it is empty."""
    rows = results.summary[results.summary.study == study]
    settings = [curve.setting.parameters for curve in results.studies[study]]
    may_build = (rows.budget_eur != 0).any() and any(map(offers_anything, settings))
    has_other_aims = any(has_duties(each) or each.cvar_weight for each in settings)
    if not may_build or has_other_aims or not is_sound(rows).all():
        return ""
    building = rows[rows.invested_eur > 0]
    if (building.owner_ranked_by == BY_NPV).any():
        is_a_loss = (building[BY_NPV] < 0).all()
        return "No plan of this study pays its owner, since each has a negative NPV." if is_a_loss else ""
    if (building.net_saving_eur_per_day > 0).any():
        return ""
    if (rows.status == "time_limit").any():
        return "No plan was found that pays, but time ran out. Raise solver.time_limit_s."
    return "Building does not pay in this study: no plan was found that saves more than its capital cost."


def _serves_most(row: pd.Series, others: list[pd.Series]) -> list[str]:
    """Say why a plan comes first in a study where no setting has a rank."""
    if not others or pd.isna(row[SERVED]) or pd.isna(others[0][SERVED]):
        return []
    rival = others[0]
    shares = f"{amount(row[SERVED])}% of its demand, against {amount(rival[SERVED])}%"
    return [
        "No other setting has one either, and none serves the buyer more.",
        f"The buyer gets {shares} with the next, {quoted(rival.setting)}.",
    ]


def _is_like_for_like(results: Results, row: pd.Series, other: pd.Series) -> bool:
    """Whether two rows start from the same grid. Moving its taps is an option like any other."""
    is_same_grid = results.curve_of(row).grid == results.curve_of(other).grid
    has_other_taps = (row.taps, row.tap_changers) != (other.taps, other.tap_changers)
    baselines_eur = row.baseline_cost_eur_per_day, other.baseline_cost_eur_per_day
    return bool(is_same_baseline(*baselines_eur) or (is_same_grid and has_other_taps))


def _among_budgets(results: Results, row: pd.Series, by: str) -> list[str]:
    """Say which budget is best, for the best plan of a study's only setting."""
    budgets = len(results.config.budgets_eur)
    gain_eur = row[BY_NPV] if by == BY_NPV else row.net_saving_eur_per_day
    if budgets == 1 or not row.invested_eur or gain_eur <= 0:
        return []
    merit = "gives its owner the highest NPV" if by == BY_NPV else "has the largest net saving"
    return [f"Of {budgets} budgets, the plan {_for_budget(row)} {merit}."]


def _beside_the_best_budget(results: Results, row: pd.Series, first: pd.Series, by: str) -> list[str]:
    """Say which plan stands for the setting instead, and how this one compares with the study's `first`."""
    own_best = results.curve_of(row).best
    is_first = own_best.name == first.name
    place = own_best[RANKS[by]]
    rank = "is judged by" if is_first or pd.isna(place) else f"ranks {place:.0f} with"
    sentences = [f"This setting {rank} its plan {_for_budget(own_best)}."]
    if pd.notna(row[by]) and is_sound(row):
        name = "that one" if is_first else f"the best plan of {quoted(first.setting)}"
        sentences.append(_difference(row, first, by, name, "the plan shown"))
        sentences += _unlike(results, row, first, by)
    return sentences


def _lead(results: Results, row: pd.Series, rivals: list[pd.Series], by: str) -> list[str]:
    """How far the best setting is ahead of the next that has another plan, and what could change that."""
    same = [rival.setting for rival in rivals if _is_the_same(results, row, rival, by)]
    others = [rival for rival in rivals if rival.setting not in same]
    sentences = []
    if others:
        sentences.append(_difference(row, others[0], by, f"the next, {quoted(others[0].setting)}"))
        sentences += _unlike(results, row, others[0], by)
    if same:
        sentences.append(f"The same plan comes out of {named(list(map(quoted, same)))}.")
    behind = [rival for rival in others if not _is_tied(row, rival, by)]
    if close := [rival.setting for rival in behind if _could_overtake(results, rival, row, by)]:
        names = named(list(map(quoted, close)))
        sentences.append(f"Its lead is smaller than the gap of {names}, so a better plan there could win.")
    return sentences


def _deficit(results: Results, row: pd.Series, first: pd.Series, by: str) -> list[str]:
    """How far a setting is behind the best."""
    name = f"the best, {quoted(first.setting)}"
    if _is_the_same(results, row, first, by):
        return [f"It has the same plan as {name}."]
    sentences = [_difference(row, first, by, name)]
    if not _is_tied(row, first, by) and _could_overtake(results, row, first, by):
        sentences.append("That is less than its gap, so a better plan here could win.")
    return sentences + _unlike(results, row, first, by)


def _difference(row: pd.Series, other: pd.Series, by: str, name: str, subject: str = "it") -> str:
    """Say how a row compares with the `other`, which goes by this `name`."""
    change = row[by] - other[by]
    in_words = {TOTAL_COST: amount, BY_NPV: money, BY_HYDROGEN_COST: per_kg}[by]
    size = in_words(abs(change))
    if size == in_words(0) or _is_tied(row, other, by):
        return f"{subject.capitalize()} ties with {name}."
    if by == BY_NPV:
        return f"{subject.capitalize()} has an NPV {size} {'higher' if change > 0 else 'lower'} than {name}."
    more = "more" if change > 0 else "less"
    if by == BY_HYDROGEN_COST:
        return f"{subject.capitalize()} costs {size} {more} than {name}."
    return f"In total {subject} costs {size} EUR a day {more} than {name}."


def _is_tied(row: pd.Series, other: pd.Series, by: str) -> bool:
    return bool(row[RANKS[by]] == other[RANKS[by]])


def _unlike(results: Results, row: pd.Series, other: pd.Series, by: str) -> list[str]:
    """A warning, if two total costs answer different questions. That does not concern an owner's cash."""
    if by != TOTAL_COST or _is_like_for_like(results, row, other):
        return []
    costs = f"{amount(row.baseline_cost_eur_per_day)} and {amount(other.baseline_cost_eur_per_day)}"
    return [f"The two are not like for like: with nothing built, they cost {costs} EUR a day."]


def _is_the_same(results: Results, row: pd.Series, other: pd.Series, by: str) -> bool:
    """Whether a reader could not tell two plans apart."""
    # On a large grid, all that the taps gain can be a tiny share of the cost.
    if row.taps != other.taps and not _is_tied(row, other, by):
        return False
    is_as_good = all(math.isclose(row[name], other[name], rel_tol=1e-4) for name in (TOTAL_COST, by))
    return is_as_good and _looks(results, row) == _looks(results, other)


def _looks(results: Results, row: pd.Series) -> tuple[object, ...]:
    """A plan's sizes as they are printed, and its places."""
    ratings = results.records[row.cell]["ratings"]
    return built(ratings), {(each["technology"], each["bus"], each["branch"]) for each in ratings}


def _could_overtake(results: Results, behind: pd.Series, ahead: pd.Series, by: str) -> bool:
    """Whether the gap of the plan that is behind exceeds the difference, as a daily sum."""
    if by == TOTAL_COST:
        deficit_eur = behind[by] - ahead[by]
    elif by == BY_HYDROGEN_COST:
        deficit_eur = (behind[by] - ahead[by]) * _account(results, behind).contract_kg_per_day
    else:
        deficit_eur = _daily_cash_eur(results, ahead) - _daily_cash_eur(results, behind)
    return bool(pd.notna(behind.gap_eur_per_day) and behind.gap_eur_per_day > deficit_eur)


def _daily_cash_eur(results: Results, row: pd.Series) -> float:
    return sum(_account(results, row).levelised_eur_per_day().values())


def _account(results: Results, row: pd.Series) -> OwnerAccount:
    """The account of a row that the owner ranks."""
    account = yearly_account(results.curve_of(row).setting.parameters, results.records[row.cell])
    assert account
    return account


def _for_budget(row: pd.Series) -> str:
    return "with no budget" if pd.isna(row.budget_eur) else f"for {budget_words(row.budget_eur)}"
