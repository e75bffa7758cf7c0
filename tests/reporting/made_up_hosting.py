"""A run with made-up hosting capacities, among which are all kinds of limit."""

import math
from dataclasses import replace

from reporting.made_up import LABELS, make_run

from h2grid.reporting.hosting import read_hosting
from h2grid.store.records import HOSTING
from h2grid.studies.cells import Run, baseline_cells, expand_rows

HOSTILE = LABELS[0]
HOSTILE_BUS = "<img src=x onerror=alert(1)>"
BUDGETS_EUR = [5e5, 1e6, 2e6]
MERGED_BUS = 9
# By bus: firm capacity for wind with nothing built, what a MEUR adds to it, and the limit with its element.
BUSES = {
    1: (math.inf, 0, "none", ""),
    2: (0, 0.4, "upper voltage", "bus 2"),
    3: (0.0123456, 0.00001, "rating", "branch 4"),
    4: (12_345, 0, "generation", ""),
    5: (8, -2, "reactive power", "gen 1"),
    MERGED_BUS: (0.0123456, 0.00001, "collapse", ""),
}


def capacities(budget_eur, shares_pct):
    """Load has twice the room of wind, and each per cent of curtailment adds a tenth."""
    for bus, (firm_mw, per_meur, limit, element) in BUSES.items():
        for technology, factor in (("wind", 1), ("load", 2)):
            for share_pct in shares_pct:
                row = {"bus": bus, "technology": technology, "curtailment_pct": share_pct, "limit": limit}
                size_mw = (firm_mw + per_meur * budget_eur / 1e6) * factor * (1 + share_pct / 10)
                binds = {"capacity_mw": size_mw, "element": element, "scenario": HOSTILE, "hour": bus}
                yield row | ({"capacity_mw": None} if limit == "none" else binds)


def hosted(folder, shares_pct=(0, 3), labels=(HOSTILE,)):
    """A run in which the largest budget finds a worse plan, and so shows that of 1 MEUR."""
    settings = [{"label": label, "tank_hours": hours} for hours, label in enumerate(labels, 1)]
    results = make_run(
        folder,
        lambda cell: {"objective_eur_per_day": 299.0} if cell.budget_eur == 2e6 else {},
        budgets_eur=BUDGETS_EUR,
        studies=[{"name": "sites", "settings": settings}],
    )
    baselines = baseline_cells(results.config, "n", "s")
    pairs = [(row.cell, baselines[row.cell.id]) for row in expand_rows(results.config, "n", "s")]
    for cell in {cell.id: cell for pair in pairs for cell in pair}.values():
        record = {"cell": cell.id, "inputs": {"path": "days.csv", "sha256": "2", "origin": {}}, "hours": 96}
        record["warnings"] = [f"{HOSTILE} at {cell.budget_eur:.0f}"]
        record["rows"] = list(capacities(cell.budget_eur, shares_pct))
        HOSTING.write(folder / f"{cell.id}.json", record)
    paths = [[str(folder / f"{cell.id}.json") for cell in pair] for pair in pairs]
    return replace(results, hosting=read_hosting(Run(results.config, "n", "s"), paths))


def renamed(network):
    return replace(network, bus_names={2: HOSTILE_BUS}, merged_buses={MERGED_BUS: 3})
