"""Ranks the settings of each study by their owner's cash, and says why the system ranks them otherwise."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from h2grid.common.gaps import SOLVER_NOISE
from h2grid.common.words import rounded
from h2grid.model.economics.owner import CAPITAL_PAYMENTS, CONTRACT, PENALTIES, OwnerAccount
from h2grid.model.technologies.connection import CONNECTION
from h2grid.model.technologies.hydrogen.market import SHORTFALL_COST
from h2grid.reporting.ranking import best_plan, shared_ranks
from h2grid.reporting.words import BY_HYDROGEN_COST, BY_NPV, one_line

OWNER_RANKING = ("owner_rank", "owner_ranked_by", "owner_rank_note")
ASKING_KEYS = ("hydrogen_contract_eur_per_kg", "project_years")


def rank_for_owner(summary: pd.DataFrame, accounts: Sequence[OwnerAccount | None]) -> pd.DataFrame:
    """The summary's columns `OWNER_RANKING`, given the account of each row.

    They are empty in a study that does not ask the owner's question.
    """
    columns = pd.DataFrame(dict(zip(OWNER_RANKING, (math.nan, "", ""), strict=True)), summary.index)
    for _, study in summary.groupby("study", sort=False):
        own = {k: account for k in study.index if (account := accounts[k])}
        if not any(map(_is_asked_for, own.values())):
            continue
        by = BY_HYDROGEN_COST if any(each.lacks_contract_price for each in own.values()) else BY_NPV
        best = _best_plans(study, by)
        # Solvers leave noise in the last digits, which should not part equal plans.
        scores = -best[by].round() if by == BY_NPV else best[by].round(4)
        noise_eur = SOLVER_NOISE * best.invested_eur.max() if by == BY_NPV else 0
        best = best.assign(owner_rank=shared_ranks(scores, noise_eur))
        columns.loc[study.index, "owner_ranked_by"] = by
        columns.loc[best.index, "owner_rank"] = best.owner_rank.astype(float)
        columns.loc[best.index, "owner_rank_note"] = [_note(best, k, own, by) for k in best.index]
    return columns


def _best_plans(study: pd.DataFrame, by: str) -> pd.DataFrame:
    """The plan that stands for each setting that the owner can rank.

    By the cost of a kilogram it is the system's choice, since a small budget may serve few kilograms cheaply.
    """
    of_the_system = study.dropna(subset=["setting_rank", by])
    if by == BY_HYDROGEN_COST:
        return of_the_system
    settings = study[study.setting.isin(of_the_system.setting)].groupby("setting", sort=False)
    return study.loc[[best_plan(rows, BY_NPV) for _, rows in settings]]


def _is_asked_for(account: OwnerAccount) -> bool:
    """Whether its setting has a buyer, or any key that only an owner would give."""
    parameters = account.parameters
    fields = type(parameters).model_fields
    keys = (*ASKING_KEYS, *CONNECTION.section.model_fields)
    gives_a_key = any(getattr(parameters, key) != fields[key].default for key in keys)
    return gives_a_key or parameters.may_build(CONNECTION.name) or account.day["demand_kg"] > 0


def _note(best: pd.DataFrame, k: int, accounts: Mapping[int, OwnerAccount], by: str) -> str:
    """Why the owner puts row `k` ahead of the system's best among those that it overtakes, if it does."""
    row = best.loc[k]
    overtaken = best[(best.setting_rank < row.setting_rank) & (best.owner_rank > row.owner_rank)]
    if overtaken.empty:
        return ""
    other = int(overtaken.setting_rank.idxmin())
    rival = best.loc[other]
    # At its own cost of a kilogram a plan breaks even, and each plan that it beats makes a loss.
    price_eur_per_kg = row[by] if by == BY_HYDROGEN_COST else None
    own_eur = _apart_eur(row, accounts[k], price_eur_per_kg)
    rival_eur = _apart_eur(rival, accounts[other], price_eur_per_kg)
    name = one_line(row.setting)
    rival_name = one_line(rival.setting)
    reason = _reason(rival_eur - own_eur, name, rival_name, by)
    return (
        f"The owner prefers {name} to {rival_name}, and the system does not. "
        f"The largest reason is that {reason}."
    )


def _apart_eur(row: pd.Series, account: OwnerAccount, price_eur_per_kg: float | None) -> pd.Series:
    """By cause, how much better a plan's day looks to the system than to its owner.

    The sum of all causes is minus the total cost, less the owner's levelised cash.
    """
    levelised = account.levelised_eur_per_day()
    if price_eur_per_kg is not None:
        levelised[CONTRACT] = price_eur_per_kg * account.contract_kg_per_day
    penalties_eur = sum(account.day.get(name, 0.0) for name in PENALTIES)
    shortfall_eur = account.day.get(SHORTFALL_COST, 0.0)
    baseline_penalties_eur = penalties_eur + row.penalties_avoided_eur_per_day
    # Without a buyer, the system counts the hydrogen under the contract as sold.
    sales_eur = 0.0 if account.day["demand_kg"] else account.day["sold_eur"]
    causes = {
        "others": row.others_saving_eur_per_day,
        "baseline": baseline_penalties_eur - row.baseline_cost_eur_per_day,
        "capital": -row.capital_cost_eur_per_day - sum(levelised[name] for name in CAPITAL_PAYMENTS),
        "penalties": shortfall_eur - penalties_eur,
        "shortfall": -shortfall_eur,
        "contract": sales_eur - levelised[CONTRACT],
    }
    return pd.Series(causes)


def _reason(apart_eur: pd.Series, name: str, rival: str, by: str) -> str:
    """The cause that most favours the rival in the system's account."""
    # A delivered kilogram spares the system a penalty and earns the owner a price, so these count as one.
    supply = apart_eur[["shortfall", "contract"]]
    weights = apart_eur.drop(supply.index)
    weights[supply.idxmax()] = supply.sum()
    cause = str(weights.idxmax())
    daily = f"{rounded(apart_eur[cause])} EUR a day"
    reasons = {
        "others": f"{rival} saves others {daily} more, as by relieving the grid or sparing their tax on CO2",
        "baseline": f"the grid of {rival} costs {daily} less with nothing built",
        "capital": f"{rival} costs its owner {daily} more in new stacks and in the timing of replacements",
        "penalties": f"{rival} spares the grid {daily} more in penalties that nobody earns, as on shed load",
        "shortfall": f"{name} has {daily} more in penalties on its shortfall, which are no part of its cash",
        "contract": f"{name} earns {daily} more under its contract, which the system does not count"
        if by == BY_NPV
        else f"{name} spreads its costs over more kilograms",
    }
    return reasons[cause]
