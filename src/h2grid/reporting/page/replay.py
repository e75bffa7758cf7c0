"""What the page says of the replay."""

from typing import Any

import numpy as np
import pandas as pd

from h2grid.reporting.replay import Replay
from h2grid.reporting.replay_years import years_table
from h2grid.reporting.results import Results, as_records
from h2grid.reporting.sentences.replay import replay_verdict

WORST_DAYS = 5


def replay_details(results: Results, replay: Replay) -> dict[str, Any]:
    """Each plan in each real year."""
    by_year = years_table(results, replay).join(results.summary.owner_ranked_by).query("budget_eur != 0")
    return {
        "by_year": as_records(by_year),
        "failure": replay.failure,
    }


def replay_of_plan(results: Results, replay: Replay, row: pd.Series) -> dict[str, Any]:
    """Whether one row of the summary still pays, its worst days, and what it was replayed on."""
    cell = row.cell
    origin = replay.inputs[cell]["origin"]
    return {
        "years": np.unique(origin["config"]["data"]["year"]).tolist(),
        "verdict": " ".join(replay_verdict(results, replay, row)),
        "own": replay.cells.set_index("cell").loc[cell].to_dict(),
        "worst": replay.solved(cell).nlargest(WORST_DAYS, "cost_eur").to_dict("records"),
        "warnings": origin["warnings"],
        "scenarios": results.curve_of(row).setting.sections.scenarios,
        "is_in_order": results.config.replays_in_order,
    }
