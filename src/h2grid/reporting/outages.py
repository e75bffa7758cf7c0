"""The stored outage tests, as one table and plan by plan."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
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
# From best to worst. An outage that `failed` has no rank, since nothing is known of it.
RANKS = {"secure": 0, "redispatched": 1, "curtailed": 2, "load_lost": 3, "unmendable": 4}


@dataclass(frozen=True, eq=False)
class OutageTest:
    """One plan's outages, beside the same with nothing built."""

    rows: pd.DataFrame
    """Its lines of the table, the worst first."""
    counts: Counter[str]
    """By outcome."""
    baseline_counts: Counter[str]
    worse: int
    """How many have a worse outcome than with nothing built."""
    better: int
    splitting: int


def outages_table(baselines: Mapping[str, str], paths: Iterable[str | Path]) -> pd.DataFrame:
    """A line for each cell and branch. `baselines` gives each cell the one in which nothing is built.

    A circuit that a plan builds has no outage there, so its figures of the baseline are empty.
    """
    tests = {
        record["cell"]: {each["branch"]: each for each in record["branches"]}
        for record in map(OUTAGES.read, paths)
    }
    lines = [
        own
        | {"cell": cell, "splits_grid": spell(own["splits_grid"]), "baseline_cell": baseline}
        | {f"baseline_{name}": tests[baseline].get(branch, {}).get(name) for name in COMPARED}
        for cell, baseline in baselines.items()
        for branch, own in tests[cell].items()
    ]
    return pd.DataFrame(lines, columns=list(COLUMNS))


def outage_test(table: pd.DataFrame, cell: str) -> OutageTest:
    """What the table says of one cell."""
    numbers = {f"{prefix}{name}": float for name in FIGURES for prefix in ("", "baseline_")}
    rows = table[table.cell == cell].astype(numbers).assign(rank=lambda rows: rows.outcome.map(RANKS))
    change = rows["rank"] - rows.baseline_outcome.map(RANKS)
    return OutageTest(
        rows=rows.sort_values(["rank", *FIGURES[:3]], ascending=False),
        counts=Counter(rows.outcome),
        baseline_counts=Counter(rows.baseline_outcome.dropna()),
        worse=int((change > 0).sum()),
        better=int((change < 0).sum()),
        splitting=int((rows.splits_grid == spell(True)).sum()),
    )


def unsettled_outages(table: pd.DataFrame) -> str | None:
    """A warning for the user, if some outages have no checked dispatch."""
    unmendable, failed = ((table.outcome == outcome).sum() for outcome in ("unmendable", "failed"))
    if not unmendable + failed:
        return None
    return (
        f"Of {len(table)} outages, {unmendable} cannot be mended and {failed} could not be solved. "
        "outages.csv gives the causes."
    )
