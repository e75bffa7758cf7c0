"""The stored hosting capacities, as one table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from h2grid.store.records import HOSTING, Record
from h2grid.studies.cells import Run, expand_rows

FOUND = ("bus", "technology", "curtailment_pct", "capacity_mw", "limit", "element", "scenario", "hour")
COLUMNS = ("study", "setting", "cell", "budget_eur", *FOUND, "baseline_capacity_mw")


@dataclass(frozen=True, eq=False)
class HostingResults:
    """What each bus can take, for each setting with nothing built and at each budget."""

    table: pd.DataFrame
    records: list[Record]
    """Each stored record once, with its `cell`, its `inputs`, its number of `hours` and its `warnings`."""

    @property
    def warnings(self) -> list[str]:
        """What the jobs warned of, each once."""
        return list(dict.fromkeys(warning for record in self.records for warning in record["warnings"]))


def read_hosting(run: Run, pairs: Sequence[Sequence[str]]) -> HostingResults:
    """Collect the records. `pairs` has two for each row of the summary: its plan's, and that of no plan."""
    records = {path: HOSTING.read(path) for path in dict.fromkeys(path for pair in pairs for path in pair)}
    found = {path: capacity_table(record["rows"]) for path, record in records.items()}
    tables = {}
    for row, (own, baseline) in zip(expand_rows(run.config, run.network, run.scenarios), pairs, strict=True):
        for budget_eur, path in ((0.0, baseline), (row.cell.budget_eur, own)):
            tables[row.setting.id, budget_eur] = found[path].assign(
                study=row.setting.study,
                setting=row.setting.label,
                cell=records[path]["cell"],
                budget_eur=np.nan if budget_eur is None else budget_eur,
                baseline_capacity_mw=found[baseline].capacity_mw,
            )
    table = pd.concat(tables.values(), ignore_index=True)[list(COLUMNS)]
    return HostingResults(table, list(records.values()))


def capacity_table(rows: Sequence[Record]) -> pd.DataFrame:
    """The rows of one plan. A capacity that nothing limits is infinite, and has no element and no hour."""
    table = pd.DataFrame(rows, columns=list(FOUND)).astype({"capacity_mw": float, "hour": "Int64"})
    return table.fillna({"capacity_mw": np.inf})
