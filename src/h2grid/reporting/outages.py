"""The stored outage tests, as one table."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from h2grid.store.records import OUTAGES
from h2grid.studies.study import spell

FIGURES = ("load_lost_mw", "extra_curtailment_mw", "max_loading_pct", "min_voltage_pu", "max_voltage_pu")
COMPARED = ("outcome", *FIGURES)
COLUMNS = (
    *("cell", "branch", "outcome", "splits_grid", "buses_cut_off", *FIGURES, "scenario", "hour"),
    *(f"baseline_{name}" for name in ("cell", *COMPARED)),
    "cause",
)


def outages_table(baselines: Mapping[str, str], paths: Iterable[str | Path]) -> pd.DataFrame:
    """A line for each cell and branch. `baselines` gives each cell the one in which nothing is built."""
    tests = {record["cell"]: record["branches"] for record in map(OUTAGES.read, paths)}
    lines = [
        own
        | {"cell": cell, "splits_grid": spell(own["splits_grid"]), "baseline_cell": baseline}
        | {f"baseline_{name}": before[name] for name in COMPARED}
        for cell, baseline in baselines.items()
        for own, before in zip(tests[cell], tests[baseline], strict=True)
    ]
    return pd.DataFrame(lines, columns=list(COLUMNS))


def unsettled_outages(table: pd.DataFrame) -> str | None:
    """A warning for the user, if some outages have no checked dispatch."""
    unmendable, failed = ((table.outcome == outcome).sum() for outcome in ("unmendable", "failed"))
    if not unmendable + failed:
        return None
    return (
        f"Of {len(table)} outages, {unmendable} cannot be mended and {failed} could not be solved. "
        "outages.csv gives the causes."
    )
