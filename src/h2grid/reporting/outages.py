"""The stored outage tests, as one table and plan by plan."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from h2grid.common.words import counted
from h2grid.store.outages import SCENARIOS, STRESSED_HOURS, read_outages
from h2grid.store.records import Record
from h2grid.studies.study import spell

FIGURES = ("load_lost_mw", "extra_curtailment_mw", "max_loading_pct", "min_voltage_pu", "max_voltage_pu")
COMPARED = ("outcome", *FIGURES)
COLUMNS = (
    *("cell", "branch", "outcome", "splits_grid", "buses_cut_off", *FIGURES, "scenario", "hour"),
    *(f"baseline_{name}" for name in ("cell", *COMPARED)),
    *("cause", "closed_switches", "ties_tried", "tested_on", "hours_tested", "failed_days"),
)
# From best to worst. An outage that `failed` has no rank, since nothing is known of it.
RANKS = {"secure": 0, "redispatched": 1, "curtailed": 2, "switched": 3, "load_lost": 4, "unmendable": 5}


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
    without_tie: int | None
    """How many lose load and have no tie to close. It is None if the test closed no switches."""
    hours: str
    """On which hours it ran, in a sentence or two."""


def outages_table(baselines: Mapping[str, str], paths: Iterable[str | Path]) -> pd.DataFrame:
    """A line for each cell and branch. `baselines` gives each cell the one in which nothing is built.

    A circuit that a plan builds has no outage there, so its figures of the baseline are empty.
    """
    tests = {record["cell"]: _lines(record) for record in map(read_outages, paths)}
    lines = [
        own
        | {"baseline_cell": baseline}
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
    has_no_tie = (rows.outcome == "load_lost") & (rows.splits_grid == spell(True)) & (rows.ties_tried == 0)
    return OutageTest(
        rows=rows.sort_values(["rank", *FIGURES[:3]], ascending=False),
        counts=Counter(rows.outcome),
        baseline_counts=Counter(rows.baseline_outcome.dropna()),
        worse=int((change > 0).sum()),
        better=int((change < 0).sum()),
        splitting=int((rows.splits_grid == spell(True)).sum()),
        without_tie=int(has_no_tie.sum()) if rows.ties_tried.notna().any() else None,
        hours=" ".join(filter(None, (describe_hours(rows), left_out_days(rows)))),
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


def describe_hours(table: pd.DataFrame) -> str:
    """Say on which hours the outages of these lines were tested, and what that can miss."""
    sentences = []
    for tested_on, lines in table.groupby("tested_on", sort=False):
        hours = counted(int(lines.hours_tested.astype(float).fillna(0).max()), "hour")
        if tested_on == STRESSED_HOURS:
            sentences.append(
                "Outages were tested in a few stressed hours of the plan's scenarios. Planning days can "
                "miss the peaks of the year. With hourly data, `outages: {close_switches: false}` tests "
                "every hour."
            )
        elif tested_on == SCENARIOS:
            sentences.append(
                f"Outages were tested in all {hours} of the planning days, since the study has no year of "
                "hourly data. Planning days can miss the peaks of the year."
            )
        else:
            sentences.append(f"Outages were tested in all {hours} of the study's hourly data.")
    return " ".join(sentences)


def left_out_days(table: pd.DataFrame) -> str | None:
    """A warning for the user, if the intact grid has no dispatch on some days."""
    if not (days := int(table.failed_days.to_numpy().max(initial=0))):
        return None
    return (
        f"The outage test leaves out {counted(days, 'day')}, on which no dispatch was found for the intact "
        "grid. Its log gives the causes."
    )


def lack_of_ties(table: pd.DataFrame) -> str | None:
    """A warning for the user, if switches may be closed, but no outage that splits the grid has a tie."""
    tried = table.ties_tried[table.splits_grid == spell(True)].dropna()
    if tried.empty or tried.any():
        return None
    return (
        "close_switches found no tie to close. A tie is a branch with an open switch, or, in a file that has "
        "no switches, a line that is out of service."
    )


def _lines(record: Record) -> dict[str, Record]:
    """A cell's own part of its lines, by branch."""
    common = {
        "cell": record["cell"],
        "tested_on": record["tested_on"],
        "hours_tested": record["hours"],
        "failed_days": len(record["failed_days"]),
    }
    branches = record["branches"]
    return {own["branch"]: own | common | {"splits_grid": spell(own["splits_grid"])} for own in branches}
