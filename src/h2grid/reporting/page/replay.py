"""What the page says of a replay."""

from typing import Any

from h2grid.reporting.replay import Replay
from h2grid.reporting.results import Results
from h2grid.studies.schema import Config

WORST_DAYS = 5


def replay_details(results: Results, replay: Replay) -> dict[str, Any]:
    """The featured plan comes with its worst days, and every row of the summary with its cell's figures."""
    rows = results.summary[["study", "setting", "budget_eur", "cell"]].join(
        replay.cells.set_index("cell"), "cell"
    )
    featured, origin = rows.loc[results.featured.best.name], replay.inputs["origin"]
    worst = replay.solved(featured.cell).nlargest(WORST_DAYS, "cost_eur")
    return {
        "year": origin["config"]["data"]["year"],
        "files": origin["files"],
        "failure": replay.failure,
        "warnings": [*origin["warnings"], *_unlike_days(results.config)],
        "rows": rows.to_dict("records"),
        "featured": featured.to_dict(),
        "worst": worst.to_dict("records"),
    }


def _unlike_days(config: Config) -> list[str]:
    """Why the promise may refer to another world than the replay."""
    scenarios, remarks = config.scenarios, []
    if scenarios.method == "table":
        remarks.append(
            "The plans were made on your own table of days. The replay takes nothing from it: hydrogen sells "
            "at the parameter's price with no limit, and all wind comes from the replay's data."
        )
    if scenarios.rescale_load_factor or scenarios.rescale_price_eur_per_mwh:
        remarks.append("The plans were made on rescaled days. The replay takes the real days as they are.")
    return remarks
