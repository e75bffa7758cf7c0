"""Ranks the settings of each study by total cost, and finds those whose baseline differs."""

import math

import numpy as np
import pandas as pd

from h2grid.common.gaps import SOLVER_NOISE
from h2grid.studies.study import spell

CENT_EUR = 0.01
# As a share. It leaves a margin, since each baseline comes from a solve of its own.
SAME_BASELINE = 10 * SOLVER_NOISE


def rank_settings(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary's columns `setting_rank` and `baseline_differs`. Only a setting's best plan has a rank."""
    columns = pd.DataFrame({"setting_rank": math.nan, "baseline_differs": ""}, summary.index)
    for _, study in summary.groupby("study", sort=False):
        best = study.loc[[_best_plan(rows) for _, rows in study.groupby("setting", sort=False)]]
        columns.loc[best.index, "setting_rank"] = best.total_cost_eur_per_day.round(2).rank(method="min")
        differs = _differ_from_the_usual(best.set_index("setting").baseline_cost_eur_per_day)
        columns.loc[study.index, "baseline_differs"] = study.setting.map(differs).map(spell)
    return columns


def ranked(rows: pd.DataFrame) -> pd.DataFrame:
    """The best plan of each setting among these rows of the summary, by study and then the cheapest first."""
    studies = rows.dropna(subset="setting_rank").groupby("study", sort=False)
    return pd.concat([study.sort_values("setting_rank", kind="stable") for _, study in studies])


def has_other_baseline(rows: pd.DataFrame) -> pd.Series:
    """Whether each of these rows of the summary is of a setting whose baseline differs."""
    return rows.baseline_differs == spell(True)


def _best_plan(rows: pd.DataFrame) -> int:
    """Of a setting's rows that build anything, that with the largest net saving, even if negative."""
    building = rows[rows.invested_eur > 0]
    return int(building.net_saving_eur_per_day.idxmax() if len(building) else rows.index[-1])


def _differ_from_the_usual(baselines_eur: pd.Series) -> pd.Series:
    """Whether each baseline is not the most common one. If no single one is most common, all differ."""
    values = baselines_eur.to_numpy()
    agree = np.isclose(values[:, None], values, rtol=SAME_BASELINE, atol=CENT_EUR)
    peers = agree.sum(axis=1)
    is_usual = agree[peers.argmax()]
    is_tied = (peers[~is_usual] == peers.max()).any()
    return pd.Series(~is_usual | is_tied, baselines_eur.index)
