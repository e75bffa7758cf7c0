"""Ranks the settings of each study by total cost, and finds those whose baseline differs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from h2grid.common.findings import BROKEN_PROMISE, UNSOUND
from h2grid.common.gaps import SOLVER_NOISE
from h2grid.model.idle_keys import idle_parameters
from h2grid.model.parameters import Parameters
from h2grid.reporting.words import SERVED
from h2grid.studies.study import Setting, spell

CENT_EUR = 0.01
# As a share. It leaves a margin, since each baseline comes from a solve of its own.
SAME_BASELINE = 10 * SOLVER_NOISE
GRID_OPTIONS = {"taps", "tap_changers", "reinforcement"}


def rank_settings(summary: pd.DataFrame, settings: Sequence[Setting]) -> pd.DataFrame:
    """The summary's columns `setting_rank` and `baseline_differs`, given the setting of each row.

    Only a setting's best plan has a rank, and only if it is sound.
    """
    columns = pd.DataFrame({"setting_rank": math.nan, "baseline_differs": ""}, summary.index)
    for _, study in summary.groupby("study", sort=False):
        best = study.loc[[best_plan(rows) for _, rows in study.groupby("setting", sort=False)]]
        sound_eur = best.total_cost_eur_per_day.where(is_sound(best))
        noise_eur = SOLVER_NOISE * best.baseline_cost_eur_per_day.abs().min()
        columns.loc[best.index, "setting_rank"] = shared_ranks(sound_eur.round(2), noise_eur)
        baselines_eur = best.set_index("setting").baseline_cost_eur_per_day
        differs = _differ_from_the_usual(_at_the_same_taps(baselines_eur, [settings[k] for k in best.index]))
        columns.loc[study.index, "baseline_differs"] = study.setting.map(differs).map(spell)
    return columns


def ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """The best plan of each setting among these rows of the summary, by study and then the cheapest first."""
    studies = rows.groupby("study", sort=False)
    by_rank = pd.concat([study.sort_values("setting_rank", kind="stable") for _, study in studies])
    return by_rank.dropna(subset="setting_rank")


def without_rank(rows: pd.DataFrame) -> list[str]:
    """The labels of the settings among these rows of the summary that have no sound plan."""
    ranks = rows.groupby(["study", "setting"], sort=False).setting_rank.count()
    return [label for _, label in ranks.index[ranks == 0]]


def has_other_baseline(rows: pd.DataFrame) -> pd.Series:
    """Whether each of these rows of the summary is of a setting whose baseline differs."""
    return rows.baseline_differs == spell(True)


def rank_column(best: pd.Series) -> str:
    """The column by which the report ranks a study's settings, given the row of its best plan."""
    return "owner_rank" if pd.notna(best.owner_rank) else "setting_rank"


def best_plan(rows: pd.DataFrame, gain: str = "net_saving_eur_per_day") -> int:
    """Of a setting's rows that build anything, that with the most in the column `gain`, even if negative.

    If any of its plans is sound, only those count. If none is, and it has a promise, those that serve most.
    """
    if is_sound(rows).any():
        rows = rows[is_sound(rows)]
    elif rows.hydrogen_served_min_pct.any():
        served_pct = shown_served_pct(rows)
        rows = rows[served_pct == served_pct.max()]
    building = rows[rows.invested_eur > 0]
    return int(building[gain].idxmax() if len(building) else rows.index[-1])


def shown_served_pct(rows: pd.DataFrame) -> pd.Series:
    """The share of the buyer's demand that each plan serves, as it is printed. It is 0 without a buyer."""
    return rows[SERVED].astype(float).fillna(0).round(1)


def has_duties(parameters: Parameters) -> bool:
    """Whether a plan must build required rows or keep a promise, even at a loss."""
    return bool(parameters.required or parameters.hydrogen_served_min_pct)


def is_sound(rows: pd.DataFrame | pd.Series) -> Any:
    """Whether each plan keeps the network's limits and its promise. Budget 0 is exempt, and so keeps none."""
    is_exempt = (rows.budget_eur == 0) & (rows.hydrogen_served_min_pct > 0)
    return (rows[UNSOUND] == "") & (rows[BROKEN_PROMISE] == "") & np.logical_not(is_exempt)


def is_same_baseline(one_eur: Any, other_eur: Any) -> Any:
    """Whether two daily costs with nothing built agree, or each pair of two arrays."""
    return np.isclose(one_eur, other_eur, rtol=SAME_BASELINE, atol=CENT_EUR)


def grid_question(setting: Setting) -> str:
    """A key that is the same for settings whose grids differ, with nothing built, in their taps at most."""
    own = setting.parameters
    return f"{own.model_dump_json(exclude=idle_parameters(own, 0) | GRID_OPTIONS)} {setting.inputs_changed}"


def shared_ranks(costs_eur: pd.Series, noise_eur: float) -> pd.Series:
    """Each cost's rank. Those that differ only by the solver's noise share one."""
    return costs_eur.map(lambda own_eur: 1.0 + (costs_eur < own_eur - noise_eur).sum(), na_action="ignore")


def _at_the_same_taps(baselines_eur: pd.Series, settings: Sequence[Setting]) -> pd.Series:
    """The baselines, with one for settings that differ in their taps alone.

    Moving taps changes the cost with nothing built, but is an option to be weighed like any other.
    """
    firsts: dict[str, int] = {}
    places = []
    for place, setting in enumerate(settings):
        own = setting.parameters
        first = firsts.setdefault(grid_question(setting), place)
        other = settings[first].parameters
        has_same_taps = (own.taps, own.tap_changers) == (other.taps, other.tap_changers)
        places.append(place if has_same_taps else first)
    return baselines_eur.iloc[places].set_axis(baselines_eur.index)


def _differ_from_the_usual(baselines_eur: pd.Series) -> pd.Series:
    """Whether each baseline is not the most common one. If no single one is most common, all differ."""
    values = baselines_eur.to_numpy()
    agree = is_same_baseline(values[:, None], values)
    peers = agree.sum(axis=1)
    is_usual = agree[peers.argmax()]
    is_tied = (peers[~is_usual] == peers.max()).any()
    return pd.Series(~is_usual | is_tied, baselines_eur.index)
