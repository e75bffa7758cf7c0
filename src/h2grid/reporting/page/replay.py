"""What the page says of the replay."""

from typing import Any

import numpy as np
import pandas as pd

from h2grid.reporting import inputs
from h2grid.reporting.replay import Replay
from h2grid.reporting.replay_years import years_table
from h2grid.reporting.results import Results
from h2grid.store.records import Record

WORST_DAYS = 5


def replay_details(results: Results, replay: Replay) -> dict[str, Any]:
    """Every row of the summary with its cell's figures, and what they were replayed on."""
    tables = inputs.replay_tables(results)
    years = np.hstack([table.origin["config"]["data"]["year"] for table in tables])
    return {
        "by_year": _by_year(results, replay).to_dict("records"),
        "years": np.unique(years).tolist(),
        "warnings": inputs.warnings_of(tables),
        "scenarios": [setting.sections.scenarios for table in tables for setting in table.settings],
        "failure": replay.failure,
        "rows": _plans(results, replay).to_dict("records"),
    }


def replay_of_plan(results: Results, replay: Replay, row: Record) -> dict[str, Any]:
    """The same with one row of the summary picked out, and its worst days."""
    plans = _plans(results, replay)
    is_own = (plans.study == row["study"]) & (plans.setting == row["setting"])
    is_own &= plans.budget_eur.isna() if row["budget_eur"] is None else plans.budget_eur == row["budget_eur"]
    own = plans[is_own].iloc[0]
    by_year = _by_year(results, replay)
    return replay_details(results, replay) | {
        "own": own.to_dict(),
        "own_by_year": by_year[by_year.index == own.name].to_dict("records"),
        "worst": replay.solved(own.cell).nlargest(WORST_DAYS, "cost_eur").to_dict("records"),
    }


def _plans(results: Results, replay: Replay) -> pd.DataFrame:
    plans = results.summary[["study", "setting", "budget_eur", "cell"]]
    return plans.join(replay.cells.set_index("cell"), "cell")


def _by_year(results: Results, replay: Replay) -> pd.DataFrame:
    by_year = years_table(results, replay).join(results.summary.owner_ranked_by).query("budget_eur != 0")
    return by_year.astype(object).where(by_year.notna(), None)
