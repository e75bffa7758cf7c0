"""The owner's cash flows of all plans, as one table."""

import pandas as pd

from h2grid.model.economics.owner import PAYMENTS
from h2grid.reporting.results import Results
from h2grid.reporting.summary import yearly_account

COLUMNS = ["study", "setting", "cell", "year", *PAYMENTS, "net_eur"]


def cashflow_table(results: Results) -> pd.DataFrame:
    """The content of cashflow.csv: the years of each plan that a setting shows, on that setting's terms."""
    blocks = [
        account.table().assign(study=curve.setting.study, setting=curve.setting.label, cell=cell)
        for curve in results.curves
        for cell in curve.rows.cell.unique()
        if (account := yearly_account(curve.setting.parameters, results.records[cell]))
    ]
    return pd.concat(blocks)[COLUMNS] if blocks else pd.DataFrame(columns=COLUMNS)
